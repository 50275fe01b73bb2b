-- A session in the folder that `editor.rs` makes. It prints what the editor shows, for `neovim.rs` to compare.

local function say(...)
  io.stdout:write(table.concat({ ... }, " "), "\n")
end

local function await(what, condition)
  assert(vim.wait(60000, condition, 10), "gave up waiting for " .. what)
end

local function client()
  return vim.lsp.get_clients({ bufnr = 0, name = "derive" })[1]
end

local function open(name)
  vim.cmd.edit(name)
  await("the server", client)
end

local function go(text, skip)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search("\\V\\C" .. text, "cW") > 0, "no " .. text)
  vim.fn.cursor(0, vim.fn.col(".") + (skip or 0))
end

-- Neovim holds a change back until there is a request about its buffer, named by its number and not by 0.
local function ask(method, more)
  local buffer = vim.api.nvim_get_current_buf()
  local position = vim.lsp.util.make_position_params(0, client().offset_encoding)
  local reply = assert(client():request_sync(method, vim.tbl_extend("force", position, more or {}), 60000, buffer))
  return reply.result, reply.err
end

local function replace(old, new)
  go(old)
  local row, column = unpack(vim.api.nvim_win_get_cursor(0))
  vim.api.nvim_buf_set_text(0, row - 1, column, row - 1, column + #old, { new })
end

local function diagnostics(count, buffer)
  await(count .. " diagnostics", function()
    return #vim.diagnostic.get(buffer) == count
  end)
  for _, own in ipairs(vim.diagnostic.get(buffer)) do
    local text = vim.api.nvim_buf_get_text(own.bufnr, own.lnum, own.col, own.end_lnum, own.end_col, {})[1]
    say(vim.fn.bufname(own.bufnr), own.lnum + 1, "[" .. text .. "]", vim.split(own.message, "\n")[1])
  end
end

local function colour(text, skip)
  go(text, skip)
  await("a colour on " .. text, function()
    vim.cmd.redraw()
    return #(vim.lsp.semantic_tokens.get_at_pos() or {}) > 0
  end)
  return vim.lsp.semantic_tokens.get_at_pos()[1].type
end

local function lens(position)
  return ask("textDocument/codeLens")[position].command
end

local function verdict(position)
  await("a verdict", function()
    return lens(position).command == "derive.run"
  end)
  return lens(position).title
end

vim.cmd("filetype on")
open("base.ron")
say("colours:", colour("e2 : A"), colour("zero : Nat"), colour("Abs"), colour("-----"), colour("// an"))

-- A character of two UTF-16 units stands before the slip.
replace('"Has a type"', '"𝔸 type"')
replace('outputs: ["A"], about: "𝔸 type"', 'about: "𝔸 type", outputs: ["B"]')
diagnostics(1)
replace('["B"], example', '["A"], example')
diagnostics(0)

replace("zero : Nat", "zerro : Nat")
diagnostics(1)
vim.lsp.buf.code_action({ apply = true, context = { only = { "quickfix" } } })
diagnostics(0)
say("fixed:", vim.trim(vim.api.nvim_get_current_line()))

go("e1 e2 : B")
say("hover:", ask("textDocument/hover").contents.value)
local names = vim.tbl_map(function(symbol)
  return symbol.name .. "(" .. #symbol.children .. ")"
end, ask("textDocument/documentSymbol"))
say("outline:", unpack(names))
go("zero : Nat", 2)
for _, item in ipairs(ask("textDocument/completion")) do
  if vim.startswith(item.label, "ze") then
    say("completion:", item.label)
  end
end

say("lens:", lens(1).title)
client():exec_cmd(lens(1))
say("lens:", verdict(1))

-- The unsaved table is the one that its properties are checked by.
open("base.properties.ron")
vim.cmd.buffer("base.ron")
replace('(form: "zero")', '(form: "nil")')
await("an error in the properties", function()
  return #vim.diagnostic.get(vim.fn.bufnr("base.properties.ron")) > 0
end)
replace('(form: "nil")', '(form: "zero")')
diagnostics(0)

vim.cmd.buffer("base.properties.ron")
client():exec_cmd(lens(1))
say("lens:", verdict(1))
go("closed")
say("report on hover:", tostring(ask("textDocument/hover").contents.value:find("counterexample of size") ~= nil))
local progress
vim.api.nvim_create_autocmd("LspProgress", {
  callback = function(event)
    progress = event.data.params.value.kind == "report" and event.data.params.token
  end,
})
client():exec_cmd(lens(2))
say("lens:", lens(2).title)
client():exec_cmd(lens(2))
say("stopped:", tostring(verdict(2):find("stopped") ~= nil))
progress = nil
client():exec_cmd(lens(2))
await("progress", function()
  return progress
end)
client():notify("window/workDoneProgress/cancel", { token = progress })
say("cancelled:", tostring(verdict(2):find("stopped") ~= nil))

open("wider.ron")
go("App")
say("references:", #ask("textDocument/references", { context = { includeDeclaration = true } }))
vim.lsp.util.show_document(ask("textDocument/definition"), client().offset_encoding)
say("definition:", vim.fn.bufname(), vim.fn.line("."), vim.fn.expand("<cword>"))
go("x : A ", 4)
say("refused:", select(2, ask("textDocument/rename", { newName = "G" })).message)
vim.lsp.buf.rename("Type")
await("the renaming", function()
  return vim.api.nvim_get_current_line():find("Type")
end)
vim.cmd("silent wall")
say(vim.fn.system({ "derive", "check", "--system", "base.ron" }) .. vim.trim(vim.fn.readfile("parts/steps.ron")[3]))

vim.fn.writefile({ 'System(version: 1, name: "mine", extends: ["gtlc"], judgments: [Amend(name: "typing")])' }, "m.ron")
open("m.ron")
go("typing")
vim.lsp.util.show_document(ask("textDocument/definition"), client().offset_encoding)
say("built in:", vim.fn.expand("%:t"), vim.trim(vim.api.nvim_get_current_line()))

-- A result goes with its text: a buffer that is closed unsaved, and then a closed file that changes on disk.
local function test_closed()
  vim.cmd.buffer("base.properties.ron")
  client():exec_cmd(lens(1))
  return verdict(1):match("^%a+")
end
vim.cmd.buffer("base.ron")
replace("an axiom", "unsaved")
ask("textDocument/documentSymbol")
local before = test_closed()
vim.cmd("bdelete! base.ron")
say("closed unsaved:", before, "then", lens(1).title)
before = test_closed()
vim.fn.writefile(vim.fn.readfile("base.ron"), "base.ron")
say("same on disk:", before, "then", lens(1).title:match("^%a+"))
vim.fn.writefile({ "// more" }, "base.ron", "a")
say("changed on disk:", lens(1).title, "then", test_closed())

open("other.ron")
say("other RON:", tostring(ask("textDocument/semanticTokens/full")), #vim.diagnostic.get(0))
