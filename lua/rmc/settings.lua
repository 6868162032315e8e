-- Settings that a command has chosen. They apply to every rmc server, until Neovim exits.
local M = {}

---@type table<string, any>
local chosen = {}

local function clients()
  return (vim.lsp.get_clients or vim.lsp.get_active_clients)({ name = "rmc" })
end

---@param client vim.lsp.Client
local function settings_of(client)
  return client.settings or client.config.settings -- they moved in Neovim 0.10
end

---Gives a server the chosen settings, unless it has them.
---@param client vim.lsp.Client
function M.apply(client)
  local settings = settings_of(client)
  local wanted = vim.tbl_extend("force", settings.rmc or {}, chosen)
  if not vim.deep_equal(settings.rmc or {}, wanted) then
    settings.rmc = wanted
    client.rpc.notify("workspace/didChangeConfiguration", { settings = settings })
  end
end

---@param name string
function M.get(name)
  local client = clients()[1]
  return client and vim.tbl_get(settings_of(client), "rmc", name) or chosen[name]
end

---@param name string
function M.choose(name, value)
  chosen[name] = value
  for _, client in ipairs(clients()) do
    M.apply(client)
  end
end

return M
