"""Follows values from the tagged reads, to tell a dependency from a look-alike such as `i - i` or `i & 0`.

This is an abstract interpretation over the locals that may hold something derived from such a read. A step
counts only if its result still varies with the read, and `steps` permits it.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from heapq import heappop, heappush
from typing import NamedTuple

from rmc_lsp.ir.function import Arc, Function
from rmc_lsp.ir.instructions import (
    COMPARISONS,
    TRUTH_VALUES,
    Access,
    AccessKind,
    Branch,
    Compute,
    Constant,
    Local,
    Op,
    Operand,
    Order,
    inputs,
    outputs,
)
from rmc_lsp.planner.dependence import steps
from rmc_lsp.planner.dependence.bits import (
    ALIGNMENT_BITS,
    ALL_BITS,
    EQUALITY_TESTS,
    LOWER_WORD,
    binary_bits,
    is_tag,
    related_bits,
    result_mask,
    unary_bits,
)
from rmc_lsp.planner.dependence.sight import Sight, is_switch
from rmc_lsp.planner.dependence.steps import Shape, Stage, Step
from rmc_lsp.targets.table import Arithmetic

REVERSIBLE = {Op.COPY, Op.CAST, Op.FIELD, Op.INDEX, Op.ADD, Op.SUBTRACT, Op.XOR, Op.NEGATE, Op.COMPLEMENT}

Origins = frozenset[int]  # nodes that made a new value; `~node` for its earlier executions
_LOST = Shape(Stage.MIXED, 0, 64)


class Value(NamedTuple):
    origins: Origins  # all that it was computed from
    determines: Origins  # what is known once it is known
    known_if_true: Origins = frozenset()
    known_if_false: Origins = frozenset()
    varying: int = ALL_BITS  # bits that still follow the read
    inverted: bool = False  # adding it to a relative may cancel both
    shape: Shape = _LOST  # what the optimiser can tell of it, until it is next hidden

    def join(self, other: "Value") -> "Value":
        return Value(
            self.origins | other.origins,
            self.determines | other.determines,
            self.known_if_true | other.known_if_true,
            self.known_if_false | other.known_if_false,
            self.varying & other.varying,
            self.inverted or other.inverted,
            self.shape.join(other.shape),
        )

    def aged(self, node: int) -> "Value":
        """The same value, once `node` has run again."""
        if node not in self.origins:
            return self
        a, b, c, d = (origins - {node} | {~node} if node in origins else origins for origins in self[:4])
        return Value(a, b, c, d, *self[4:])


Environment = dict[int, Value]


class Values:
    def __init__(
        self,
        function: Function,
        sight: Sight,
        limits: Arithmetic,
        order: list[int],
        followed: set[int],
        live: list[frozenset[int]],
    ) -> None:
        """`followed` and `live` hold locals' numbers; `live` is by node, on arrival."""
        self._function = function
        self._sight = sight
        self._limits = limits
        self._followed = followed
        self._constants = _possible_constants(function)
        self._before: dict[int, Environment] = {}
        rank = {node: position for position, node in enumerate(order)}
        queue = [rank[node] for node in order if self._makes_followed(node)]
        queued = set(queue)
        while queue:
            queued.remove(position := heappop(queue))
            node = order[position]
            after = self._after(node)
            for successor in function.successors[node]:
                if self._merge(after, successor, live[successor]) and rank[successor] not in queued:
                    queued.add(rank[successor])
                    heappush(queue, rank[successor])

    def shape_after(self, node: int, compute: Compute) -> Shape | None:
        """None unless the result still depends on the operands, whatever the optimiser does."""
        value = self._compute(node, compute, self._before.get(node, {}))
        return value.shape if value is not None and value.varying else None

    def varying(self, node: int, compute: Compute) -> list[Local]:
        """The operands that still follow a read."""
        before = self._before.get(node, {})
        return [each for each in inputs(compute) if each.number in before and before[each.number].varying]

    def decides(self, node: int) -> bool:
        """Whether the optimiser has to leave this branch's way open."""
        branch = self._function.nodes[node].instruction
        assert isinstance(branch, Branch)
        condition = self._operand(node, branch.condition, self._before.get(node, {}))
        if condition is None or self._sight.spoiler(node, branch.condition) is not None:
            return False
        shape = condition.shape
        return shape.stage is Stage.OPAQUE if is_switch(self._function, node) else steps.can_be_tested(shape)

    def known_on(self, arc: Arc) -> set[int]:
        """The locals for which a compiler could substitute another value, once a branch has gone this way."""
        branch = self._function.nodes[arc.source].instruction
        before = self._before.get(arc.source, {})
        if not (isinstance(branch, Branch) and isinstance(branch.condition, Local)):
            return set()
        if (condition := before.get(branch.condition.number)) is None:
            return set()
        if arc.when is None:
            known = condition.known_if_true
        else:
            known = condition.determines | (condition.known_if_false if 0 in arc.when else condition.known_if_true)
        return {local for local, value in before.items() if value.origins & known}

    def _makes_followed(self, node: int) -> bool:
        instruction = self._function.nodes[node].instruction
        return isinstance(instruction, Access) and any(out.number in self._followed for out in outputs(instruction))

    def _merge(self, arriving: Environment, node: int, live: frozenset[int]) -> bool:
        known = self._before.setdefault(node, {})
        changed = False
        for local, value in arriving.items():
            if local in live and (old := known.get(local)) != value:
                known[local] = value if old is None else old.join(value)
                changed |= known[local] != old
        return changed

    def _after(self, node: int) -> Environment:
        before = self._before.get(node, {})
        instruction = self._function.nodes[node].instruction
        results = [local.number for local in outputs(instruction) if local.number in self._followed]
        if not results:
            return before
        if isinstance(instruction, Compute):
            value = self._compute(node, instruction, before)
        else:
            assert isinstance(instruction, Access)
            value = self._read(node, instruction, before)
        after = {local: old.aged(node) for local, old in before.items() if local not in results}
        return after | dict.fromkeys(results, value) if value else after

    def _read(self, node: int, access: Access, before: Environment) -> Value:
        shape = steps.root(access.bits, True, self._sight.learnt(~node))
        if access.order is Order.PLAIN and access.kind is AccessKind.READ and not access.scalar:
            shape = Shape(Stage.FINAL, 0, access.bits)  # a bit-field's width is not known
        value = Value(frozenset([node]), frozenset([node]), varying=(1 << access.bits) - 1, shape=shape)
        taken = self._operand(node, access.value, before) if access.kind is AccessKind.TAKE else None
        return value.join(taken.aged(node)) if taken else value

    def _compute(self, node: int, compute: Compute, before: Environment) -> Value | None:
        values = [self._operand(node, operand, before) for operand in compute.operands]
        present = [value.aged(node) for value in values if value]
        if not present or compute.bits > 64:
            return None
        merged = present[0].join(present[-1])
        # Even if it orders nothing, a branch on it still tells of its operands.
        shape = self._shape(node, compute, values)
        varying = self._varying(compute, values) & result_mask(compute) & _words_of(shape) if shape else 0
        shape = shape or _LOST._replace(bits=compute.bits)
        if compute.op in (Op.COPY, Op.CAST, Op.UNKNOWN):
            return merged._replace(varying=varying, shape=shape)
        inverted = merged.inverted or _inverts(compute, values)
        if_true, if_false = _known_by(compute, merged)
        if compute.op in REVERSIBLE:
            return Value(merged.origins, merged.determines, if_true, if_false, varying, inverted, shape)
        determines = merged.determines if self._shows_most(compute) else frozenset()
        return Value(merged.origins | {node}, determines | {node}, if_true, if_false, varying, inverted, shape)

    def _shows_most(self, compute: Compute) -> bool:
        """Whether it is a mask in plain sight that leaves little of its operand unknown, as in `word & ~1`."""
        masks = [each.value for each in compute.operands if isinstance(each, Constant) and not is_tag(each.value)]
        return compute.op is Op.AND and bool(masks) and not self._sight.hiding.copies(compute.result.number)

    def _operand(self, node: int, operand: Operand | None, before: Environment) -> Value | None:
        if not isinstance(operand, Local) or (value := before.get(operand.number)) is None:
            return None
        hiding, shape = self._sight.hiding, value.shape
        if (copy := hiding.copy_at(node, operand.number)) is not None:
            learnt = self._sight.learnt(copy)
            settled = learnt if learnt and self._function.nodes[node].inlined else 0
            return value._replace(shape=steps.root(shape.bits, shape.signed, learnt), varying=value.varying & ~settled)
        is_promoted = self._is_hidden(node, operand) and self._function.hideable[operand.number] != operand.number
        if is_promoted and shape.stage is Stage.PICKED and shape.free > 1:  # it shows no more than its type did
            return value._replace(shape=shape._replace(stage=Stage.OPAQUE))
        return value

    def _is_hidden(self, node: int, operand: Operand) -> bool:
        """Whether lowering can hide it from the node, or what it is converted from."""
        function = self._function
        return isinstance(operand, Local) and operand.number in function.hideable and not function.nodes[node].inlined

    def _shape(self, node: int, compute: Compute, values: list[Value | None]) -> Shape | None:
        views = [self._sight.view(node, operand) for operand in compute.operands]
        if len(views) == 2 and not views[0].roots.isdisjoint(views[1].roots):  # they may cancel
            if (word := values[0]) is None or not self._sight.takes_off_a_tag(node, compute):
                return None
            return steps.after(Step(compute, self._limits), word.shape._replace(free=word.shape.free & ~ALIGNMENT_BITS))
        found = None
        for side, value in enumerate(values):
            if value and value.varying:
                other = compute.operands[-1 - side]
                constant = other.value if isinstance(other, Constant) else None
                step = Step(compute, self._limits, side == 0, constant, self._is_hidden(node, other))
                shape = steps.after(step, self._met_by(node, step, value.shape))
                if shape is None:
                    return None
                found = shape.join(found) if found else shape
        return found

    def _met_by(self, node: int, step: Step, shape: Shape) -> Shape:
        """That `copy & mask` points at an object tells nothing of the copy, if the mask is hidden too."""
        operand = step.compute.operands[0 if step.on_left else -1]
        if not step.other_is_hidden or step.compute.op in REVERSIBLE | TRUTH_VALUES or not isinstance(operand, Local):
            return shape
        copy = self._sight.hiding.copy_at(node, operand.number)
        only_points = copy is not None and self._sight.learnt(copy) == ALIGNMENT_BITS
        return steps.root(shape.bits, shape.signed, None) if only_points else shape

    def _varying(self, compute: Compute, values: list[Value | None]) -> int:
        first, second = values[0], values[-1]
        if len(values) == 1 and first:
            return unary_bits(compute, first.varying)
        if first and second and first.origins & second.origins:
            adds = compute.op in (Op.ADD, Op.INDEX) and not (first.inverted or second.inverted)
            if not adds and compute.op not in (Op.LOGICAL_AND, Op.LOGICAL_OR):
                return related_bits(compute.op, first.varying, second.varying)
        if compute.op is Op.INDEX and first and second and not second.varying:  # as in `t->slots[key % t->size]`
            values = [first, None]
        varying = ALL_BITS
        for side, value in enumerate(values):
            if value:
                if self._tests_upper_word(compute, side) and not value.varying >> 32:
                    return 0
                if self._limits.splits_wide and _may_drop_lower_word(compute, side) and not value.varying >> 32:
                    return 0
                for constant in self._constants_of(compute.operands[1 - side]) or [None]:
                    varying &= binary_bits(compute.op, value.varying, constant, on_left=side == 0)
        return varying

    def _tests_upper_word(self, compute: Compute, side: int) -> bool:
        """Whether a 32-bit processor may leave out the lower word, as it does in `wide < 0`."""
        if not self._limits.splits_wide:
            return False
        operand, limit = compute.operands[side], compute.operands[1 - side]
        if compute.op not in COMPARISONS - EQUALITY_TESTS or not isinstance(limit, Constant):
            return False
        is_lowest = (compute.op in (Op.LESS, Op.GREATER_EQUAL)) == (side == 0)
        return operand in self._wide_locals and limit.value & LOWER_WORD == (0 if is_lowest else LOWER_WORD)

    @cached_property
    def _wide_locals(self) -> set[Local]:
        steps = (node.instruction for node in self._function.nodes)
        return {step.result for step in steps if isinstance(step, Compute) and step.bits > 32}

    def _constants_of(self, operand: Operand) -> Iterable[int | None]:
        if isinstance(operand, Constant):
            return [operand.value]
        return self._constants.get(operand.number, ()) if isinstance(operand, Local) else ()


