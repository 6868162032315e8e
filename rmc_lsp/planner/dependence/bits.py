"""Which bits of an operator's result still vary, given those that vary in its operand."""

from collections.abc import Callable

from rmc_lsp.ir.instructions import TRUTH_VALUES, Compute, Op

ALL_BITS = (1 << 64) - 1
LOWER_WORD = 0xFFFFFFFF
ALIGNMENT_BITS = 0xFFF  # those that a pointer may have to spare
EQUALITY_TESTS = {Op.EQUAL, Op.NOT_EQUAL, Op.NOT, Op.LOGICAL_AND, Op.LOGICAL_OR}


def _upward(bits: int) -> int:
    """A carry can reach every bit above the lowest."""
    return (bits | -bits) & ALL_BITS


def result_mask(compute: Compute) -> int:
    return (1 << compute.bits) - 1


def is_tag(mask: int) -> bool:
    """Whether it picks few enough bits of a word that much is left, on a 32-bit processor too."""
    return (mask & LOWER_WORD).bit_count() <= 16


def _carried(bits: int) -> int:
    """A 32-bit processor adds each word by itself, and a compiler may see that no carry passes between them."""
    return _upward(bits & LOWER_WORD) & LOWER_WORD | _upward(bits & ~LOWER_WORD)


def unary_bits(compute: Compute, bits: int) -> int:
    if compute.op is Op.NOT:
        return int(bits != 0)
    return _carried(bits) if compute.op in (Op.FIELD, Op.NEGATE) else bits


def related_bits(op: Op, one: int, other: int) -> int:
    """Two values from one read may cancel, except in the bits where only one of them varies."""
    clears_a_tag = op is Op.SUBTRACT and (one | ALIGNMENT_BITS) & LOWER_WORD == LOWER_WORD and other <= 0xFF
    return one & ~other if clears_a_tag else one ^ other if op in (Op.OR, Op.XOR) else 0


def _remainder_bits(bits: int, divisor: int) -> int:
    size = abs(divisor)
    return (bits if size & (size - 1) == 0 else _upward(1)) & ((1 << (size - 1).bit_length()) - 1)


_BY_CONSTANT: dict[Op, Callable[[int, int], int]] = {
    Op.AND: lambda bits, constant: bits & constant,
    Op.OR: lambda bits, constant: bits & ~constant,
    Op.MULTIPLY: lambda bits, constant: (bits if constant.bit_count() == 1 else _upward(bits)) * (constant & -constant),
    Op.LOGICAL_AND: lambda bits, constant: int(constant != 0),
    Op.LOGICAL_OR: lambda bits, constant: int(constant == 0),
}
_BY_RIGHT_CONSTANT: dict[Op, Callable[[int, int], int]] = {
    Op.SHIFT_LEFT: lambda bits, count: bits << count if 0 <= count < 64 else 0,
    Op.SHIFT_RIGHT: lambda bits, count: bits >> count if 0 <= count < 64 else 0,
    Op.DIVIDE: lambda bits, divisor: bits >> (abs(divisor) - 1).bit_length(),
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
    if op is Op.INDEX and not bits & LOWER_WORD:  # a 32-bit processor leaves the upper word out of an address
        return 0
    if op in TRUTH_VALUES:
        return 1
    if op in (Op.AND, Op.OR, Op.XOR):
        return bits
    if op in (Op.ADD, Op.SUBTRACT):
        return _carried(bits)
    return _upward(bits) if op is Op.MULTIPLY else ALL_BITS
