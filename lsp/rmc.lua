-- What vim.lsp.enable("rmc") starts. Override any field with vim.lsp.config("rmc", { ... }).
---@type vim.lsp.Config
return {
  cmd = { "rmc-lsp", "serve" },
  filetypes = { "c", "cpp" },
  root_markers = { "rmc.toml", "compile_commands.json", ".git" },
  settings = { rmc = vim.empty_dict() },
}
