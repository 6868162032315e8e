-- What vim.lsp.enable("rmc") starts. Override any field with vim.lsp.config("rmc", { ... }).
---@type vim.lsp.Config
return {
  cmd = { "rmc-lsp", "serve" },
  filetypes = { "c", "cpp" },
  root_markers = { "rmc.toml", "compile_commands.json", ".git" },
  root_dir = function(buffer, start)
    -- All unnamed buffers have one URI, and Neovim shows the errors for it in none of them.
    if vim.api.nvim_buf_get_name(buffer) == "" then
      vim.b[buffer].rmc_awaits_name = true
    else
      start(nil) -- which leaves the root to `root_markers`
    end
  end,
  -- Neovim neither lines up a Markdown table nor follows a link, and a hidden link still makes its line wrap.
  capabilities = { textDocument = { hover = { contentFormat = { "plaintext" } } } },
  settings = { rmc = { barriersAsDiagnostics = true } },
}
