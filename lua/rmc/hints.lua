-- Keeps drawn hints fresh. Ours change on a save or a new target, with no edit, and Neovim can miss that in two ways.
local M = {}

local HINTS, REFRESH = "textDocument/inlayHint", "workspace/inlayHint/refresh"

---Makes Neovim forget what it drew in the visible buffers, and ask again.
---@param client_id integer
local function refresh(client_id)
  if vim.lsp.get_client_by_id(client_id) then -- it may have stopped
    vim.lsp.handlers[REFRESH](nil, nil, { client_id = client_id, method = REFRESH })
  end
end

---@param client vim.lsp.Client
---@param buffer integer
function M.attach(client, buffer)
  if not vim.lsp.inlay_hint then
    return
  end

  -- After a redraw between a request and its answer, the old hints count as drawn until the next edit.
  client.handlers[HINTS] = client.handlers[HINTS]
    or function(err, hints, context, ...)
      local answer = vim.json.encode(vim.tbl_map(function(hint)
        return { hint.position.line, hint.position.character, hint.label }
      end, hints or {}))
      vim.lsp.handlers[HINTS](err, hints, context, ...)
      local current = not err and context.version == vim.lsp.util.buf_versions[context.bufnr]
      if current and vim.api.nvim_buf_is_loaded(context.bufnr) and vim.b[context.bufnr].rmc_hints ~= answer then
        vim.b[context.bufnr].rmc_hints = answer
        refresh(context.client_id)
      end
    end

  -- A refresh passes over hidden buffers.
  vim.api.nvim_create_autocmd("BufWinEnter", {
    group = vim.api.nvim_create_augroup("rmc.hints." .. buffer, {}),
    buffer = buffer,
    callback = function()
      refresh(client.id)
    end,
  })
end

return M
