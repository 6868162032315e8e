vim.api.nvim_create_user_command("RmcTarget", function(command)
  require("rmc.targets").command(command.fargs)
end, {
  nargs = "*",
  desc = "Show or switch the CPUs that rmc-lsp plans for",
  complete = function(prefix)
    return require("rmc.targets").complete(prefix)
  end,
})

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

vim.api.nvim_create_autocmd("LspAttach", {
  group = group,
  desc = "Give an rmc server the targets of :RmcTarget, and keep its hints fresh",
  callback = function(event)
    local client = vim.lsp.get_client_by_id(event.data.client_id)
    if client and client.name == "rmc" then
      require("rmc.targets").apply_choice(client)
      require("rmc.hints").attach(client, event.buf)
    end
  end,
})
