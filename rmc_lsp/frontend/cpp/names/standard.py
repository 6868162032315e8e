"""The names in `std` and `rmc` that are built in, since their headers are never read."""

from collections.abc import Sequence
from dataclasses import replace

from rmc_lsp.frontend.cpp.names.entities import ArrayClass, AtomicClass, Builtin, Fixed, unknown_type
from rmc_lsp.frontend.semantics import system_headers, types
from rmc_lsp.frontend.semantics.scopes import Binding
from rmc_lsp.frontend.semantics.types import Kind, Type
from rmc_lsp.frontend.syntax.keywords import words
from rmc_lsp.frontend.translate.atomics import ATOMICS
from rmc_lsp.ir.instructions import Order

MEMORY_ORDER = replace(types.ENUM, name="std::memory_order")
NULL_POINTER = replace(types.VOID_POINTER, name="std::nullptr_t")
ORDERS = {name: Fixed(MEMORY_ORDER, value) for value, name in enumerate(system_headers.ORDERS)}
_ATOMIC_CLASSES = {
    "std::atomic": (Order.SEQ_CST, False, False),
    "std::atomic_ref": (Order.SEQ_CST, False, True),
    "rmc::atomic": (Order.RELAXED, True, False),
    "rmc::sc_atomic": (Order.SEQ_CST, True, False),
}
TEMPLATES = frozenset({*_ATOMIC_CLASSES, "std::array"})
ATOMIC_REFERENCE = Builtin("std::atomic_ref")
PUSH_WORDS = ("push", "push_here")
PUSHES = tuple(f"rmc::{word}" for word in PUSH_WORDS)
_FUNCTIONS = words("move forward as_const addressof launder bit_cast kill_dependency terminate") | {
    name for name in ATOMICS if name.startswith("atomic_")
}
_BUILTINS = TEMPLATES | {*PUSHES, *(f"std::{name}" for name in _FUNCTIONS)}


def instantiate(name: str, arguments: Sequence[Binding]) -> Type:
    held = arguments[0] if arguments and isinstance(arguments[0], Type) else unknown_type("")
    if name == "std::array":
        length = arguments[-1].value if arguments and isinstance(arguments[-1], Fixed) else None
        return Type(Kind.RECORD, record=ArrayClass(Type(Kind.ARRAY, target=held, single=length in (1, None))))
    if held.kind is Kind.UNRESOLVED:
        if held.name.endswith(("shared_ptr", "weak_ptr")):  # these count references, and may run a destructor
            return unknown_type(name)
        held = replace(held, trivial=True)
    return Type(Kind.RECORD, record=AtomicClass(held, *_ATOMIC_CLASSES[name]))


def deduced(template: Binding, given: Sequence[Type]) -> Type | None:
    """The class that `std::atomic_ref(x)` means."""
    is_reference = template == ATOMIC_REFERENCE and len(given) == 1 and given[0].is_tracked
    return instantiate(ATOMIC_REFERENCE.name, [given[0].unqualified()]) if is_reference else None


def _typedefs() -> dict[str, Binding]:
    table: dict[str, Binding] = {
        name: instantiate("std::atomic", [type.unqualified()]) if type.atomic else type
        for name, type in system_headers.TYPEDEFS.items()
    }
    table["atomic_flag"] = instantiate("std::atomic", [types.BOOL])
    table |= {name: Fixed(type, value) for name, (value, type) in system_headers.CONSTANTS.items()}
    table |= {f"memory_order_{name}": order for name, order in ORDERS.items()}
    table |= {"true": Fixed(types.BOOL, 1), "false": Fixed(types.BOOL, 0), "char8_t": types.integer(8, False)}
    table |= {"memory_order": MEMORY_ORDER, "nullptr_t": NULL_POINTER, "byte": types.integer(8, False)}
    return table | dict.fromkeys(("nullptr", "NULL", "__null"), Fixed(NULL_POINTER, 0))


_COMMON = _typedefs()


def find(namespace: str, name: str) -> Binding | None:
    """`namespace` is empty for the global one."""
    if f"{namespace}::{name}" in _BUILTINS:
        return Builtin(f"{namespace}::{name}")
    if namespace not in ("", "std"):
        return None
    if not namespace and system_headers.LIMIT.fullmatch(name):
        return Fixed(types.LONG)
    return _COMMON.get(name)