def _may_drop_lower_word(compute: Compute, side: int) -> bool:
    return compute.op is Op.SHIFT_RIGHT and compute.is_wide and side == 0 and isinstance(compute.operands[1], Local)


def _words_of(shape: Shape) -> int:
    """A 32-bit processor keeps each word in a register of its own, and one with no free bit may be a constant."""
    if shape.stage is Stage.FINAL:
        return ALL_BITS
    return sum(word for word in (LOWER_WORD, ALL_BITS ^ LOWER_WORD) if shape.free & word)


def _inverts(compute: Compute, values: list[Value | None]) -> bool:
    if compute.op is Op.SUBTRACT:
        return values[1] is not None
    if compute.op is Op.MULTIPLY:
        return not any(isinstance(operand, Constant) and operand.value > 0 for operand in compute.operands)
    return compute.op in (Op.NEGATE, Op.COMPLEMENT, Op.XOR)


def _known_by(compute: Compute, operands: Value) -> tuple[Origins, Origins]:
    """What is known when the result is true, and when it is false."""
    if_true, if_false = operands.known_if_true, operands.known_if_false
    if compute.op is Op.NOT or (compute.op is Op.EQUAL and Constant(0) in compute.operands):
        return if_false | operands.determines, if_true
    if compute.op is Op.NOT_EQUAL and Constant(0) in compute.operands:
        return if_true, if_false | operands.determines
    if compute.op in (Op.LOGICAL_AND, Op.LOGICAL_OR):
        return if_true, if_false | operands.determines
    either = if_true | if_false
    if compute.op is Op.EQUAL:
        return either | operands.determines, either
    if compute.op is Op.NOT_EQUAL:
        return either, either | operands.determines
    return either, either


def _possible_constants(function: Function) -> dict[int, set[int]]:
    """The constants that each local may have been given, directly or by copying."""
    copies: dict[int, list[int]] = defaultdict(list)
    pending: list[tuple[int, int]] = []
    for node in function.nodes:
        if isinstance(compute := node.instruction, Compute) and compute.op in (Op.COPY, Op.CAST):
            if isinstance(operand := compute.operands[0], Constant):
                pending.append((compute.result.number, operand.value))
            for local in inputs(compute):
                copies[local.number].append(compute.result.number)
    constants: dict[int, set[int]] = defaultdict(set)
    while pending:
        number, value = pending.pop()
        # Past a few, only those that wipe out an operand are worth their keep.
        if value not in constants[number] and (len(constants[number]) < 8 or value in (0, 1, -1)):
            constants[number].add(value)
            pending += [(copy, value) for copy in copies[number]]
    return constants
