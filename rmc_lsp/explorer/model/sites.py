"""Where the order of an atomic step is written, and the changes that may be tried there.

A wrapper that passes on its own parameter is looked through, so each of its callers is a site.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import groupby, permutations
from typing import NamedTuple

from rmc_lsp.explorer.program import Call, Kind, Step
from rmc_lsp.ir.instructions import Order
from rmc_lsp.ir.orders import ORDER_WORD, MemoryOrder, Operation, Stated
from rmc_lsp.ir.source import Span

_OPERATIONS = {Kind.READ: Operation.LOAD, Kind.WRITE: Operation.STORE, Kind.UPDATE: Operation.RMW}
_ATOMICS_OF_LIBRARY = re.compile(r"std::(?!.*(?:wait|notify))_*atomic")
_TAKES_NO_ORDER = re.compile(r"\brmc_|__sync_")
_ENDS_WITH_ORDERS = re.compile(r"atomic_\w+_explicit|__(?:c11_)?atomic_\w+|atomic_thread_fence")
_MEMBER = re.compile(r"(load|test|test_and_set|clear)|(store|exchange|fetch_\w+)|(compare_exchange_\w+)")


class Site(NamedTuple):
    span: Span
    stated: Stated
    is_adjustable: bool  # a volatile access is not, though a fence can go beside it
    arguments: tuple[int, ...] = ()  # of the call there, those that hold the orders or would


class Change(NamedTuple):
    """Another order for a site, or a new fence beside it."""

    site: Site
    stated: Stated
    side: str = ""  # "before" or "after", for a fence


Changes = Mapping[tuple[Site, str], Stated]  # by site and side


def site_of(step: Step) -> Site | None:
    if not step.calls or step.routine or (step.entry and not _ATOMICS_OF_LIBRARY.match(step.entry)):
        return None
    return _site(step.calls, bool(step.entry), step.kind, step.order, step.on_success)


def tied(sites: Iterable[Site]) -> set[Site]:
    """Those whose text also gives another site its order, so that no edit changes one alone."""
    return {
        one
        for _, together in groupby(sorted(sites), key=lambda site: site.span)
        for one, other in permutations(together, 2)
        if one.stated.operation is other.stated.operation or set(one.arguments) & set(other.arguments)
    }


@lru_cache(maxsize=4096)
def _site(calls: tuple[Call, ...], in_library: bool, kind: Kind, order: Order, on_success: Order | None) -> Site | None:
    call, *callers = calls
    if _TAKES_NO_ORDER.search(call.text) and not in_library:
        return None
    stated = Stated(_OPERATIONS.get(kind, Operation.FENCE), MemoryOrder(order))
    if on_success:
        stated = Stated(Operation.CAS, MemoryOrder(on_success), MemoryOrder(order))
    positions = _order_arguments(call, 2 if on_success else 1)
    is_adjustable = in_library or bool(positions) or stated.strongest != "relaxed" or "atomic" in call.text
    for caller in callers:
        passed = [call.arguments[at] for at in positions if at < len(call.arguments)]
        if not passed or not set(passed) <= set(call.parameters):
            break
        positions = tuple(dict.fromkeys(map(call.parameters.index, passed)))
        if caller.callee != call.function:  # the call lies in a macro
            positions = _with_order_words(caller.arguments)
        call = caller
    return Site(call.span, stated, is_adjustable, positions)


def _order_arguments(call: Call, count: int) -> tuple[int, ...]:
    if member := _MEMBER.fullmatch(call.callee):
        first = (member.lastindex or 1) - 1
        return tuple(range(first, first + count))
    if _ENDS_WITH_ORDERS.fullmatch(call.callee):
        return tuple(range(len(call.arguments)))[-count:]
    forwarded = (at for at, each in enumerate(call.arguments) if each in call.parameters and "order" in each)
    return _with_order_words(call.arguments) or tuple(forwarded)


def _with_order_words(arguments: Sequence[str]) -> tuple[int, ...]:
    return tuple(at for at, each in enumerate(arguments) if re.fullmatch(r"[\w:]+", each) and ORDER_WORD.search(each))
