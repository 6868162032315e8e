"""Operators on values, folded where the result is the same on every target."""

from dataclasses import replace

from rmc_lsp.frontend.semantics import types
from rmc_lsp.frontend.semantics.places import Value
from rmc_lsp.frontend.semantics.types import Kind, Type
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate.context import Context
from rmc_lsp.frontend.translate.loads_and_stores import convert
from rmc_lsp.ir.instructions import COMPARISONS, Constant, Op
from rmc_lsp.ir.integers import BINARY

_UNARY = {"-": Op.NEGATE, "~": Op.COMPLEMENT, "!": Op.NOT}
_SHIFTS = (Op.SHIFT_LEFT, Op.SHIFT_RIGHT)


def prefixed(context: Context, value: Value, node: Syntax) -> Value:
    """Applies the node's `+`, `-`, `~` or `!`."""
    if node.word == "+":
        return convert(context, value, types.promoted(value.type), node)
    return unary(context, _UNARY[node.word], value, node)


def unary(context: Context, op: Op, value: Value, node: Syntax) -> Value:
    """NEGATE, COMPLEMENT or NOT."""
    type = types.INT if op is Op.NOT else types.promoted(value.type)
    if not value.type.is_tracked:
        return context.unknown(type, node)
    if (constant := value.constant) is not None:
        folded = type.wrap({Op.NOT: int(not constant), Op.NEGATE: -constant, Op.COMPLEMENT: ~constant}[op])
        if folded is not None:
            return Value(type, Constant(folded))
    result = context.compute(op, (value.operand,), type, node)
    if constant is not None and type.bits == 64 and 0 <= constant < 1 << 31:
        result.mask = ~constant if op is Op.COMPLEMENT else -constant
    return result


def binary(context: Context, op: Op, left: Value, right: Value, node: Syntax) -> Value:
    if Kind.POINTER in (left.type.kind, right.type.kind):
        return _with_pointer(context, op, left, right, node)
    type = types.common(left.type, right.type)
    if not type.is_tracked:
        return context.unknown(types.INT if op in COMPARISONS else type, node)
    if op in COMPARISONS and _may_be_decided(op, left, right):
        answer = context.compute(op, (left.operand, right.operand), types.INT, node)
        return context.compute(Op.UNKNOWN, (answer.operand,), types.INT, node)
    if op in _SHIFTS:
        type = types.promoted(left.type)
    else:
        left, right = convert(context, left, type, node), convert(context, right, type, node)
    return _apply(context, op, left, right, types.INT if op in COMPARISONS else type, node)


def _may_be_decided(op: Op, left: Value, right: Value) -> bool:
    """Whether an operand's type alone may settle a comparison with a constant, as in `byte < 256`."""
    if (left.constant is None) == (right.constant is None):
        return False
    type, constant = (right.type, left.constant) if right.constant is None else (left.type, right.constant)
    assert constant is not None
    is_unsigned = not types.common(left.type, right.type).signed
    for low, high in _ranges(type):
        if is_unsigned and (low < 0 or constant < 0):  # negative values wrap round
            size = 1 << max(types.common(left.type, right.type).bits, 32)
            if op in (Op.EQUAL, Op.NOT_EQUAL) and high < constant < size + low:
                return True
            low, high = 0, size - 1
        values = {low, high, min(max(constant, low), high)}
        pairs = [(constant, value) if right.constant is None else (value, constant) for value in values]
        if constant >= 0 or not is_unsigned:
            if len({BINARY[op](*pair) for pair in pairs}) == 1:
                return True
        elif op not in (Op.EQUAL, Op.NOT_EQUAL) or type.bits < 32:
            return True
    return False


def _ranges(type: Type) -> list[tuple[int, int]]:
    """On any target."""
    if type.kind is Kind.BOOL:
        return [(0, 1)]
    varies = type.portable is not None
    shapes = [(type.bits, type.signed), *[(32, type.signed) if type.bits == 64 else (type.bits, False)] * varies]
    return [(-1 << bits - 1, (1 << bits - 1) - 1) if signed else (0, (1 << bits) - 1) for bits, signed in shapes]


def _apply(context: Context, op: Op, left: Value, right: Value, type: Type, node: Syntax) -> Value:
    if left.constant is not None and right.constant is not None:
        undefined = (op in (Op.DIVIDE, Op.REMAINDER) and right.constant == 0) or (
            op in _SHIFTS and not 0 <= right.constant < type.bits
        )
        folded = None if undefined else type.wrap(int(BINARY[op](left.constant, right.constant)))
        if folded is not None:
            return Value(type, Constant(folded))
    if op is Op.AND and (left.mask is None) != (right.mask is None):
        one, other = (each.operand if each.mask is None else Constant(each.mask) for each in (left, right))
        return context.compute(op, (one, other), type, node)
    return context.compute(op, (left.operand, right.operand), type, node)


def _with_pointer(context: Context, op: Op, left: Value, right: Value, node: Syntax) -> Value:
    if op in COMPARISONS:
        return _apply(context, op, left, right, types.INT, node)
    if op is Op.ADD:
        return index(context, left, right, node)
    if op is Op.SUBTRACT and right.type.kind is Kind.POINTER:
        distance = context.compute(op, (left.operand, right.operand), types.LONG, node)
        # It is divided by the size of an element, so only its low bits are sure to vary.
        return Value(types.LONG, context.compute(Op.CAST, (distance.operand,), types.integer(16, False), node).operand)
    if op is Op.SUBTRACT and right.type.is_integer:
        return index(context, left, negated_offset(context, right, node), node)
    return context.unknown(types.UNRESOLVED, node)


def negated_offset(context: Context, offset: Value, node: Syntax) -> Value:
    return unary(context, Op.NEGATE, Value(types.integer(64, True), offset.operand), node)


def index(context: Context, pointer: Value, offset: Value, node: Syntax) -> Value:
    if offset.type.kind is Kind.POINTER:
        pointer, offset = offset, pointer
    if pointer.type.kind is not Kind.POINTER:
        return context.unknown(types.UNRESOLVED, node)
    type = pointer.type
    if type.single:
        type = replace(type, single=False)
        if offset.constant is None:
            offset = context.unknown(offset.type, node)  # the compiler may take it to be zero
    return context.compute(Op.INDEX, (pointer.operand, offset.operand), type, node)


def combining(context: Context, op: Op, type: Type, operand: Value, node: Syntax) -> tuple[Op, Value]:
    """The operator and operand of an atomic update of an object of this type."""
    if type.kind is not Kind.POINTER:
        if not type.is_tracked:
            return op, context.unknown(type, node)
        is_cut_down = operand.constant is None and operand.type.bits > type.bits
        return op, convert(context, operand, type, node) if is_cut_down else operand
    return Op.INDEX, negated_offset(context, operand, node) if op is Op.SUBTRACT else operand
