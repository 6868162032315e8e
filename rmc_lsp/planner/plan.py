"""What the planner is asked, and what it answers. Everything is named by index, so nothing here holds a position."""

from dataclasses import dataclass
from typing import NamedTuple

from rmc_lsp.targets.table import Mechanism, Target


@dataclass(frozen=True, slots=True)
class Request:
    """How to plan one function."""

    target: Target
    forbidden: frozenset[str] = frozenset()  # kinds of mechanism
    fence_free: bool = False
    time_limit: float = 10.0  # seconds

    def allows(self, mechanism: Mechanism) -> bool:
        return mechanism.kind not in self.forbidden and not (self.fence_free and mechanism.is_fence)


class Placement(NamedTuple):
    """One mechanism at one place. Its `Role` says whether that is an arc or a node."""

    kind: str
    arc: int | None = None
    node: int | None = None
    read: int | None = None  # the node whose value an `added ctrl` or an `added addr` uses


class Step(NamedTuple):
    """One node of a walk. The arc is None at the start, and on the way into or out of another call."""

    node: int
    arc: int | None


Walk = tuple[Step, ...]


@dataclass(frozen=True, slots=True)
class Conflict:
    """A minimal set of edges that cannot be met, and one of their walks that nothing can cut."""

    edges: tuple[int, ...]
    walk: Walk
    by_policy: bool  # otherwise the walk has no place for a barrier


@dataclass(frozen=True, slots=True)
class Plan:
    """A verified plan. With a conflict it ignores the policy, because a barrier must never go missing."""

    placements: tuple[Placement, ...]
    weights: tuple[float, ...]  # each placement's expected executions per call
    cost: float
    optimal: bool
    conflict: Conflict | None = None
    refused: bool = False  # the verifier refused the solver's plan, so these are full fences
