-- Keeps barriers in `vim.diagnostic`, for `]d` and the location list, and undrawn while a hint already shows them.
local M = {}

local PUBLISH = "textDocument/publishDiagnostics"
local namespace = vim.api.nvim_create_namespace("rmc.barriers")

for _, display in ipairs({ "signs", "underline", "virtual_text", "virtual_lines" }) do
  vim.diagnostic.config({
    [display] = function(_, buffer)
      if vim.lsp.inlay_hint.is_enabled({ bufnr = buffer }) then
        return false
      end
      local usual = vim.diagnostic.config()[display]
      if type(usual) == "function" then
        return usual(namespace, buffer)
      end
      return usual
    end,
  }, namespace)
end

---@param client vim.lsp.Client
---@param buffer integer
---@param barrier lsp.Diagnostic
local function converted(client, buffer, barrier)
  return {
    lnum = barrier.range.start.line,
    col = require("rmc.positions").byte_column(buffer, barrier.range.start, client.offset_encoding),
    severity = vim.diagnostic.severity.HINT,
    message = barrier.message,
    source = barrier.source,
    code = barrier.code,
  }
end

---@param client vim.lsp.Client
function M.attach(client)
  client.handlers[PUBLISH] = function(err, params, ...)
    local name = vim.uri_to_fname(params.uri)
    local buffer = vim.fn.bufexists(name) == 1 and vim.fn.bufadd(name)
    if buffer and client.attached_buffers[buffer] then
      local barriers, others = {}, {}
      for _, each in ipairs(params.diagnostics) do
        if each.code == "barrier" then
          table.insert(barriers, converted(client, buffer, each))
        else
          table.insert(others, each)
        end
      end
      vim.diagnostic.set(namespace, buffer, barriers)
      params.diagnostics = others
    end
    return vim.lsp.handlers[PUBLISH](err, params, ...)
  end
end

---Draws them or hides them, after hints were switched.
---@param buffer integer
function M.show(buffer)
  if vim.api.nvim_buf_is_loaded(buffer) then
    vim.diagnostic.show(namespace, buffer)
  end
end

---@param buffer integer
function M.detach(buffer)
  vim.diagnostic.reset(namespace, buffer)
end

return M
