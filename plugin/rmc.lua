vim.api.nvim_create_user_command("RmcTarget", function(command)
  require("rmc.targets").command(command.fargs)
end, {
  nargs = "*",
  desc = "Show or switch the CPUs that rmc-lsp plans for",
  complete = function(prefix)
    return require("rmc.targets").complete(prefix)
  end,
})

vim.api.nvim_create_user_command("RmcAtomics", function()
  local settings = require("rmc.settings")
  local is_shown = not settings.get("showAtomics")
  settings.choose("showAtomics", is_shown)
  vim.notify("RMC: the cost of atomics is " .. (is_shown and "shown" or "hidden"))
end, { desc = "Show or hide what C11's and C++'s atomic orders become" })

local group = vim.api.nvim_create_augroup("rmc", {})

vim.api.nvim_create_autocmd("BufWritePost", {
  group = group,
  desc = "Start rmc-lsp in a buffer that has just got its first name",
  callback = vim.schedule_wrap(function(event)
    local buffer = event.buf
    local is_named = vim.api.nvim_buf_is_loaded(buffer) and vim.api.nvim_buf_get_name(buffer) ~= ""
    if is_named and vim.b[buffer].rmc_awaits_name and not vim.bo[buffer].modified then
      vim.b[buffer].rmc_awaits_name = nil
      -- Attaching is not enough: if clangd was there before the name, Neovim reports no save until a reload.
      vim.api.nvim_buf_call(buffer, vim.cmd.edit)
    end
  end),
})

---@return vim.lsp.Client?
local function our_client(event)
  local client = vim.lsp.get_client_by_id(event.data.client_id)
  return client and client.name == "rmc" and client or nil
end

vim.api.nvim_create_autocmd("LspAttach", {
  group = group,
  desc = "Give an rmc server what our commands chose, and show its barriers",
  callback = function(event)
    local client = our_client(event)
    if client then
      require("rmc.settings").apply(client)
    end
    if client and vim.lsp.inlay_hint then
      require("rmc.hints").attach(client, event.buf)
      require("rmc.barriers").attach(client)
    end
  end,
})

vim.api.nvim_create_autocmd("LspDetach", {
  group = group,
  desc = "Take an rmc server's barriers away with it",
  callback = function(event)
    if our_client(event) and vim.lsp.inlay_hint then
      require("rmc.hints").detach(event.buf)
      require("rmc.barriers").detach(event.buf)
    end
  end,
})
