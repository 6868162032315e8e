"""Follows values from the tagged reads, to tell a dependency from a look-alike such as `i - i` or `i & 0`.

This is an abstract interpretation over the locals that may hold something derived from such a read.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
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

ALL_BITS = (1 << 64) - 1
TRUTH_VALUES = COMPARISONS | {Op.NOT, Op.LOGICAL_AND, Op.LOGICAL_OR}
REVERSIBLE = {Op.COPY, Op.CAST, Op.FIELD, Op.INDEX, Op.ADD, Op.SUBTRACT, Op.XOR, Op.NEGATE, Op.COMPLEMENT}

Origins = frozenset[int]  # nodes that made a new value; `~node` for its earlier executions


class Value(NamedTuple):
    origins: Origins  # all that it was computed from
    determines: Origins  # what is known once it is known
    known_if_true: Origins = frozenset()
    known_if_false: Origins = frozenset()
    varying: int = ALL_BITS  # bits that still follow the read
    inverted: bool = False  # adding it to a relative may cancel both

    def join(self, other: "Value") -> "Value":
        return Value(
            self.origins | other.origins,
            self.determines | other.determines,
            self.known_if_true | other.known_if_true,
            self.known_if_false | other.known_if_false,
            self.varying & other.varying,
            self.inverted or other.inverted,
        )

    def aged(self, node: int) -> "Value":
        """The same value, once `node` has run again."""
        if node not in self.origins:
            return self
        a, b, c, d = (origins - {node} | {~node} if node in origins else origins for origins in self[:4])
        return Value(a, b, c, d, self.varying, self.inverted)


Environment = dict[int, Value]


class Values:
    def __init__(self, function: Function, order: list[int], followed: set[int], live: list[frozenset[int]]) -> None:
        """`followed` and `live` hold locals' numbers; `live` is by node, on arrival."""
        self._function = function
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
            bits = instruction.bits if isinstance(instruction, Access) else 64
            value = Value(frozenset([node]), frozenset([node]), varying=(1 << bits) - 1)
            if isinstance(instruction, Access) and (taken := _taken(instruction, before)):
                value = value.join(taken.aged(node))
        after = {local: old.aged(node) for local, old in before.items() if local not in results}
        return after | dict.fromkeys(results, value) if value else after

    def _compute(self, node: int, compute: Compute, before: Environment) -> Value | None:
        values = [before.get(operand.number) if isinstance(operand, Local) else None for operand in compute.operands]
        present = [value.aged(node) for value in values if value]
        if not present or compute.op is Op.UNKNOWN or compute.bits > 64:
            return None
        merged = present[0].join(present[-1])
        varying = self._varying(node, compute, values)
        if compute.op in (Op.SHIFT_LEFT, Op.MULTIPLY):
            varying &= (1 << compute.bits) - 1
        if compute.op in (Op.COPY, Op.CAST):
            return merged._replace(varying=varying)
        inverted = merged.inverted or _inverts(compute, values)
        if compute.op in REVERSIBLE:
            return Value(merged.origins, merged.determines, varying=varying, inverted=inverted)
        if_true, if_false = _known_by(compute, merged)
        return Value(merged.origins | {node}, frozenset([node]), if_true, if_false, varying, inverted)

    def _varying(self, node: int, compute: Compute, values: list[Value | None]) -> int:
        first, second = values[0], values[-1]
        if len(values) == 1 and first:
            return _unary_bits(compute, first.varying)
        if first and second and first.origins & second.origins:
            adds = compute.op in (Op.ADD, Op.INDEX) and not (first.inverted or second.inverted)
            if not adds and compute.op not in (Op.LOGICAL_AND, Op.LOGICAL_OR):
                return _related_bits(compute.op, first.varying, second.varying)
        varying = ALL_BITS
        for side, value in enumerate(values):
            if value:
                other = compute.operands[1 - side]
                if compute.op not in REVERSIBLE and self._may_be_known(node, other):
                    return 0
                for constant in self._constants_of(other) or [None]:
                    varying &= _binary_bits(compute.op, value.varying, constant, on_left=side == 0)
        return varying

    def _may_be_known(self, node: int, operand: Operand) -> bool:
        """The optimiser may know any local that lowering cannot hide, and it can hide none in a callee's body."""
        function = self._function
        return isinstance(operand, Local) and (function.nodes[node].inlined or operand.number not in function.hideable)

    def _constants_of(self, operand: Operand) -> Iterable[int | None]:
        if isinstance(operand, Constant):
            return [operand.value]
        return self._constants.get(operand.number, ()) if isinstance(operand, Local) else ()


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


def _upward(bits: int) -> int:
    """A carry can reach every bit above the lowest."""
    return (bits | -bits) & ALL_BITS


def _unary_bits(compute: Compute, bits: int) -> int:
    if compute.op is Op.NOT:
        return int(bits != 0)
    if compute.op is Op.CAST:
        return bits & ((1 << compute.bits) - 1)
    return _upward(bits) if compute.op in (Op.FIELD, Op.NEGATE) else bits


def _related_bits(op: Op, one: int, other: int) -> int:
    """Two values from one read may cancel, except in the bits where only one of them varies."""
    clears_a_tag = op is Op.SUBTRACT and one & 0xFFFFFFFF == 0xFFFFFFFF and other <= 0xFF
    return one ^ other if op in (Op.OR, Op.XOR) or clears_a_tag else 0


def _remainder_bits(bits: int, divisor: int) -> int:
    size = abs(divisor)
    return (bits if size & (size - 1) == 0 else _upward(1)) & ((1 << (size - 1).bit_length()) - 1)


_BY_CONSTANT: dict[Op, Callable[[int, int], int]] = {
    Op.AND: lambda bits, constant: bits & constant,
    Op.OR: lambda bits, constant: bits & ~constant,
    Op.MULTIPLY: lambda bits, constant: _upward(bits) * (constant & -constant),
    Op.LOGICAL_AND: lambda bits, constant: int(constant != 0),
    Op.LOGICAL_OR: lambda bits, constant: int(constant == 0),
}
_BY_RIGHT_CONSTANT: dict[Op, Callable[[int, int], int]] = {
    Op.SHIFT_LEFT: lambda bits, count: bits << count if 0 <= count < 64 else 0,
    Op.SHIFT_RIGHT: lambda bits, count: bits >> count if 0 <= count < 64 else 0,
    Op.DIVIDE: lambda bits, divisor: bits >> (abs(divisor) - 1).bit_length(),
    Op.REMAINDER: _remainder_bits,
}


def _binary_bits(op: Op, bits: int, constant: int | None, *, on_left: bool) -> int:
    """The bits that vary when a value with `bits` varying meets `constant`, or something unknown."""
    if not bits:
        return 0
    if constant is not None:
        if op in _BY_CONSTANT:
            return _BY_CONSTANT[op](bits, constant) & ALL_BITS
        if op in _BY_RIGHT_CONSTANT and on_left:
            return _BY_RIGHT_CONSTANT[op](bits, constant) & ALL_BITS
        # `1 / i` and `1 >> i` compile to comparisons.
        if op in _BY_RIGHT_CONSTANT and not (op is Op.SHIFT_LEFT and 0 < constant <= 0xFFFF):
            return 0
    if op is Op.INDEX and not bits & 0xFFFFFFFF:  # a 32-bit processor leaves the upper word out of an address
        return 0
    if op in TRUTH_VALUES:
        return 1
    if op in (Op.AND, Op.OR, Op.XOR):
        return bits
    return ALL_BITS if op in _BY_RIGHT_CONSTANT or op is Op.INDEX else _upward(bits)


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
