"""Plans joined to the source positions that they are shown at."""

from dataclasses import dataclass
from functools import cached_property

from rmc_lsp.ir.function import Function
from rmc_lsp.ir.instructions import Access, AccessKind
from rmc_lsp.ir.source import Diagnostic, Span
from rmc_lsp.planner.plan import Placement, Plan, Request
from rmc_lsp.targets.table import Mechanism, Role


@dataclass(frozen=True, slots=True)
class Choice:
    """A mechanism of a plan, where the user sees it."""

    mechanism: Mechanism
    placement: Placement
    span: Span  # empty
    weight: float
    note: str  # for a place with no text: "else", "on leaving the loop"
    access: AccessKind | None = None  # of what it changes or relies on, if that is an access
    roles: frozenset[Role] = frozenset()  # of all the mechanisms on that same node


@dataclass(frozen=True)
class FunctionResult:
    """One function on one target."""

    function: Function
    request: Request
    plan: Plan

    @cached_property
    def choices(self) -> list[Choice]:
        """In source order."""
        choices = map(self._choice, self.plan.placements, self.plan.weights)
        return sorted(choices, key=lambda choice: choice.span)

    @cached_property
    def _roles(self) -> dict[int | None, set[Role]]:
        roles: dict[int | None, set[Role]] = {}
        for placement in self.plan.placements:
            roles.setdefault(placement.node, set()).add(self.request.target[placement.kind].role)
        return roles

    def _choice(self, placement: Placement, weight: float) -> Choice:
        mechanism = self.request.target[placement.kind]
        if placement.arc is not None and (site := self.function.arcs[placement.arc].site):
            return Choice(mechanism, placement, site.span, weight, site.note)
        assert placement.node is not None
        node = self.function.nodes[placement.node]
        access = node.instruction.kind if isinstance(node.instruction, Access) else None
        roles = frozenset(self._roles[placement.node])
        return Choice(mechanism, placement, node.span.start(), weight, "", access, roles)


@dataclass(frozen=True, slots=True)
class FileResult:
    """One file, with the user's headers that it includes, on every target asked for."""

    path: str
    functions: tuple[FunctionResult, ...]  # in source order, then in the order of the targets
    diagnostics: tuple[Diagnostic, ...]  # each once, however many targets gave it

    def by_graph(self) -> list[list[FunctionResult]]:
        """Each function's results, once for each graph that the targets give it."""
        graphs: dict[int, list[FunctionResult]] = {}
        for planned in self.functions:
            graphs.setdefault(id(planned.function), []).append(planned)
        return list(graphs.values())
