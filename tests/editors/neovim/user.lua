-- What a user does and sees in Neovim. The tests call these over RPC.
local M = { messages = {} }

vim.notify = function(message)
  table.insert(M.messages, message)
end

---All that is drawn beside the buffer's text, whoever drew it, by line from 1. A sign or a highlight has no text.
function M.drawn()
  vim.cmd("redraw!")
  local lines = vim.empty_dict()
  for _, mark in ipairs(vim.api.nvim_buf_get_extmarks(0, -1, 0, -1, { details = true })) do
    local details, line = mark[4], tostring(mark[2] + 1)
    local is_underline = tostring(details.hl_group):find("Diagnostic")
    if not details.invalid and (details.virt_text or details.virt_lines or details.sign_text or is_underline) then
      local text = vim.iter(details.virt_text or {}):map(function(chunk)
        return chunk[1]
      end)
      lines[line] = lines[line] or {}
      table.insert(lines[line], { column = mark[3], text = vim.trim(text:join("")), at = details.virt_text_pos })
    end
  end
  return lines
end

function M.errors()
  return vim.tbl_map(function(error)
    return { error.lnum + 1, error.col, error.code }
  end, vim.diagnostic.get(0, { severity = vim.diagnostic.severity.ERROR }))
end

function M.warnings()
  return vim.tbl_map(function(warning)
    return { warning.lnum + 1, warning.source }
  end, vim.diagnostic.get(0, { severity = vim.diagnostic.severity.WARN }))
end

function M.hover_text()
  local window = vim.b.lsp_floating_preview
  return window and table.concat(vim.api.nvim_buf_get_lines(vim.api.nvim_win_get_buf(window), 0, -1, true), "\n") or ""
end

---Asks for code actions, and picks from the menu the one whose title has this word.
function M.fix(word)
  vim.ui.select = function(items, options, choose)
    choose(vim.iter(items):find(function(item)
      return options.format_item(item):find(word, 1, true)
    end))
  end
  vim.lsp.buf.code_action()
end

---From now on one server never answers for hints, and the others' answers are counted.
function M.lose_hints_from(name)
  M.hint_answers = 0
  for _, client in ipairs(vim.lsp.get_clients()) do
    local handle = client.handlers["textDocument/inlayHint"] or vim.lsp.handlers["textDocument/inlayHint"]
    client.handlers["textDocument/inlayHint"] = function(err, hints, context)
      if client.name ~= name then
        handle(err, hints, context)
        if not err and context.version == vim.lsp.util.buf_versions[context.bufnr] then
          M.hint_answers = M.hint_answers + 1
        end
      end
    end
  end
end

function M.servers()
  local names = vim.tbl_map(function(client)
    return client.name
  end, vim.lsp.get_clients({ bufnr = 0 }))
  table.sort(names)
  return names
end

return M
