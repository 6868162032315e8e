-- A server's positions as Neovim counts them.
local M = {}

---@param buffer integer
---@param position lsp.Position
---@param encoding string
---@return integer
function M.byte_column(buffer, position, encoding)
  local line = vim.api.nvim_buf_get_lines(buffer, position.line, position.line + 1, false)[1] or ""
  local column = position.character
  if encoding ~= "utf-8" then
    column = vim.fn.byteidxcomp(line, column, encoding == "utf-16")
  end
  return column < 0 and #line or math.min(column, #line)
end

return M
