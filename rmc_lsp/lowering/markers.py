"""Turns each of rmc.h's markers into plain code. Whatever orders things is added round it by others."""

from collections.abc import Collection, Mapping

from rmc_lsp.frontend.syntax.tokens import BEGIN, END
from rmc_lsp.frontend.translate.markers import ACTION, EDGE
from rmc_lsp.frontend.translate.rmc_forms import MARKERS
from rmc_lsp.lowering.changes import Changes, Tokens
from rmc_lsp.lowering.dialects import SEQ_CST, CPlusPlus, Dialect, Treatment

NOTHING = "((void)0)"
_ORDERS = {"__rmc_plain": None, "__rmc_relaxed": 0, "__rmc_seq_cst": SEQ_CST}
_MOVES = (["std", "::", "move"], ["std", "::", "forward"])


def remove_markers(
    changes: Changes, dialect: Dialect, rmw_is_fence: bool, orders: Mapping[int, Treatment], valueless: Collection[int]
) -> None:
    """`orders` and `valueless` go by the index of a marker."""
    regions: list[int] = []
    for index, word in enumerate(changes.words):
        if word == END and regions:
            _end_region(changes, regions.pop(), index)
        if word not in MARKERS:
            continue
        separators = changes.separators(index + 1)
        if word == BEGIN:
            changes.replace(Tokens(index, separators[-1]), "")
            regions.append(separators[-1] + 1)
        elif word in (EDGE, "__rmc_push"):
            changes.replace(Tokens(index, separators[-1]), NOTHING)
        elif word == ACTION:
            changes.replace(
                Tokens(index, separators[2]), _action(changes, dialect, separators[2] + 1, index in valueless)
            )
        else:
            _access(changes, dialect, rmw_is_fence, separators, orders.get(index))


def _action(changes: Changes, dialect: Dialect, operand: int, is_valueless: bool) -> str:
    """The operand is read here, and not when its value comes to be used."""
    if not isinstance(dialect, CPlusPlus):
        return "((void)0,"
    is_moved = changes.words[operand + 1 : operand + 4] in _MOVES
    return "(" if is_valueless else "(rmc__moved()," if is_moved else "(rmc__value(),"


def _end_region(changes: Changes, first: int, end: int) -> None:
    words = changes.words
    changes.replace(end, "")
    while words[first] == BEGIN:
        first = changes.separators(first + 1)[-1] + 1
    last = previous(changes, end)
    is_complete = words[last] == ";" or (words[first], words[last]) == ("{", "}")
    if first < end and is_complete and changes.text.word(end + 1) == ";":
        changes.replace(end + 1, "")  # as a statement of its own, it would cut off an `else`


def previous(changes: Changes, index: int) -> int:
    index -= 1
    while changes.words[index] == END:
        index -= 1
    return index


def _access(
    changes: Changes, dialect: Dialect, rmw_is_fence: bool, separators: list[int], planned: Treatment | None
) -> None:
    marker = separators[0] - 1
    operation = changes.words[marker].removeprefix("__rmc_")
    order = _ORDERS.get(changes.words[marker + 2])
    if rmw_is_fence and order is not None and operation not in ("load", "store"):
        order = SEQ_CST  # the compiler must take it for a fence too
    treatment = planned or Treatment()
    first, *rest = dialect.access(
        operation, None if order is None else treatment._replace(order=order or treatment.order)
    )
    if len(rest) != len(separators) - 2:
        raise changes.error(marker, f"`rmc_{operation}` has the wrong number of arguments")
    changes.replace(Tokens(marker, separators[1]), first)
    for index, text in zip(separators[2:], rest, strict=True):
        changes.replace(index, text)
