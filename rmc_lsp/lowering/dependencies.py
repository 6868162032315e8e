"""Finds the expressions whose values must be hidden, for the dependencies of a plan to survive an optimiser.

Each use of a dependent value gets a copy that the optimiser cannot see through. So nothing can be folded, and what
one comparison reveals never reaches another use.
"""

from collections import defaultdict
from collections.abc import Iterable

from rmc_lsp.ir.function import Function
from rmc_lsp.ir.handles import Form, Use
from rmc_lsp.ir.instructions import Access, AccessKind, Compute, Op, Order, inputs
from rmc_lsp.ir.source import Extent
from rmc_lsp.planner.dependence.hiding import Hiding
from rmc_lsp.planner.dependence.marks import Dependence
from rmc_lsp.planner.dependence.tracing import REVERSIBLE
from rmc_lsp.planner.dependence.usage import reachable


def uses_to_hide(
    function: Function, dependence: Dependence, accesses: Iterable[int], branches: Iterable[int]
) -> list[Use]:
    """For the dependencies into these accesses and these branches."""
    return _Wrapping(function, dependence.sight.hiding).uses(_carriers(dependence, accesses, branches))


def reads_to_keep(
    function: Function, dependence: Dependence, accesses: Iterable[int], branches: Iterable[int]
) -> list[int]:
    """The plain reads along those dependencies. An optimiser could answer one from an earlier access to its object."""
    carriers = _carriers(dependence, accesses, branches)
    return [
        index
        for index, node in enumerate(function.nodes)
        if isinstance(read := node.instruction, Access) and read.kind is AccessKind.READ and read.order is Order.PLAIN
        if read.handle is not None and read.result is not None and read.result.number in carriers
    ]


def _carriers(dependence: Dependence, accesses: Iterable[int], branches: Iterable[int]) -> set[int]:
    causes: dict[int, list[int]] = defaultdict(list)
    for rule in dependence.rules.values():
        for mark, marks in rule.items():
            causes[mark] += marks
    roots = [mark for node in accesses for mark in dependence.orders[node]]
    roots += [mark for node in branches for mark in dependence.branches[node]]
    return {mark // 2 for mark in reachable(causes, roots)}


class _Wrapping:
    def __init__(self, function: Function, hiding: Hiding) -> None:
        self._function = function
        self._hiding = hiding
        self._assignments: dict[int, list[Extent]] = defaultdict(list)  # by the local that is assigned from
        for node in function.nodes:
            if isinstance(node.instruction, Compute) and node.instruction.result.name and not node.inlined:
                for local in inputs(node.instruction):
                    self._assignments[local.number].append(node.extent)

    def uses(self, dependent: set[int]) -> list[Use]:
        function, hiding = self._function, self._hiding
        wrappable = {use.local for use in function.uses if use.form is not Form.UNCHANGED}
        # A value that is not hidden where it is made has to be hidden wherever it goes next.
        onward = {
            local: [each.result.number for each in hiding.users(local) if isinstance(each, Compute)]
            for local in hiding.consumers
            if local not in wrappable or not hiding.is_worth_hiding(local)
        }
        # A reference is a variable with no local of its own, and each use of it copies the address.
        objects = {use.local for use in function.uses if use.form is Form.OBJECT}
        for local in hiding.consumers:
            users = hiding.users(local)
            copies = (each.result.number for each in users if isinstance(each, Compute) and each.op is Op.COPY)
            onward.setdefault(local, [copy for copy in copies if copy in objects])
        exposed = reachable(onward, dependent)
        hidden = {local for local in exposed if hiding.is_worth_hiding(local)}
        for node in function.nodes:
            compute = node.instruction
            if isinstance(compute, Compute) and compute.result.number in dependent and compute.op not in REVERSIBLE:
                hidden |= {function.hideable.get(each.number, each.number) for each in inputs(compute)}
        found: list[Use] = []
        covered: dict[int, Extent] = {}
        for use in sorted(function.uses, key=lambda use: use.extent.end - use.extent.start):
            if use.form is Form.UNCHANGED:
                found += [use] * (use.local in exposed)
            elif use.local in hidden and (use.local not in covered or self._assigns(use, covered[use.local])):
                found.append(use)
                if len(hiding.users(use.local)) <= 1:  # then the expressions round this one only pass it on
                    covered[use.local] = use.extent
        return found

    def _assigns(self, use: Use, hidden: Extent) -> bool:
        """Whether a variable takes the value between those two, as in `(i = value) == UNKNOWN`."""
        return any(_holds(use.extent, each) and not _holds(hidden, each) for each in self._assignments[use.local])


def _holds(outer: Extent, inner: Extent) -> bool:
    return outer.start <= inner.start and inner.end <= outer.end
