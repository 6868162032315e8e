"""The mechanisms that the encoding may use for one obligation, and the orders that the program has already."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from rmc_lsp.ir.function import EdgeKind
from rmc_lsp.ir.instructions import Access, Fence, Order
from rmc_lsp.planner.facts import Facts
from rmc_lsp.planner.obligations import Obligation
from rmc_lsp.planner.plan import Request
from rmc_lsp.targets.table import Mechanism, Reach, Role, Target

_WITHOUT_A_SOURCE = (Role.FENCE, Role.RELEASE, Role.RECHECK)
_WITHOUT_A_DESTINATION = (Role.FENCE, Role.BRANCH_FENCE, Role.CTRL, Role.ADDED_CTRL, Role.ACQUIRE)


class Toolbox(NamedTuple):
    by_role: tuple[tuple[Role, tuple[Mechanism, ...]], ...]  # those that are allowed and strong enough
    free_fences: frozenset[int]
    free_acquire: bool
    free_release: bool
    write_suffices: bool  # holding back the destination's writes is enough, as a branch does
    is_push: bool  # then a release goes on the source, and an acquire on the destination

    def without(self, role: Role) -> "Toolbox":
        return self._replace(by_role=tuple((each, () if each is role else held) for each, held in self.by_role))


def toolbox(
    facts: Facts, nodes: Iterable[int], request: Request, obligation: Obligation, *, discarded: bool
) -> Toolbox:
    """`discarded` is for a source whose result goes nowhere."""
    target, kind = request.target, obligation.kind
    source, destination = obligation.source, obligation.destination
    reaches = {
        Reach.ALWAYS: True,
        Reach.NEVER: False,
        Reach.FROM_WRITES: source.pure_write,
        Reach.FROM_UPDATES: not source.lone_read,
        Reach.INTO_WRITES: not destination.lone_read,
        Reach.INTO_READS: not destination.lone_write,
        Reach.INTO_FAILURES: destination.failures,
        Reach.IN_PAIRS: obligation.is_pair,
    }
    strong = [m for m in target.mechanisms if reaches[getattr(m, kind.value)] and not (discarded and m.needs_result)]
    allowed = [mechanism for mechanism in strong if request.allows(mechanism)]
    write_suffices = kind is EdgeKind.EXECUTION and not destination.lone_read
    if not write_suffices and any(mechanism.role is Role.BRANCH_FENCE for mechanism in allowed):
        allowed += [m for m in target.mechanisms if m.role in (Role.CTRL, Role.ADDED_CTRL) and request.allows(m)]
    if obligation.from_pre:
        allowed = [mechanism for mechanism in allowed if mechanism.role in _WITHOUT_A_SOURCE]
    if obligation.to_post:
        allowed = [mechanism for mechanism in allowed if mechanism.role in _WITHOUT_A_DESTINATION]

    lost = discarded and any(mechanism.needs_result for mechanism in target.mechanisms)
    acquire = kind is EdgeKind.EXECUTION and not lost
    release = kind is EdgeKind.VISIBILITY or write_suffices
    free = frozenset(_existing_fences(facts, nodes, target, strong, acquire=acquire, release=release))
    by_role = tuple((role, tuple(m for m in allowed if m.role is role)) for role in Role)
    return Toolbox(by_role, free, acquire, release, write_suffices, kind is EdgeKind.PUSH)


def _existing_fences(
    facts: Facts, nodes: Iterable[int], target: Target, strong: list[Mechanism], *, acquire: bool, release: bool
) -> Iterator[int]:
    for index in nodes:
        match facts.function.nodes[index].instruction:
            case Fence(order) if order is Order.SEQ_CST:
                yield index
            case Fence(order) if (acquire and order.acquires) or (release and order.releases):
                yield index
            case Access(assembly=text) if text and target.fence_spelt(text) in strong:
                yield index
            case Access() if target.rmw_is_fence and index in facts.certain_rmws:
                yield index
