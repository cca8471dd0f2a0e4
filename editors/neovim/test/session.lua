-- A user's session, in headless Neovim with the real server. `editors/check` runs it.

local SCRIPT = {
  "Require Import leaf.heap_lang.",
  "(** Both at once. *)",
  "Definition both (𝔸 𝔹 : iProp) : iProp := 𝔸 ∗ 𝔹.",
  "Lemma swap (𝔸 𝔹 : iProp) : both 𝔸 𝔹 ⊢ both 𝔹 𝔸.",
  'Proof. (* 😀 *) iIntros "[H𝔸 Hb]". iSplitL "Hb". iExact "Hb". mistake. Qed.',
  "Check inv_alloc.",
}

-- Only so that a failure ends: the first answer waits for the library to be checked.
local PATIENCE = 120000

local function eventually(what, holds)
  assert(vim.wait(PATIENCE, holds, 20), "never happened: " .. what)
end

local function press(keys, mode)
  keys = vim.api.nvim_replace_termcodes(keys, true, false, true)
  vim.api.nvim_feedkeys(keys, "xt" .. (mode or ""), false)
end

local function move_to(text)
  assert(vim.fn.search("\\V\\C" .. text, "cw") > 0, "not found: " .. text)
  vim.cmd("doautocmd <nomodeline> CursorMoved")
end

local function errors()
  return vim.diagnostic.get(0, { severity = vim.diagnostic.severity.ERROR })
end

local function is_shown(text)
  for _, window in ipairs(vim.api.nvim_list_wins()) do
    local buffer = vim.api.nvim_win_get_buf(window)
    local shown = table.concat(vim.api.nvim_buf_get_lines(buffer, 0, -1, false), "\n")
    if buffer ~= vim.api.nvim_get_current_buf() and shown:find(text, 1, true) then
      return true
    end
  end
  return false
end

local function expect(actual, expected)
  assert(vim.deep_equal(actual, expected), vim.inspect({ actual = actual, expected = expected }))
end

local steps = {}

local function step(name, run)
  table.insert(steps, { name = name, run = run })
end

step("an error is marked at its bytes, after letters of two units", function()
  vim.fn.writefile(SCRIPT, "Löb's proofs.leaf")
  vim.cmd("edit " .. vim.fn.fnameescape("Löb's proofs.leaf"))
  eventually("an error and an answer", function() return #vim.diagnostic.get(0) == 2 end)
  local error = errors()[1]
  expect(SCRIPT[error.lnum + 1]:sub(error.col + 1, error.end_col), "mistake")
  expect(vim.fn.synIDattr(vim.fn.synID(4, 1, 0), "name"), "leafCommand")
end)

step("the goal window follows the cursor", function()
  vim.cmd("LeafGoals")
  move_to("iSplitL")
  eventually("two hypotheses", function() return is_shown('"H𝔸" : 𝔸\n"Hb" : 𝔹') end)
  move_to('. iExact "Hb"')
  eventually("two goals", function() return is_shown("2 goals") end)
  vim.cmd("LeafGoals")
  expect(#vim.api.nvim_list_wins(), 1)
end)

step("typing mends the proof", function()
  move_to("mistake")
  press('cwiExact "H𝔸"<Esc>')
  eventually("no error", function() return #errors() == 0 end)
end)

step("names become symbols", function()
  press([[GoCheck λ \Phi\_1 (\gamma: nat), \later \Phi\_1 \sep True /\in.<Esc>]])
  expect(vim.fn.getline("$"), [[Check λ Φ₁ (γ: nat), ▷ Φ₁ ∗ True /\in.]])
  press("dd")
end)

step("a hypothesis is completed inside its quotes", function()
  press([[4GOLemma one (𝔸 : iProp) : 𝔸 ⊢ 𝔸. Proof. iIntros "Hunique". iExact "Huni<Esc>]])
  -- The answer comes while Neovim waits in Insert mode for more keys.
  local deadline = vim.loop.now() + PATIENCE
  local function finish_once_completed()
    if vim.fn.getline("."):find("Hunique$") or vim.loop.now() > deadline then
      vim.api.nvim_input('". Qed.<Esc>')
    else
      vim.defer_fn(finish_once_completed, 20)
    end
  end
  finish_once_completed()
  vim.o.completeopt = "menu"
  press("A<C-X><C-O>", "!")
  expect(vim.fn.getline("."):match("iExact.*"), 'iExact "Hunique". Qed.')
  eventually("no error", function() return #errors() == 0 end)
end)

step("hover shows the type and the doc comment", function()
  move_to("both 𝔹")
  press("K")
  eventually("a type", function() return is_shown("both : iProp → iProp → iProp") end)
  assert(is_shown("Both at once."))
  vim.cmd("only")
end)

step("the outline lists the declarations", function()
  press("gO")
  local function listed()
    return vim.list_extend(vim.fn.getqflist(), vim.fn.getloclist(0))
  end
  eventually("a list", function() return #listed() > 0 end)
  expect(vim.tbl_map(function(entry) return entry.text:match("%] (%w+)") end, listed()),
    { "both", "one", "swap" })
  vim.cmd("cclose | lclose")
end)

step("a definition in the library opens, and checks", function()
  vim.cmd("write")
  move_to("inv_alloc")
  press("gd")
  eventually("a jump", function() return vim.fn.expand("%:t") == "invariants.leaf" end)
  expect(vim.fn.expand("<cword>"), "inv_alloc")
  eventually("the server", function() return vim.b.leaf_attached end)
  local place = vim.lsp.util.make_position_params(0, "utf-16")
  place.position.line = vim.fn.line("$")
  local _, answer = next(vim.lsp.buf_request_sync(0, "leaf/goals", place, PATIENCE))
  expect({ answer.result.skipped, vim.diagnostic.get(0) }, { false, {} })
end)

for passed, each in ipairs(steps) do
  local has_passed, reason = pcall(each.run)
  io.stdout:write(("\n%s: %s"):format(each.name, has_passed and "ok" or reason))
  if not has_passed then
    io.stdout:write(("\n%d passed, 1 failed\n"):format(passed - 1))
    vim.cmd("cquit")
  end
end
io.stdout:write(("\n%d passed, 0 failed\n"):format(#steps))
vim.cmd("qall!")
