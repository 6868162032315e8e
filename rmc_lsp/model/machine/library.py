"""The few library functions that the machine knows."""

from rmc_lsp.model.machine.state import State
from rmc_lsp.model.machine.values import Object, Pointer, UndefinedError, UnknowableError, integer, is_true
from rmc_lsp.model.program import Value

_FATAL = frozenset({"abort", "trap", "unreachable", "__assert_fail", "terminate"})
_IDLE = frozenset({"free", "sched_yield", "thrd_yield", "_mm_pause", "ia32_pause", "prefetch"})


def call(state: State, callee: str, arguments: list[Value], text: str) -> Value:
    """`text` is the call as written. Memory is never reused, so `free` does nothing."""
    name = callee.removeprefix("__builtin_").removeprefix("std::")
    if name == "assert":
        if not is_true(arguments[0]):
            raise UndefinedError(f"`{text}` fails")
        return 0
    if name in _FATAL:
        raise UndefinedError(f"`{callee}` is called")
    if name in _IDLE:
        return 0
    if (name, len(arguments)) in (("malloc", 1), ("calloc", 2)):
        size = integer(arguments[0]) * (integer(arguments[1]) if name == "calloc" else 1)
        state.allocations += 1
        root = state.frames[0].code.function.name
        return Pointer(Object(f"{root}#{state.allocations}", (state.thread, root), size, zeroed=name == "calloc"))
    raise UnknowableError(f"this calls `{callee}`, which is not defined in this file")
