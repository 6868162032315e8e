"""Short names for the mechanisms at a place, shared by the listing and the editor's hints."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from rmc_lsp.ir.instructions import AccessKind
from rmc_lsp.ir.source import Span
from rmc_lsp.report.results import Choice, FunctionResult
from rmc_lsp.targets.c11 import UNKNOWN
from rmc_lsp.targets.table import Mechanism, Role


class Place(NamedTuple):
    span: Span
    on_node: bool  # it changes or relies on what is there, and is not put before it
    note: str


@dataclass(frozen=True, slots=True)
class Caption:
    name: str
    targets: tuple[str, ...]
    quiet: bool  # it adds no instruction

    def __str__(self) -> str:
        return f"{self.name} ({', '.join(self.targets)})"


def captions(results: Iterable[FunctionResult]) -> dict[Place, list[Caption]]:
    """In source order. Targets that use the same thing at a place share a caption."""
    places: dict[Place, dict[tuple[str, bool], dict[str, None]]] = {}
    for result in results:
        for name, choice in named(result):
            place = Place(choice.span, choice.placement.arc is None, choice.note)
            key = name, not adds_code(choice)
            places.setdefault(place, {}).setdefault(key, {})[result.request.target.name] = None
    return {
        place: sorted((Caption(name, tuple(targets), quiet) for (name, quiet), targets in found.items()), key=_order)
        for place, found in sorted(places.items())
    }


_ADDED_BRANCH = "added branch"
UNKNOWN_ORDER = "unknown order"
COMPILER_BARRIER = "compiler barrier"
DEPENDENCIES = (Role.CTRL, Role.DATA)  # what the code has already
_WITHOUT_INSTRUCTION = {
    Role.FENCE: COMPILER_BARRIER,
    Role.CTRL: "control dependency",
    Role.DATA: "data dependency",
    Role.ADDED_CTRL: _ADDED_BRANCH,
}
_ORDERS = {Role.ACQUIRE: "acquire", Role.RELEASE: "release"}
_UPDATES = {AccessKind.RMW: "RMW", AccessKind.CAS: "CAS"}


def name_of(choice: Choice) -> str:
    """The one name that a user sees for it: its instruction, if every CPU of the target gets the same one."""
    role = choice.mechanism.role
    if role in _ORDERS and choice.access in _UPDATES:
        # An exchange is `swpa`, a loop round `ldaxr` or a call that picks one, as the CPU's features allow.
        return f"{'acq_rel' if choice.roles >= _ORDERS.keys() else _ORDERS[role]} {_UPDATES[choice.access]}"
    return name_of_kind(choice.mechanism)


def name_of_kind(mechanism: Mechanism) -> str:
    """For a mechanism that has no place yet."""
    if mechanism.kind == UNKNOWN:
        return UNKNOWN_ORDER
    if mechanism.role is Role.RECHECK:  # its fence runs only after a failure
        return mechanism.kind
    return mechanism.instruction or _WITHOUT_INSTRUCTION.get(mechanism.role, mechanism.kind)


def adds_code(choice: Choice) -> bool:
    """Otherwise it only holds the compiler back."""
    mechanism = choice.mechanism
    return bool(mechanism.instruction) or mechanism.role not in (Role.FENCE, *DEPENDENCIES) or mechanism.kind == UNKNOWN


def instructions(choices: Iterable[Choice]) -> list[Choice]:
    """Those that add code. An RMW that both acquires and releases is still one."""
    distinct: dict[object, Choice] = {}
    for index, each in enumerate(filter(adds_code, choices)):
        distinct[(name_of(each), *each.placement[1:]) if each.mechanism.role in _ORDERS else index] = each
    return list(distinct.values())


def named(result: FunctionResult) -> Iterator[tuple[str, Choice]]:
    """What is shown at each place. All that one order, or one call, becomes has a single name."""
    yield from ((name_of(choice), choice) for choice in result.choices)
    for _, here in groupby(result.existing if result.shows_existing else (), key=lambda choice: choice.span):
        yield joint_name(together := list(here)), together[0]


def joint_name(choices: Iterable[Choice]) -> str:
    counts = Counter(map(name_of, instructions(choices)))
    return " + ".join(f"{count} " * (count > 1) + name for name, count in counts.items())


def _order(caption: Caption) -> tuple[bool, bool]:
    # An `isync` works only after its branch, so the branch is listed first.
    return caption.quiet, caption.name != _ADDED_BRANCH
