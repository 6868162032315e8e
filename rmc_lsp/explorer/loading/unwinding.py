"""Refuses C++ in which leaving a thread early would run destructors, since the machine does not unwind a stack."""

import re

from rmc_lsp.explorer.loading.compiled import Unit
from rmc_lsp.explorer.loading.errors import ProgramError

_EXITS = frozenset({"pthread_exit", "thrd_exit"})
_FUNCTION = re.compile(r"^define [^@\n]*@([^\s(]+)\((.*?)^}", re.MULTILINE | re.DOTALL)
_CALL = re.compile(r"\b(call|invoke) [^@\n]*@([^\s(]+)\((?:.*\n +to label.*!dbg !(\d+))?")


def refuse_unwinding(unit: Unit) -> None:
    """clang makes a call an `invoke` where there is something to clean up. Calls through pointers are not followed."""
    if not any(f"@{name}(" in unit.text for name in _EXITS):
        return
    calls = [(caller, *call) for caller, body in _FUNCTION.findall(unit.text) for call in _CALL.findall(body)]
    exiting = set(_EXITS)
    while more := {caller for caller, _, callee, _ in calls if callee in exiting} - exiting:
        exiting |= more
    for _, kind, callee, node in calls:
        if kind == "invoke" and callee in exiting:
            message = "a thread exits past destructors, which is not supported; return from its function instead"
            span = unit.debug.span(int(node)) if node and not unit.debug.is_library(int(node)) else None
            raise ProgramError(f"{span.file}:{span.line}:{span.column}: {message}" if span else message, span)
