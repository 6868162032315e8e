-- :RmcTarget, which switches the CPUs that every rmc server plans for.
local M = {}

local NAMES = { "x86", "armv7", "armv8", "power", "riscv" }
local DEFAULT = "default"

---What :RmcTarget last chose. An empty list leaves the targets to rmc.toml.
---@type string[]?
local choice

local function clients()
  return (vim.lsp.get_clients or vim.lsp.get_active_clients)({ name = "rmc" })
end

---@param client vim.lsp.Client
local function settings_of(client)
  return client.settings or client.config.settings -- they moved in Neovim 0.10
end

---Gives a server the chosen targets, unless it has them.
---@param client vim.lsp.Client
function M.apply_choice(client)
  local settings = settings_of(client)
  if choice and not vim.deep_equal(vim.tbl_get(settings, "rmc", "targets"), choice) then
    settings.rmc = vim.tbl_extend("force", settings.rmc or {}, { targets = choice })
    client.rpc.notify("workspace/didChangeConfiguration", { settings = settings })
  end
end

---@param targets string[]?
---@return string
function M.describe(targets)
  return type(targets) == "table" and #targets > 0 and table.concat(targets, ", ") or "those in rmc.toml, or all five"
end

---@param names string[]
local function choose(names)
  choice = names
  for _, client in ipairs(clients()) do
    M.apply_choice(client)
  end
end

---@param words string[] the command's arguments
function M.command(words)
  if #words == 0 then
    local client = clients()[1]
    local targets = client and vim.tbl_get(settings_of(client), "rmc", "targets") or choice
    return vim.notify("RMC targets: " .. M.describe(targets))
  end
  if #words == 1 and words[1] == DEFAULT then
    return choose({})
  end
  for _, word in ipairs(words) do
    if not vim.tbl_contains(NAMES, word) then
      local message = "RmcTarget: `%s` is not a target. Name any of %s, or `%s` alone."
      return vim.notify(message:format(word, table.concat(NAMES, ", "), DEFAULT), vim.log.levels.ERROR)
    end
  end
  choose(words)
end

---@param prefix string
---@return string[]
function M.complete(prefix)
  return vim.tbl_filter(function(name)
    return vim.startswith(name, prefix)
  end, vim.list_extend({ DEFAULT }, NAMES))
end

return M
