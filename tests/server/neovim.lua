-- Edits a file as a user would, and writes down what Neovim shows. Arguments: the server, the file, the report.
vim.lsp.config("rmc", {
  cmd = { arg[1], "serve" },
  filetypes = { "c" },
  root_markers = { "rmc.toml", ".git" },
  settings = { rmc = { targets = { "armv8", "power" } } },
})
vim.lsp.enable("rmc")
vim.lsp.inlay_hint.enable()
vim.cmd("filetype on")
vim.cmd.edit(vim.fn.fnameescape(arg[2]))

local function wait(what, condition)
  assert(vim.wait(60000, condition, 20), "timed out waiting for " .. what)
end

local function hints()
  return vim.tbl_map(function(item)
    local hint = item.inlay_hint
    return { hint.position.line, hint.position.character, hint.label }
  end, vim.lsp.inlay_hint.get({ bufnr = 0 }))
end

local function wait_for_hint(label)
  wait(label, function()
    return vim.iter(hints()):any(function(hint)
      return hint[3] == label
    end)
  end)
  return hints()
end

local function errors()
  return vim.diagnostic.get(0, { severity = vim.diagnostic.severity.ERROR })
end

local seen = { opened = wait_for_hint("lwsync (power)") }

vim.api.nvim_win_set_cursor(0, { 6, 5 })
vim.lsp.buf.hover()
wait("the hover", function()
  return vim.b.lsp_floating_preview ~= nil
end)
seen.hover = vim.api.nvim_buf_get_lines(vim.api.nvim_win_get_buf(vim.b.lsp_floating_preview), 0, -1, true)

vim.cmd("6substitute/VEDGE/PEDGE/")
vim.cmd("write")
seen.saved = wait_for_hint("dmb ish (armv8), sync (power)")

vim.cmd("6substitute/announce/anounce/")
vim.cmd("write")
wait("an error", function()
  return #errors() > 0
end)
seen.errors = vim.tbl_map(function(error)
  return { error.lnum, error.col, error.code }
end, errors())

vim.fn.writefile({ vim.json.encode(seen) }, arg[3])
