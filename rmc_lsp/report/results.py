"""Plans joined to the source positions that they are shown at."""

from dataclasses import dataclass
from functools import cached_property

from rmc_lsp.ir.function import Function
from rmc_lsp.ir.instructions import OPERATIONS, Access, AccessKind
from rmc_lsp.ir.source import Diagnostic, Span
from rmc_lsp.planner.plan import Placement, Plan, Request
from rmc_lsp.targets.c11 import compiled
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
    shows_existing: bool = False  # at their places. They are always counted.

    @cached_property
    def choices(self) -> list[Choice]:
        """In source order."""
        choices = map(self._choice, self.plan.placements, self.plan.weights)
        return sorted(choices, key=lambda choice: choice.span)

    @cached_property
    def existing(self) -> list[Choice]:
        """What the program's own orders and fences become, in source order."""
        function, target = self.function, self.request.target
        found = {node: compiled(stated, target) for node, stated in function.stated.items()}
        for node, each in enumerate(function.nodes):
            if isinstance(step := each.instruction, Access) and step.assembly:
                found[node] = [fence] if (fence := target.fence_spelt(step.assembly)) and fence.instruction else []
        choices = [self._existing(node, each, mechanisms) for node, mechanisms in found.items() for each in mechanisms]
        return sorted(choices, key=lambda choice: choice.span)

    @property
    def shown(self) -> list[Choice]:
        return [*self.choices, *self.existing] if self.shows_existing else self.choices

    def _existing(self, node: int, mechanism: Mechanism, together: list[Mechanism]) -> Choice:
        from rmc_lsp.planner.facts import facts_of  # a file with no function to show does not wait for this

        stated, weight = self.function.stated.get(node), facts_of(self.function).weights.of_node[node]
        access = next((kind for kind, each in OPERATIONS.items() if stated and each is stated.operation), None)
        span, roles = self.function.nodes[node].span.start(), frozenset(each.role for each in together)
        return Choice(mechanism, Placement(mechanism.kind, node=node), span, weight, "", access, roles)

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
