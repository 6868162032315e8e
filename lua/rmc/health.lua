-- :checkhealth rmc
local M = {}

local health = vim.health
local INSTALL = {
  "Run `pipx install .` in a checkout of rmc-lsp.",
  'Or name the program: vim.lsp.config("rmc", { cmd = { "/path/to/rmc-lsp", "serve" } })',
}
local TIMEOUT_MS = 20000

---@param cmd string[]|function
local function check_program(cmd)
  if type(cmd) ~= "table" or cmd[#cmd] ~= "serve" then
    return health.info("`cmd` is not a list that ends in `serve`, so the program was not checked")
  end
  if vim.fn.executable(cmd[1]) == 0 then
    return health.error(("Cannot find `%s`"):format(cmd[1]), INSTALL)
  end
  local command = vim.list_extend(vim.list_slice(cmd, 1, #cmd - 1), { "--version" })
  local started, process = pcall(vim.system, command, { text = true })
  local done = started and process:wait(TIMEOUT_MS) or { stderr = tostring(process) }
  if done.code == 0 then
    health.ok(("%s (%s)"):format(vim.trim(done.stdout), vim.fn.exepath(cmd[1])))
  else
    health.error(("`%s` failed: %s"):format(table.concat(command, " "), vim.trim(done.stderr or "")), INSTALL)
  end
end

---@param client vim.lsp.Client
local function check_client(client)
  local targets = require("rmc.targets").describe(vim.tbl_get(client.settings, "rmc", "targets"))
  health.ok(("Running for %s. Targets: %s"):format(client.root_dir or "files outside a project", targets))
  for buffer in pairs(client.attached_buffers) do
    if not vim.lsp.inlay_hint.is_enabled({ bufnr = buffer }) then
      local message = "Inlay hints are off in %s, so its barriers are not shown in the code"
      health.warn(message:format(vim.api.nvim_buf_get_name(buffer)), "Call vim.lsp.inlay_hint.enable().")
    end
  end
end

function M.check()
  if vim.fn.has("nvim-0.11") == 0 then
    (health.start or health.report_start)("rmc");
    (health.warn or health.report_warn)("These checks need Neovim 0.11. :help rmc-older has a setup for this version.")
    return
  end
  health.start("The rmc-lsp program")
  check_program(vim.lsp.config.rmc.cmd)

  health.start("Servers")
  local clients = vim.lsp.get_clients({ name = "rmc" })
  if #clients == 0 then
    health.warn("No server is running", 'Call vim.lsp.enable("rmc"), and open a C or C++ file.')
  end
  for _, client in ipairs(clients) do
    check_client(client)
  end
  health.info("Log: " .. vim.lsp.log.get_filename())
end

return M
