"""How dependence on a read spreads from local to local.

A *mark* says that one local depends on the read, either well enough to order an access through it (`data`),
or only well enough that a branch on it is a control dependency (`ctrl`).
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property

from rmc_lsp.ir.function import Function
from rmc_lsp.ir.graphs import Dominators
from rmc_lsp.ir.instructions import (
    TRUTH_VALUES,
    Access,
    AccessKind,
    Branch,
    Compute,
    Constant,
    Local,
    Op,
    Operand,
    outputs,
)
from rmc_lsp.planner.dependence.branches import Branches
from rmc_lsp.planner.dependence.reads import may_merge, real_reads
from rmc_lsp.planner.dependence.sight import Sight
from rmc_lsp.planner.dependence.tracing import Values
from rmc_lsp.planner.dependence.usage import reachable
from rmc_lsp.planner.weights import Weights
from rmc_lsp.targets.table import Arithmetic

Marks = frozenset[int]
Rules = Mapping[int, Marks]  # each mark that a node overwrites, and the marks of which any one sets it again
NO_MARKS: Marks = frozenset()


def data(operand: Operand | None) -> Marks:
    return frozenset([2 * operand.number]) if isinstance(operand, Local) else NO_MARKS


def ctrl(operand: Operand | None) -> Marks:
    return frozenset([2 * operand.number + 1]) if isinstance(operand, Local) else NO_MARKS


class Dependence:
    """The facts that both the encoding and the verifier start from. Each table leaves out what cannot matter."""

    def __init__(
        self,
        function: Function,
        weights: Weights,
        dominators: Dominators,
        sources: set[int],
        destinations: set[int],
        limits: Arithmetic,
    ) -> None:
        self._function = function
        self._limits = limits
        self._weights = weights
        self._dominators = dominators
        accesses = {n: i for n in sources | destinations if isinstance(i := function.nodes[n].instruction, Access)}
        # A caller may know what such a read gives, but only by a branch on it.
        self.seeds = {
            node: ctrl(accesses[node].result) if may_merge(accesses[node]) else _seed(accesses[node])
            for node in sources
        }
        self.orders = {node: _ordered_by(accesses[node], limits) for node in destinations}  # any one is a `data` cut
        self._write_only = {node: _operand_of_an_update(accesses[node]) for node in destinations}
        self.rules: dict[int, Rules] = {}
        self.branches: dict[int, Marks] = {}
        self.forgets: dict[int, Marks] = {}  # by arc
        self.live = [NO_MARKS] * len(function.nodes)  # on arrival
        if any(self.seeds.values()):
            self._find_rules()

    def ordering(self, node: int, *, write_suffices: bool) -> Marks:
        """The marks of which any one orders the access. An RMW's operand orders only its write."""
        marks = self.orders.get(node, NO_MARKS)
        return marks if write_suffices else marks - self._write_only.get(node, NO_MARKS)

    def _find_rules(self) -> None:
        function, order = self._function, self._weights.loops.order
        self._assume_every_step_carries()
        followed = {mark // 2 for marks in self.live for mark in marks}
        live = [frozenset(mark // 2 for mark in marks) for marks in self.live]
        values = Values(function, self.sight, self._limits, order, followed, live)

        computes = {n: i for n in self.rules if isinstance(i := function.nodes[n].instruction, Compute)}
        # `r || 1` is a constant on the arm that skips its right side too.
        constant = {compute.result for compute in computes.values() if _is_decided(compute)}
        for node, compute in computes.items():
            shape = None if compute.result in constant else values.shape_after(node, compute)
            strengths = () if shape is None else (ctrl,) if shape.only_decides else (ctrl, data)
            kept = NO_MARKS.union(*(each(operand) for operand in values.varying(node, compute) for each in strengths))
            self.rules[node] = {mark: causes & kept for mark, causes in self.rules[node].items()}

        for node in self.branches:
            branch = function.nodes[node].instruction
            assert isinstance(branch, Branch)
            # However `r && c` is compiled, a later branch on it waits for `r`.
            strengths = (data,) if branch.select else (data, ctrl)
            for arc in function.arcs_out[node]:
                if known := values.known_on(function.arcs[arc]):
                    self.forgets[arc] = NO_MARKS.union(*(each(Local(n)) for n in known for each in strengths))
        self.branches = {node: marks for node, marks in self.branches.items() if values.decides(node)}
        self._keep_useful_branches()
        self._find_live()

    def _keep_useful_branches(self) -> None:
        """Drops the look-alikes, and each branch that only repeats an earlier, no dearer test of the same value."""
        branches, weight = Branches(self._function), self._weights.of_node
        definitions: dict[int, list[int]] = defaultdict(list)
        for node, rule in self.rules.items():
            for mark in rule:
                definitions[mark].append(node)
        latest: dict[Marks, int] = {}
        for node in filter(self.branches.__contains__, self._weights.loops.order):
            tested = self._tested_by(node)
            earlier = latest.get(tested)
            repeats = (
                earlier is not None
                and weight[earlier] <= weight[node] * (1 + 1e-9)
                and self._dominators.dominates(earlier, node)
                and all(len(definitions[mark]) == 1 for mark in tested)
                and all(self._dominators.dominates(definitions[mark][0], earlier) for mark in tested)
            )
            if repeats or not branches.is_real(node):
                del self.branches[node]
            else:
                latest[tested] = node

    def _tested_by(self, node: int) -> Marks:
        """The marks that the condition is computed from, by the straight code just before the branch."""
        function, marks = self._function, self.branches[node]
        while len(before := function.predecessors[node]) == 1:
            instruction = function.nodes[node := before[0]].instruction
            if not isinstance(instruction, Compute) or instruction.result.name:
                break
            rule = self.rules.get(node, {})
            marks = NO_MARKS.union(*(rule.get(mark, [mark]) for mark in marks))
        return marks

    @cached_property
    def sight(self) -> Sight:
        return Sight(self._function, self.seeds)

    def _assume_every_step_carries(self) -> None:
        """A first, generous answer, which bounds the locals that are worth following."""
        nodes = self._function.nodes
        real = real_reads(self._function, self.sight, self._dominators)
        rules = {
            index: {mark: self._unspoiled(index, causes) for mark, causes in rule.items()}
            for index, node in enumerate(nodes)
            if isinstance(node.instruction, Compute | Access)
            for rule in [_rules(node.instruction, through_reads=index in real)]
        }
        feeds: dict[int, list[int]] = defaultdict(list)
        for rule in rules.values():
            for mark, causes in rule.items():
                for cause in causes:
                    feeds[cause].append(mark)
        possible = reachable(feeds, (mark for seed in self.seeds.values() for mark in seed))
        for index, rule in rules.items():
            if not possible.isdisjoint(rule):
                self.rules[index] = {mark: causes & possible for mark, causes in rule.items() if mark in possible}
        self.orders = {node: self._unspoiled(node, marks & possible) for node, marks in self.orders.items()}
        for index, node in enumerate(nodes):
            if isinstance(node.instruction, Branch) and (marks := ctrl(node.instruction.condition) & possible):
                self.branches[index] = marks
        self._find_live()

    def _unspoiled(self, node: int, marks: Marks) -> Marks:
        return frozenset(mark for mark in marks if self.sight.spoiler(node, Local(mark // 2)) is None)

    def _find_live(self) -> None:
        live: list[set[int]] = [set() for _ in self._function.nodes]
        pending = [(node, mark) for uses in (self.orders, self.branches) for node in uses for mark in uses[node]]
        while pending:
            node, mark = pending.pop()
            if mark not in live[node]:
                live[node].add(mark)
                for before in self._function.predecessors[node]:
                    rule = self.rules.get(before, {})
                    pending += [(before, cause) for cause in rule.get(mark, (mark,))]
        self.live = [frozenset(marks) if marks else NO_MARKS for marks in live]

    def matters(self, node: int) -> bool:
        """Whether passing the node can change or use a mark."""
        function = self._function
        if node in self.branches:
            return True
        rule = self.rules.get(node, {})
        return any(
            not self.live[function.arcs[arc].target].isdisjoint([*rule, *self.forgets.get(arc, ())])
            for arc in function.arcs_out[node]
        )


def _seed(access: Access) -> Marks:
    if access.kind is AccessKind.CAS or access.combine is Op.UNKNOWN or access.bits == 1:
        return ctrl(access.result)
    if access.kind in (AccessKind.READ, AccessKind.RMW, AccessKind.TAKE):
        return data(access.result) | ctrl(access.result)
    return NO_MARKS


def _ordered_by(access: Access, limits: Arithmetic) -> Marks:
    if access.kind in (AccessKind.OPAQUE, AccessKind.TAKE):
        return NO_MARKS
    is_split = access.in_halves and limits.splits_wide  # and one half may depend on nothing
    return data(access.address) | (NO_MARKS if is_split else data(access.value))


def _operand_of_an_update(access: Access) -> Marks:
    return data(access.value) - data(access.address) if access.kind in (AccessKind.RMW, AccessKind.CAS) else NO_MARKS


def limits_that_matter(function: Function) -> Arithmetic:
    steps = [node.instruction for node in function.nodes]
    computes = [step for step in steps if isinstance(step, Compute)]
    is_wide = any(step.is_wide for step in computes) or any(
        isinstance(step, Access) and step.in_halves for step in steps
    )
    return Arithmetic(is_wide, any(step.op in (Op.DIVIDE, Op.REMAINDER) for step in computes))


def _rules(instruction: Compute | Access, *, through_reads: bool) -> Rules:
    rules = {mark: NO_MARKS for local in outputs(instruction) for mark in data(local) | ctrl(local)}
    if isinstance(instruction, Access):
        if instruction.kind is AccessKind.TAKE:
            rules |= dict.fromkeys(data(instruction.result), data(instruction.value))
            rules |= dict.fromkeys(ctrl(instruction.result), ctrl(instruction.value))
        elif through_reads:
            rules |= dict.fromkeys(_seed(instruction), data(instruction.address))
    else:
        for strength in (ctrl,) if instruction.op in TRUTH_VALUES or instruction.op is Op.UNKNOWN else (ctrl, data):
            rules |= dict.fromkeys(strength(instruction.result), NO_MARKS.union(*map(strength, instruction.operands)))
    return rules


def _is_decided(compute: Compute) -> bool:
    constants = [bool(operand.value) for operand in compute.operands if isinstance(operand, Constant)]
    return (compute.op is Op.LOGICAL_AND and False in constants) or (compute.op is Op.LOGICAL_OR and True in constants)
