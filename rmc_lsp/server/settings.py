"""The editor's settings."""

from rmc_lsp.analysis.options import Options
from rmc_lsp.workspace.values import BadValueError, one_of, target_name

SECTION = "rmc"


def read_settings(settings: object, defaults: Options) -> tuple[Options, list[str]]:
    """The options, and a complaint for each setting that was left at its default because it is wrong."""
    if settings is None or settings == []:  # Lua sends an empty table as a list
        return defaults, []
    if not isinstance(settings, dict):
        return defaults, ['the settings must be an object, such as {"targets": ["armv8"]}']
    options, complaints = defaults, []
    for key, value in settings.items():
        try:
            one_of(key, ("targets",), "setting")
            options = Options(targets=_targets(value) or defaults.targets)
        except BadValueError as error:
            complaints.append(str(error))
    return options, complaints


def _targets(value: object) -> tuple[str, ...]:
    if value is None or value == {}:
        return ()
    if not isinstance(value, list) or not all(isinstance(name, str) for name in value):
        raise BadValueError('`targets` must be a list of names, such as ["armv8", "power"]')
    return tuple(map(target_name, value))
