-- Replacing `\sep` by `∗` while typing.

local M = {}

--- The server's symbols, by name.
---@type table<string, string>
local symbols = {}

--- If the character being typed ends a name, types the symbol over that name first.
local function replace_name()
  local before = vim.fn.getline("."):sub(1, vim.fn.col(".") - 1)
  local name = before:match("\\_%w$") or (not vim.v.char:match("%a") and before:match("\\%a+$"))
  -- The backslash of `/\` starts no name.
  if symbols[name] and before:sub(-#name - 1, -#name - 1) ~= "/" then
    local erase = vim.api.nvim_replace_termcodes("<BS>", true, false, true):rep(#name)
    -- Each goes to the front of the keys to come, so the last is given first.
    vim.api.nvim_feedkeys(symbols[name] .. vim.v.char, "in", true)
    vim.api.nvim_feedkeys(erase, "in", false)
    vim.v.char = ""
  end
end

---@param buffer integer
function M.attach(buffer)
  vim.lsp.buf_request(buffer, "leaf/symbols", vim.empty_dict(), function(_, answer)
    for _, entry in ipairs(answer or {}) do
      symbols[entry.name] = entry.symbol
    end
  end)
  vim.api.nvim_create_autocmd("InsertCharPre", {
    group = vim.api.nvim_create_augroup("leaf_symbols_" .. buffer, {}),
    buffer = buffer,
    callback = replace_name,
  })
end

return M
