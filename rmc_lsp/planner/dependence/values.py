"""Follows values from the tagged reads, to tell a dependency from a look-alike such as `i - i` or `i & 0`.

This is an abstract interpretation over the locals that may hold something derived from such a read.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from heapq import heappop, heappush
from typing import NamedTuple

from rmc_lsp.ir.function import Arc, Function
from rmc_lsp.ir.instructions import (
    COMPARISONS,
    Access,
    AccessKind,
    Branch,
    Compute,
    Constant,
    Local,
    Op,
    Operand,
    inputs,
    outputs,
)
from rmc_lsp.planner.dependence.bits import (
    ALL_BITS,
    EQUALITY_TESTS,
    LOWER_WORD,
    TRUTH_VALUES,
    binary_bits,
    may_fold,
    related_bits,
    result_mask,
    unary_bits,
    without_carries,
)
from rmc_lsp.planner.dependence.usage import known_pointers

_ALIGNMENT_BITS = 0xFF
REVERSIBLE = {Op.COPY, Op.CAST, Op.FIELD, Op.INDEX, Op.ADD, Op.SUBTRACT, Op.XOR, Op.NEGATE, Op.COMPLEMENT}

Origins = frozenset[int]  # nodes that made a new value; `~node` for its earlier executions


class Value(NamedTuple):
    origins: Origins  # all that it was computed from
    determines: Origins  # what is known once it is known
    known_if_true: Origins = frozenset()
    known_if_false: Origins = frozenset()
    varying: int = ALL_BITS  # bits that still follow the read
    inverted: bool = False  # adding it to a relative may cancel both
    bare: bool = True  # the optimiser knows nothing of it, except that its other bits may be zero

    def join(self, other: "Value") -> "Value":
        return Value(
            self.origins | other.origins,
            self.determines | other.determines,
            self.known_if_true | other.known_if_true,
            self.known_if_false | other.known_if_false,
            self.varying & other.varying,
            self.inverted or other.inverted,
            self.bare and other.bare,
        )

    def aged(self, node: int) -> "Value":
        """The same value, once `node` has run again."""
        if node not in self.origins:
            return self
        a, b, c, d = (origins - {node} | {~node} if node in origins else origins for origins in self[:4])
        return Value(a, b, c, d, *self[4:])


Environment = dict[int, Value]


class Values:
    def __init__(self, function: Function, order: list[int], followed: set[int], live: list[frozenset[int]]) -> None:
        """`followed` and `live` hold locals' numbers; `live` is by node, on arrival."""
        self._function = function
        self._followed = followed
        self._constants = _possible_constants(function)
        self.known_pointers = known_pointers(function)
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

    def survives(self, node: int, compute: Compute) -> bool:
        """Whether the result still varies with its operands, whatever the optimiser knows."""
        value = self._compute(node, compute, self._before.get(node, {}))
        return value is not None and value.varying != 0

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
        found = {local for local, value in before.items() if value.origins & known}
        if self._function.nodes[arc.source].inlined:
            exposed = self.held_by_a_callee(arc.source)
            found |= {local for local in exposed if self._narrows(condition, before[local])}
        return found

    def held_by_a_callee(self, node: int) -> set[int]:
        return self._before.get(node, {}).keys() & self._callee_locals

    def _narrows(self, condition: Value, value: Value) -> bool:
        """Whether a test may leave so few values that later code folds, as `i < 64` does for `i / 64`."""
        if condition.origins.isdisjoint(value.origins):
            return False
        is_partial = bool(self._partial_steps(condition, value)) and not self._tests_a_tag(condition, value)
        return is_partial or value.varying.bit_count() < 8

    def _partial_steps(self, condition: Value, value: Value) -> list[Compute]:
        steps = (self._function.nodes[max(node, ~node)].instruction for node in condition.origins - value.origins)
        return [step for step in steps if isinstance(step, Compute) and step.op not in EQUALITY_TESTS]

    def _tests_a_tag(self, condition: Value, value: Value) -> bool:
        """Whether the test is of a pointer's low bits, as in `word & 1`, and so tells nothing of the others."""
        steps = self._partial_steps(condition, value)
        is_wide = value.origins <= condition.origins and (value.varying | _ALIGNMENT_BITS) & LOWER_WORD == LOWER_WORD
        return is_wide and bool(steps) and all(map(_masks_a_tag, steps))

    def _tested(self, before: Environment, condition: Value | None) -> Environment:
        """In a callee nothing is hidden, so one test of a value may settle the next."""
        after = dict(before)
        for local, value in before.items():
            if condition and value.origins & condition.origins:
                known = _ALIGNMENT_BITS * (local in self._callee_locals and self._tests_a_tag(condition, value))
                after[local] = value._replace(bare=False, varying=value.varying & ~known)
        return after

    @cached_property
    def _callee_locals(self) -> set[int]:
        return {local.number for node in self._function.nodes if node.inlined for local in outputs(node.instruction)}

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
        if isinstance(instruction, Branch) and self._function.nodes[node].inlined:
            return self._tested(before, self._value_of(instruction.condition, before))
        results = [local.number for local in outputs(instruction) if local.number in self._followed]
        if not results:
            return before
        if isinstance(instruction, Compute):
            value = self._compute(node, instruction, before)
        else:
            bits = instruction.bits if isinstance(instruction, Access) else 64
            value = Value(frozenset([node]), frozenset([node]), varying=(1 << bits) - 1)
            if isinstance(instruction, Access) and (taken := _taken(instruction, before)):
                value = value.join(taken.aged(node))
        after = {local: old.aged(node) for local, old in before.items() if local not in results}
        return after | dict.fromkeys(results, value) if value else after

    def _compute(self, node: int, compute: Compute, before: Environment) -> Value | None:
        values = [self._operand_of(compute, operand, before) for operand in compute.operands]
        present = [value.aged(node) for value in values if value]
        if not present or compute.bits > 64:
            return None
        merged = present[0].join(present[-1])
        if compute.op is Op.UNKNOWN:  # it orders nothing, but a branch on it still tells of its operand
            return merged._replace(varying=0, bare=False)
        varying = self._varying(node, compute, values) & result_mask(compute)
        bare = _stays_bare(compute, merged, varying)
        if compute.op in (Op.COPY, Op.CAST):
            return merged._replace(varying=varying, bare=bare)
        inverted = merged.inverted or _inverts(compute, values)
        if_true, if_false = _known_by(compute, merged)
        if compute.op in REVERSIBLE:
            return Value(merged.origins, merged.determines, if_true, if_false, varying, inverted, bare)
        return Value(merged.origins | {node}, frozenset([node]), if_true, if_false, varying, inverted, bare)

    def _operand_of(self, compute: Compute, operand: Operand, before: Environment) -> Value | None:
        value = self._value_of(operand, before)
        is_known = isinstance(operand, Local) and operand.number in self.known_pointers
        if value is None or not is_known or compute.op in (Op.COPY, Op.FIELD, Op.INDEX):
            return value
        return value._replace(bare=False, varying=value.varying & ~_ALIGNMENT_BITS)

    def _value_of(self, operand: Operand, before: Environment) -> Value | None:
        value = before.get(operand.number) if isinstance(operand, Local) else None
        return value._replace(bare=True) if value and not value.bare and self._is_hidden(operand) else value

    def _is_hidden(self, operand: Operand) -> bool:
        return isinstance(operand, Local) and operand.number in self._function.hideable

    def _varying(self, node: int, compute: Compute, values: list[Value | None]) -> int:
        first, second = values[0], values[-1]
        if compute.op in TRUTH_VALUES and not all(value.bare for value in values if value):
            return 0
        if len(values) == 1 and first:
            bits = unary_bits(compute, first.varying)
            return bits if self._is_hidden(compute.result) else without_carries(compute, first.varying, None, bits)
        if first and second and first.origins & second.origins:
            adds = compute.op in (Op.ADD, Op.INDEX) and not (first.inverted or second.inverted)
            adds &= all(map(self._is_hidden, compute.operands))  # or `i + i` is known to be even
            if not adds and compute.op not in (Op.LOGICAL_AND, Op.LOGICAL_OR):
                return related_bits(compute.op, first.varying, second.varying) if first.bare and second.bare else 0
        if compute.op is Op.INDEX and first and second and not second.varying:  # as in `t->slots[key % t->size]`
            values = [first, None]
        varying = ALL_BITS
        for side, value in enumerate(values):
            if value:
                other = compute.operands[1 - side]
                if compute.op not in REVERSIBLE and self._may_be_known(node, other):
                    return 0
                for constant in self._constants_of(other) or [None]:
                    bits = binary_bits(compute.op, value.varying, constant, on_left=side == 0)
                    if not self._is_hidden(compute.result):
                        bits = without_carries(compute, value.varying, constant, bits)
                    varying &= bits
                is_exposed = isinstance(other, Constant) and not self._is_hidden(compute.operands[side])
                if self._tests_upper_word(compute, side) and not value.varying >> 32:
                    return 0
                if is_exposed and may_fold(compute, value.varying, on_left=side == 0):
                    return 0
        return varying

    def _tests_upper_word(self, compute: Compute, side: int) -> bool:
        """Whether a 32-bit processor may leave out the lower word, as it does in `wide < 0`."""
        operand, limit = compute.operands[side], compute.operands[1 - side]
        if compute.op not in COMPARISONS - EQUALITY_TESTS or not isinstance(limit, Constant):
            return False
        is_lowest = (compute.op in (Op.LESS, Op.GREATER_EQUAL)) == (side == 0)
        return operand in self._wide_locals and limit.value & LOWER_WORD == (0 if is_lowest else LOWER_WORD)

    @cached_property
    def _wide_locals(self) -> set[Local]:
        steps = (node.instruction for node in self._function.nodes)
        return {step.result for step in steps if isinstance(step, Compute) and step.bits > 32}

    def _may_be_known(self, node: int, operand: Operand) -> bool:
        """The optimiser may know any local that lowering cannot hide, and it can hide none in a callee's body."""
        function = self._function
        return isinstance(operand, Local) and (function.nodes[node].inlined or operand.number not in function.hideable)

    def _constants_of(self, operand: Operand) -> Iterable[int | None]:
        if isinstance(operand, Constant):
            return [operand.value]
        return self._constants.get(operand.number, ()) if isinstance(operand, Local) else ()


