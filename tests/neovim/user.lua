-- What a user does and sees in Neovim. The tests call these over RPC.
local M = { messages = {} }

vim.notify = function(message)
  table.insert(M.messages, message)
end

---The hints that are drawn in the buffer, whichever server gave them, by line from 1.
function M.hints()
  vim.cmd("redraw!")
  local lines = vim.empty_dict()
  local namespace = vim.api.nvim_create_namespace("nvim.lsp.inlayhint")
  for _, mark in ipairs(vim.api.nvim_buf_get_extmarks(0, namespace, 0, -1, { details = true })) do
    local text = vim.iter(mark[4].virt_text):map(function(chunk)
      return chunk[1]
    end)
    local line = tostring(mark[2] + 1)
    lines[line] = lines[line] or {}
    table.insert(lines[line], { column = mark[3], text = vim.trim(text:join("")) })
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

function M.servers()
  local names = vim.tbl_map(function(client)
    return client.name
  end, vim.lsp.get_clients({ bufnr = 0 }))
  table.sort(names)
  return names
end

return M
