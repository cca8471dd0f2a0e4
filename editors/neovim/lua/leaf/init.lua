-- Runs `leaf lsp` for every script, with the goals in a window and `\sep` for `∗`.

local goals = require("leaf.goals")
local symbols = require("leaf.symbols")

local M = {}

---@class leaf.Options
---@field cmd? string[] The server's command line. The default is `{ "leaf", "lsp" }`.
---@field on_attach? fun(client: table, buffer: integer) Called for each script.

--- The one server that all scripts share.
---@type integer?
local client_id

---@param config table
---@param buffer integer
local function attach(config, buffer)
  if vim.fn.executable(config.cmd[1]) == 0 then
    vim.notify(("leaf: there is no command `%s`"):format(config.cmd[1]), vim.log.levels.ERROR)
  elseif vim.lsp.start then
    vim.lsp.start(config, { bufnr = buffer })
  else
    -- Neovim 0.7 leaves it to us to reuse the server.
    client_id = client_id or vim.lsp.start_client(config)
    vim.lsp.buf_attach_client(buffer, client_id)
  end
end

---@param options? leaf.Options
function M.setup(options)
  options = options or {}
  local config = {
    name = "leaf",
    cmd = options.cmd or { "leaf", "lsp" },
    root_dir = vim.fn.getcwd(),
    handlers = { ["leaf/progress"] = goals.on_progress },
    on_exit = function()
      client_id = nil
    end,
    on_attach = function(client, buffer)
      vim.bo[buffer].omnifunc = "v:lua.vim.lsp.omnifunc"
      vim.keymap.set("n", "K", vim.lsp.buf.hover, { buffer = buffer })
      vim.keymap.set("n", "gd", vim.lsp.buf.definition, { buffer = buffer })
      vim.keymap.set("n", "gO", vim.lsp.buf.document_symbol, { buffer = buffer })
      goals.attach(buffer)
      symbols.attach(buffer)
      if options.on_attach then
        options.on_attach(client, buffer)
      end
    end,
  }
  local group = vim.api.nvim_create_augroup("leaf", {})
  vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
    group = group,
    pattern = "*.leaf",
    command = "setlocal filetype=leaf",
  })
  vim.api.nvim_create_autocmd("FileType", {
    group = group,
    pattern = "leaf",
    callback = function()
      attach(config, vim.api.nvim_get_current_buf())
    end,
  })
  vim.api.nvim_create_user_command("LeafGoals", goals.toggle, { desc = "Show or hide the goals" })
end

return M
