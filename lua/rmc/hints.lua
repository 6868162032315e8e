-- Draws the server's hints. Neovim still asks for them, and `vim.lsp.inlay_hint.enable()` is still the switch.
--
-- Its own drawing keeps one version for all servers. So after an edit, the first to answer makes it draw the other's
-- old hints, which is an error if their line got shorter. It also misses hints that change with no edit, as on a save.
local M = {}

local HINTS, REFRESH = "textDocument/inlayHint", "workspace/inlayHint/refresh"
local namespace = vim.api.nvim_create_namespace("rmc.hints")

vim.api.nvim_set_hl(0, "RmcHint", { link = "DiagnosticHint", default = true })

---Whether hints were on in each attached buffer when it was last drawn.
---@type table<integer, boolean>
local were_on = {}

local function clear(buffer)
  vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
end

---@param hints lsp.InlayHint[]?
---@param context lsp.HandlerContext
local function draw(err, hints, context)
  local buffer, client = context.bufnr, vim.lsp.get_client_by_id(context.client_id)
  if err or not client or were_on[buffer] == nil or context.version ~= vim.lsp.util.buf_versions[buffer] then
    return
  end
  clear(buffer)
  for _, hint in ipairs(hints or {}) do
    local column = require("rmc.positions").byte_column(buffer, hint.position, client.offset_encoding)
    vim.api.nvim_buf_set_extmark(buffer, namespace, hint.position.line, column, {
      virt_text = { { (hint.paddingLeft and " " or "") .. hint.label, "RmcHint" } },
      virt_text_pos = hint.paddingLeft and "eol" or "inline", -- only the words are padded, and "eol" never wraps
      hl_mode = "combine",
      invalidate = true,
      strict = false,
    })
  end
end

-- No event tells that hints were switched.
vim.api.nvim_set_decoration_provider(namespace, {
  on_win = function(_, _, buffer)
    if were_on[buffer] ~= nil then
      local are_on = vim.lsp.inlay_hint.is_enabled({ bufnr = buffer })
      if not are_on then
        clear(buffer)
      end
      if are_on ~= were_on[buffer] then
        were_on[buffer] = are_on
        vim.schedule(function()
          require("rmc.barriers").show(buffer)
        end)
      end
    end
    return false
  end,
})

---@param client vim.lsp.Client
---@param buffer integer
function M.attach(client, buffer)
  client.handlers[HINTS] = draw
  were_on[buffer] = vim.lsp.inlay_hint.is_enabled({ bufnr = buffer })

  -- A refresh passes over hidden buffers.
  vim.api.nvim_create_autocmd("BufWinEnter", {
    group = vim.api.nvim_create_augroup("rmc.hints." .. buffer, {}),
    buffer = buffer,
    callback = function()
      if vim.lsp.get_client_by_id(client.id) then -- it may have stopped
        vim.lsp.handlers[REFRESH](nil, nil, { client_id = client.id, method = REFRESH })
      end
    end,
  })
end

---@param buffer integer
function M.detach(buffer)
  were_on[buffer] = nil
  clear(buffer)
end

return M
