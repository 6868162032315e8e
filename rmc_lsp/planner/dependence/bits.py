"""Which bits of an operator's result still vary, given those that vary in its operand."""

from collections.abc import Callable

from rmc_lsp.ir.instructions import COMPARISONS, Compute, Constant, Op
from rmc_lsp.ir.integers import BINARY

ALL_BITS = (1 << 64) - 1
LOWER_WORD = 0xFFFFFFFF
TRUTH_VALUES = COMPARISONS | {Op.NOT, Op.LOGICAL_AND, Op.LOGICAL_OR}
EQUALITY_TESTS = {Op.EQUAL, Op.NOT_EQUAL, Op.NOT, Op.LOGICAL_AND, Op.LOGICAL_OR}


def _upward(bits: int) -> int:
    """A carry can reach every bit above the lowest."""
    return (bits | -bits) & ALL_BITS


def result_mask(compute: Compute) -> int:
    return (1 << compute.bits) - 1


def without_carries(compute: Compute, operand: int, constant: int | None, bits: int) -> int:
    """An optimiser that sees how a sum or a product is used can tell how far its carries reach."""
    if compute.op is Op.MULTIPLY:
        bits &= operand * (constant & -constant) if constant else operand
    if compute.op in (Op.MULTIPLY, Op.SHIFT_LEFT):
        return bits & (result_mask(compute) >> compute.signed)  # a signed product does not wrap round
    return bits & operand if compute.op in (Op.ADD, Op.SUBTRACT, Op.NEGATE, Op.FIELD) else bits


def may_fold(compute: Compute, bits: int, *, on_left: bool) -> bool:
    """For a bare value that the optimiser can see, and a constant: `(i & 3) < 4`, or `(i & 255) * 3 % 3`."""
    other = compute.operands[on_left]
    assert isinstance(other, Constant)
    if compute.op is Op.REMAINDER:
        return abs(other.value).bit_count() > 1 and bits != result_mask(compute)
    if compute.op not in COMPARISONS or (other.value <= 0 and bits in (LOWER_WORD, ALL_BITS)):
        return False
    is_equality = compute.op in EQUALITY_TESTS
    samples = (0, bits, other.value & bits) if is_equality else (0, bits >> 1 or 1)  # the top bit may be a sign
    pairs = [(each, other.value) if on_left else (other.value, each) for each in samples]
    return len({BINARY[compute.op](*pair) for pair in pairs}) == 1


def unary_bits(compute: Compute, bits: int) -> int:
    if compute.op is Op.NOT:
        return int(bits != 0)
    return _upward(bits) if compute.op in (Op.FIELD, Op.NEGATE) else bits


def related_bits(op: Op, one: int, other: int) -> int:
    """Two values from one read may cancel, except in the bits where only one of them varies."""
    clears_a_tag = op is Op.SUBTRACT and one & LOWER_WORD == LOWER_WORD and other <= 0xFF
    return one ^ other if op in (Op.OR, Op.XOR) or clears_a_tag else 0


def _quotient_bits(bits: int, divisor: int) -> int:
    is_shift = divisor.bit_count() == 1 and abs(divisor) != 1 << 31  # with a 32-bit `long`, that is a comparison
    return bits >> (abs(divisor) - 1).bit_length() if is_shift else 0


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
    Op.DIVIDE: _quotient_bits,
    Op.REMAINDER: _remainder_bits,
}


def binary_bits(op: Op, bits: int, constant: int | None, *, on_left: bool) -> int:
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
    if op is Op.DIVIDE or (op is Op.REMAINDER and not on_left):  # ARMv7 divides by calling code that branches
        return 0
    if op is Op.INDEX and not bits & LOWER_WORD:  # a 32-bit processor leaves the upper word out of an address
        return 0
    if op in TRUTH_VALUES:
        return 1
    if op in (Op.AND, Op.OR, Op.XOR):
        return bits
    return ALL_BITS if op in _BY_RIGHT_CONSTANT or op is Op.INDEX else _upward(bits)
