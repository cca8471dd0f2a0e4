-- The window that follows the cursor with the goals.

local M = {}

---@class leaf.Goals
---@field text? string
---@field skipped boolean
---@field messages { message: string }[]

--- The buffer that shows the goals, while it is in a window.
---@type integer?
local panel

--- How many requests were sent. Only the answer to the last is shown.
local requests = 0

--- Cancels the request that is waiting for the checker.
---@type function?
local cancel

---@return boolean
local function is_open()
  return panel ~= nil and vim.api.nvim_buf_is_valid(panel)
end

---@param answer leaf.Goals
local function show(answer)
  local parts = { answer.text or "No proof is open here." }
  for _, entry in ipairs(answer.messages) do
    table.insert(parts, entry.message)
  end
  if answer.skipped and #answer.messages == 0 then
    table.insert(parts, "Not checked: an earlier sentence has an error.")
  end
  vim.bo[panel].modifiable = true
  vim.api.nvim_buf_set_lines(panel, 0, -1, false, vim.split(table.concat(parts, "\n\n"), "\n"))
  vim.bo[panel].modifiable = false
end

local function refresh()
  if not (is_open() and vim.b.leaf_attached) then
    return
  end
  local place = vim.lsp.util.make_position_params(0, "utf-16")
  -- Outside Insert mode the cursor is on a character: on a period, the sentence has run.
  local column = vim.fn.col(".")
  if vim.fn.mode() ~= "i" and vim.fn.getline("."):sub(column, column):match("%p") then
    place.position.character = place.position.character + 1
  end
  if cancel then
    cancel()
  end
  requests = requests + 1
  local request = requests
  cancel = select(2, vim.lsp.buf_request(0, "leaf/goals", place, function(_, answer)
    if request == requests then
      cancel = nil
      if answer and is_open() then
        show(answer)
      end
    end
  end))
end

--- Opens the window to the right of the script, or closes it.
function M.toggle()
  if is_open() then
    vim.api.nvim_buf_delete(panel, { force = true })
    return
  end
  local script = vim.api.nvim_get_current_win()
  panel = vim.api.nvim_create_buf(false, true)
  vim.api.nvim_buf_set_name(panel, "leaf://goals")
  vim.cmd("rightbelow vertical sbuffer " .. panel)
  vim.cmd("setlocal bufhidden=wipe syntax=leaf nomodifiable nonumber norelativenumber nospell")
  vim.api.nvim_set_current_win(script)
  refresh()
end

--- Handles `leaf/progress`: a saved import can change the goals under a resting cursor.
---@param progress { done: boolean }
function M.on_progress(_, progress)
  if progress.done then
    refresh()
  end
end

---@param buffer integer
function M.attach(buffer)
  vim.b[buffer].leaf_attached = true
  vim.api.nvim_create_autocmd({ "BufEnter", "CursorMoved", "CursorMovedI", "TextChanged" }, {
    group = vim.api.nvim_create_augroup("leaf_goals_" .. buffer, {}),
    buffer = buffer,
    callback = refresh,
  })
end

return M
