"""The steps that a dependency is known to survive in sight of an optimiser. Any other step ends it.

A compiler loses a dependency by folding a value to a constant, or by picking one of two constants with a select. It can
do neither to a value that really takes three or more values as its root varies. So each entry keeps some bits *free*:
whatever else the program does, the root can give them every pattern.
"""

from collections.abc import Callable
from dataclasses import replace
from enum import IntEnum, auto
from typing import NamedTuple

from rmc_lsp.ir.instructions import COMPARISONS, Compute, Op
from rmc_lsp.ir.integers import BINARY
from rmc_lsp.planner.dependence.bits import LOWER_WORD, result_mask
from rmc_lsp.targets.table import Arithmetic


class Stage(IntEnum):
    """How much an optimiser can tell of a value. Each stage may be taken for a later one."""

    OPAQUE = auto()  # nothing but its type
    PICKED = auto()  # its free bits are copies of a root's, and the others can all be zero
    MIXED = auto()  # a run of its free bits takes every pattern while the bits below stay the same
    FINAL = auto()  # it takes three values or more, but no bit is known to be free


class Shape(NamedTuple):
    stage: Stage
    free: int
    bits: int
    signed: bool = True
    only_decides: bool = False  # it may come from a select, so it is good for a branch and no more

    def join(self, other: "Shape") -> "Shape":
        stage, free = max(self.stage, other.stage), self.free & other.free
        return Shape(stage, free, self.bits, self.signed or other.signed, self.only_decides or other.only_decides)


class Step(NamedTuple):
    """A computation, as one dependent operand meets it. The other is not visibly related to that one."""

    compute: Compute
    limits: Arithmetic
    on_left: bool = True
    constant: int | None = None  # the other operand
    other_is_hidden: bool = False


def root(bits: int, signed: bool, learnt: int | None) -> Shape:
    return Shape(Stage.OPAQUE if learnt is None else Stage.MIXED, (1 << bits) - 1 & ~(learnt or 0), bits, signed)


def after(step: Step, operand: Shape) -> Shape | None:
    """The result's shape, or None if the step is not on the list."""
    entry = _PERMITTED.get(step.compute.op)
    result = entry(step, operand) if entry else None
    if result is None or (result.stage is not Stage.FINAL and not result.free):
        return None
    is_really_wide = (step.constant or 0) >= (32 if step.compute.op is Op.SHIFT_LEFT else 1 << 32)
    if operand.free & LOWER_WORD and result.free and not result.free & LOWER_WORD and not is_really_wide:
        return None  # a `long` may have no upper word
    # One bit may be picked straight from an opaque value. Any longer way to it may be turned into a test.
    is_one_bit = result.free != operand.free and result.stage is not Stage.FINAL and _count(result.free) < 2
    only_decides = operand.only_decides or result.only_decides or (is_one_bit and operand.stage is not Stage.OPAQUE)
    return result._replace(bits=step.compute.bits, signed=step.compute.signed, only_decides=only_decides)


def can_be_tested(shape: Shape) -> bool:
    """Whether it can be zero, and can be something else."""
    return shape.stage <= Stage.PICKED


def _copied(step: Step, operand: Shape) -> Shape | None:
    """A copy or a cast moves no bit."""
    return _resized(operand, step.compute)


def _masked(step: Step, operand: Shape) -> Shape | None:
    """`&` or `|` with a constant leaves the other bits alone."""
    if step.constant is None:
        return _with_hidden(step, operand)
    if step.compute.op is Op.OR:
        return _mixed(_free(operand, step) & ~step.constant)
    return _picked(operand, _free(operand, step) & step.constant)


def _shifted(step: Step, operand: Shape) -> Shape | None:
    """A shift by a constant moves the bits. The sign is left out, since a shift of it can become a comparison."""
    if step.constant is None or not step.on_left:
        is_split = _is_split(step) and step.compute.op is Op.SHIFT_LEFT  # the lower word may be a selected zero
        is_a_power = step.compute.op is Op.SHIFT_LEFT and 0 < (step.constant or 0) <= 0xFFFF  # `1 >> i` is a test
        return (
            None
            if is_split
            else _with_hidden(step._replace(other_is_hidden=step.other_is_hidden or is_a_power), operand)
        )
    if not 0 <= step.constant < step.compute.bits:
        return None
    free = _free(operand, step) & _magnitude(step.compute)
    if step.compute.op is Op.SHIFT_LEFT:
        return _picked(operand, free << step.constant & _magnitude(step.compute))
    return _picked(operand, (free if step.constant >= 32 else free & LOWER_WORD) >> step.constant)


def _offset(step: Step, operand: Shape) -> Shape | None:
    """Adding, subtracting, inverting or taking a member can be undone, whatever the other operand is."""
    if operand.stage is Stage.FINAL:
        return _resized(operand, step.compute)
    return _mixed(_free(operand, step))


def _indexed(step: Step, operand: Shape) -> Shape | None:
    """An index is scaled, which on a 32-bit processor may push its upper bits out."""
    if step.on_left:
        return _offset(step, operand)
    return _final() if operand.stage is Stage.FINAL or _mixed(operand.free & 0xFFFF) else None


def _multiplied(step: Step, operand: Shape) -> Shape | None:
    """A constant factor is a shift and an odd number, which can be undone. A signed product must not overflow."""
    if not step.constant:
        return None if step.constant == 0 else _with_hidden(step, operand)
    free = _free(operand, step)
    if step.compute.signed:
        free &= _magnitude(step.compute) >> abs(step.constant).bit_length()
    return _mixed(free * (step.constant & -step.constant) & result_mask(step.compute))


