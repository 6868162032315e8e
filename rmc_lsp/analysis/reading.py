"""Runs the front end for several targets, as seldom as it can."""

import re
from collections.abc import Sequence

from rmc_lsp.analysis.failures import describe
from rmc_lsp.frontend.preprocess.output import Files, Flags, Preprocessed, UnreadableError
from rmc_lsp.frontend.preprocess.preprocessor import preprocess
from rmc_lsp.frontend.unit import read_unit
from rmc_lsp.ir.function import Unit
from rmc_lsp.ir.source import Diagnostic, Severity, Span
from rmc_lsp.targets import TARGETS

_TARGET_MACROS = frozenset(name for target in TARGETS.values() for name in target.macros)
_MENTIONS_RMC = re.compile(r"\b(?:[XVP]EDGE|L(?:PRE|POST|GIVE|TAKE)\b|LS?\s*\(\s*\w+\s*,|_Rmc\b|rmc(?:\b|_))")


def read_units(path: str, flags: Flags, files: Files, targets: Sequence[str]) -> dict[str, Unit]:
    """Each target's view of a file; those that see the same text share one. Raises `UnreadableError`."""
    text = files.read(path)
    if text is None:
        raise UnreadableError("there is no such file")
    if flags.language != "c":
        unit = _not_analysed(path, "C++ is not supported") if _MENTIONS_RMC.search(text) else Unit((), ())
        return dict.fromkeys(targets, unit)
    try:
        return _read(path, flags, files, targets)
    except Exception as error:
        return dict.fromkeys(targets, _not_analysed(path, describe(error)))


def _read(path: str, flags: Flags, files: Files, targets: Sequence[str]) -> dict[str, Unit]:
    parsed: list[tuple[Preprocessed, Unit]] = []
    units = {}
    for target in targets:
        source = preprocess(path, flags, files, TARGETS[target].macros, _TARGET_MACROS)
        unit = next((unit for earlier, unit in parsed if earlier == source), None)
        if unit is None:
            unit = read_unit(source, flags.language)
            parsed.append((source, unit))
        if not source.target_macros_used:
            return dict.fromkeys(targets, unit)
        units[target] = unit
    return units


def _not_analysed(path: str, reason: str) -> Unit:
    message = f"this file was not analysed: {reason}"
    return Unit((), (Diagnostic(Span(path, 1, 1, 1, 1), Severity.ERROR, "not-analysed", message),))
