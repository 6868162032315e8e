"""The editor's settings."""

from dataclasses import dataclass, replace
from typing import Any

from rmc_lsp.analysis.options import Options
from rmc_lsp.report.hints import Shown
from rmc_lsp.workspace.validation import BadValueError, one_of, target_name

SECTION = "rmc"
_SWITCHES = {
    "solveWhileTyping": "solve_while_typing",
    "showDependencies": "show_dependencies",
    "showCompilerBarriers": "show_compiler_barriers",
    "showCosts": "show_costs",
    "showAtomics": "show_atomics",
    "barriersAsDiagnostics": "barriers_as_diagnostics",
    "graphCommand": "graph_command",
}
_CLIENTS_OWN = ("serverPath", "trace")


@dataclass(frozen=True, slots=True)
class Settings:
    targets: tuple[str, ...] = ()
    solve_while_typing: bool = False
    show_dependencies: bool = True
    show_compiler_barriers: bool = False
    show_costs: bool = True
    show_atomics: bool = False
    barriers_as_diagnostics: bool = False
    graph_command: bool = False  # the client has the command `rmc.showGraph`

    @property
    def options(self) -> Options:
        return Options(targets=self.targets, atomics=self.show_atomics)

    @property
    def shown(self) -> Shown:
        return Shown(self.show_dependencies, self.show_compiler_barriers)


def read_settings(given: object, defaults: Settings) -> tuple[Settings, list[str]]:
    """The settings, and a complaint for each that was left at its default because it is wrong."""
    if given is None or given == []:  # Lua sends an empty table as a list
        return defaults, []
    if not isinstance(given, dict):
        return defaults, ['the settings must be an object, such as {"targets": ["armv8"]}']
    changes: dict[str, Any] = {}
    complaints = []
    for key, value in given.items():
        try:
            one_of(key, ("targets", *_SWITCHES, *_CLIENTS_OWN), "setting")
            if value is None or key in _CLIENTS_OWN:
                continue
            if key == "targets":
                changes[key] = _targets(value)
            elif isinstance(value, bool):
                changes[_SWITCHES[key]] = value
            else:
                raise BadValueError(f"`{key}` must be true or false")
        except BadValueError as error:
            complaints.append(str(error))
    return replace(defaults, **changes), complaints


def _targets(value: object) -> tuple[str, ...]:
    if value == {}:
        return ()
    if not isinstance(value, list) or not all(isinstance(name, str) for name in value):
        raise BadValueError('`targets` must be a list of names, such as ["armv8", "power"]')
    return tuple(map(target_name, value))
