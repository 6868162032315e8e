vim.api.nvim_create_user_command("RmcTarget", function(command)
  require("rmc.targets").command(command.fargs)
end, {
  nargs = "*",
  desc = "Show or switch the CPUs that rmc-lsp plans for",
  complete = function(prefix)
    return require("rmc.targets").complete(prefix)
  end,
})

vim.api.nvim_create_autocmd("LspAttach", {
  group = vim.api.nvim_create_augroup("rmc", {}),
  desc = "Give an rmc server the targets of :RmcTarget, and keep its hints fresh",
  callback = function(event)
    local client = vim.lsp.get_client_by_id(event.data.client_id)
    if client and client.name == "rmc" then
      require("rmc.targets").apply_choice(client)
      require("rmc.hints").attach(client, event.buf)
    end
  end,
})