def _masks_a_tag(compute: Compute) -> bool:
    masks = (each.value for each in compute.operands if isinstance(each, Constant))
    return compute.op is Op.AND and any(0 <= mask <= _ALIGNMENT_BITS for mask in masks)


def _taken(access: Access, before: Environment) -> Value | None:
    """A take yields its operand."""
    if access.kind is AccessKind.TAKE and isinstance(access.value, Local):
        return before.get(access.value.number)
    return None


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


def _stays_bare(compute: Compute, operand: Value, varying: int) -> bool:
    if not varying or compute.op in (Op.FIELD, Op.INDEX, Op.REMAINDER):  # each rules out some values, such as null
        return False
    if compute.op is Op.CAST and compute.bits >= 32:  # on a 32-bit processor this may change nothing
        return operand.bare
    if compute.op in TRUTH_VALUES or (varying == result_mask(compute) and (operand.bare or varying != operand.varying)):
        return True
    if compute.op is Op.AND:
        return operand.bare or Constant(varying) in compute.operands
    if compute.op is Op.SHIFT_RIGHT and compute.signed:
        return operand.bare and not operand.varying >> 31
    return operand.bare and compute.op in (Op.COPY, Op.CAST, Op.SHIFT_LEFT, Op.SHIFT_RIGHT)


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