def _divided(step: Step, operand: Shape) -> Shape | None:
    """It is a shift, a product or one instruction, unless the quotient has few values or a routine works it out."""
    divisor = step.constant or 0
    is_shift = step.on_left and 0 < divisor < 1 << 30 and divisor.bit_count() == 1
    if is_shift and not step.compute.signed:
        shift = step._replace(compute=replace(step.compute, op=Op.SHIFT_RIGHT), constant=divisor.bit_length() - 1)
        return _shifted(shift, operand)
    if step.limits.calls_to_divide and not is_shift:
        return None
    if step.constant is None:
        return _with_hidden(step, operand)
    # Rounding towards zero may take a select, but both its arms come from the operand.
    is_wide_enough = step.on_left and 0 < 4 * divisor <= operand.free & LOWER_WORD
    return _final() if operand.stage is Stage.OPAQUE and is_wide_enough else None


def _remainder(step: Step, operand: Shape) -> Shape | None:
    """It takes every value if the dividend goes round several times. With less range, it can become a select.

    A routine for 32 bits gives the dividend less a product. One for 64 bits may do anything.
    """
    divisor, free = step.constant or 0, _free(operand, step)
    if step.on_left and divisor > 0 and divisor.bit_count() == 1 and not step.compute.signed:
        return _picked(operand, free & divisor - 1)
    if step.limits.calls_to_divide and (_is_split(step) or not step.on_left):
        return None
    if step.constant is None:
        return _with_hidden(step, operand)
    counts_up = free == result_mask(step.compute) or (operand.stage <= Stage.PICKED and not free & free + 1)
    least = 2 if operand.stage is Stage.OPAQUE else 3  # a signed remainder by 2 is -1, 0 or 1
    return _final() if step.on_left and counts_up and least <= divisor <= (free & LOWER_WORD) // 4 else None


def _tested(step: Step, operand: Shape) -> Shape | None:
    """A test cannot be folded if two values that the operand really takes give different answers."""
    op, truth = step.compute.op, Shape(Stage.PICKED, 1, 1, only_decides=True)
    if not can_be_tested(operand) or (op is not Op.NOT and step.constant is None and not step.other_is_hidden):
        return None
    if op not in COMPARISONS or operand.stage is Stage.OPAQUE:  # the front end has seen to what the type settles
        return truth
    if step.constant is None:
        return truth if op in (Op.EQUAL, Op.NOT_EQUAL) else None
    sign = operand.signed << operand.bits - 1
    plain = (operand.free & LOWER_WORD >> (operand.signed and operand.bits > 32) or operand.free) & ~sign
    samples = (0, plain, step.constant & plain, -(operand.free & sign) if operand.bits <= 32 else 0)
    pairs = [(each, step.constant) if step.on_left else (step.constant, each) for each in samples]
    return truth if len({BINARY[op](*pair) for pair in pairs}) == 2 else None


_PERMITTED: dict[Op, Callable[[Step, Shape], Shape | None]] = {
    **dict.fromkeys((Op.COPY, Op.CAST), _copied),
    **dict.fromkeys((Op.AND, Op.OR), _masked),
    **dict.fromkeys((Op.SHIFT_LEFT, Op.SHIFT_RIGHT), _shifted),
    **dict.fromkeys((Op.FIELD, Op.ADD, Op.SUBTRACT, Op.XOR, Op.NEGATE, Op.COMPLEMENT), _offset),
    Op.INDEX: _indexed,
    Op.MULTIPLY: _multiplied,
    Op.DIVIDE: _divided,
    Op.REMAINDER: _remainder,
    **dict.fromkeys((*COMPARISONS, Op.NOT, Op.LOGICAL_AND, Op.LOGICAL_OR), _tested),
}


def _with_hidden(step: Step, operand: Shape) -> Shape | None:
    """One operator between two opaque values leaves the optimiser nothing to work with."""
    return _final() if step.other_is_hidden and operand.stage is Stage.OPAQUE else None


def _is_split(step: Step) -> bool:
    return step.compute.is_wide and step.limits.splits_wide


def _resized(operand: Shape, compute: Compute) -> Shape | None:
    if operand.stage is Stage.FINAL:
        return operand if compute.bits >= operand.bits else None
    if compute.bits == operand.bits:
        return operand
    sign = (operand.signed and compute.bits > operand.bits) << operand.bits - 1  # it would set the new bits too
    return _picked(operand, operand.free & result_mask(compute) & ~(sign if operand.bits > 1 else 0))


def _free(operand: Shape, step: Step) -> int:
    """Once it is promoted to the type of the result."""
    resized = _resized(operand, step.compute)
    return resized.free if resized else 0


def _picked(operand: Shape, free: int) -> Shape | None:
    return Shape(Stage.PICKED, free, 0) if operand.stage <= Stage.PICKED else _mixed(free)


def _mixed(free: int) -> Shape | None:
    """Keeps the longest run of the bits, which must have two."""
    runs = []
    while free:
        rest = free & free + (free & -free)
        runs.append(free ^ rest)
        free = rest
    run = max(runs, key=lambda each: (bool(each & LOWER_WORD), _count(each)), default=0)
    return Shape(Stage.MIXED, run, 0) if _count(run) >= 2 else None


def _final() -> Shape:
    return Shape(Stage.FINAL, 0, 0)


def _count(free: int) -> int:
    """On a 32-bit processor too."""
    return (free & LOWER_WORD or free).bit_count()


def _magnitude(compute: Compute) -> int:
    return result_mask(compute) >> compute.signed
