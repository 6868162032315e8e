-- :RmcTarget, which switches the CPUs that every rmc server plans for.
local settings = require("rmc.settings")

local M = {}

local NAMES = { "x86", "armv7", "armv8", "power", "riscv" }
local DEFAULT = "default"

---@param targets string[]?
---@return string
function M.describe(targets)
  return type(targets) == "table" and #targets > 0 and table.concat(targets, ", ") or "those in rmc.toml, or all five"
end

---@param words string[] the command's arguments
function M.command(words)
  if #words == 0 then
    return vim.notify("RMC targets: " .. M.describe(settings.get("targets")))
  end
  if #words == 1 and words[1] == DEFAULT then
    return settings.choose("targets", {})
  end
  for _, word in ipairs(words) do
    if not vim.tbl_contains(NAMES, word) then
      local message = "RmcTarget: `%s` is not a target. Name any of %s, or `%s` alone."
      return vim.notify(message:format(word, table.concat(NAMES, ", "), DEFAULT), vim.log.levels.ERROR)
    end
  end
  settings.choose("targets", words)
end

---@param prefix string
---@return string[]
function M.complete(prefix)
  return vim.tbl_filter(function(name)
    return vim.startswith(name, prefix)
  end, vim.list_extend({ DEFAULT }, NAMES))
end

return M
