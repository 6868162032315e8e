"""C's expressions, apart from calls and those that branch."""

from rmc_lsp.frontend.semantics import literals, system_headers, types
from rmc_lsp.frontend.semantics.places import InLocal, InMemory, Place, Private, Result, Split, Value
from rmc_lsp.frontend.semantics.scopes import Callable, Entity
from rmc_lsp.frontend.semantics.types import Kind, Member, Type
from rmc_lsp.frontend.syntax import keywords
from rmc_lsp.frontend.syntax.errors import MisreadError
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate import arithmetic
from rmc_lsp.frontend.translate.conditions import discard, logical, one_of
from rmc_lsp.frontend.translate.context import NO_VALUE, Context
from rmc_lsp.frontend.translate.declarations import initial_value, initialise, sized
from rmc_lsp.frontend.translate.declarators import UNKNOWN_ENUMERATOR, type_name
from rmc_lsp.frontend.translate.loads_and_stores import (
    address_of,
    allocate,
    as_place,
    convert,
    dereference,
    element,
    load,
    received,
    store,
    value_of,
)
from rmc_lsp.frontend.translate.sequencing import perhaps, unsequenced, values_of
from rmc_lsp.ir.handles import Handle, Ordering
from rmc_lsp.ir.instructions import Access, AccessKind, Constant, Op, Order, Symbol

_ONE = Value(types.INT, Constant(1))
_STRING = Type(Kind.ARRAY, target=types.CHAR)


def atom(context: Context, node: Syntax) -> Result:
    """One token. The parser's idea of what kind it is counts for nothing, since it saw another spelling."""
    token = node.first
    if token.operand:
        return with_operand(context, node)
    if token.is_word:
        return _identifier(context, node)
    value, type = literals.number(token.text)
    return context.unknown(type, node) if value is None else Value(type, Constant(value))


def string(context: Context, node: Syntax) -> Result:
    return InMemory(_STRING, Symbol(" ".join(token.text for token in node.tokens)))


def _identifier(context: Context, node: Syntax) -> Result:
    name = node.word
    binding = context.scope.find(name)
    if isinstance(binding, Type) or (binding is None and name in system_headers.TYPEDEFS):
        raise MisreadError(node.first.index, is_type=True)
    if isinstance(binding, Callable):
        return InMemory(binding.type, Symbol(name))
    if binding is UNKNOWN_ENUMERATOR or (binding is None and system_headers.LIMIT.fullmatch(name)):
        return context.unknown(types.LONG, node)
    if binding is not None and not isinstance(binding, Entity):
        return binding
    if name in system_headers.CONSTANTS:
        value, type = system_headers.CONSTANTS[name]
        return Value(type, Constant(value))
    return InMemory(_STRING if name in system_headers.FUNCTION_NAMES else types.UNRESOLVED, Symbol(name))


def with_operand(context: Context, node: Syntax) -> Value:
    """`va_arg`, `offsetof` and `__builtin_types_compatible_p`, which have a type among their arguments."""
    tokens = node.first.operand
    is_va_arg = node.word in keywords.VA_ARG
    depth = 0
    computes = False
    for token in tokens:
        depth += (token.text == "[") - (token.text == "]")
        computes |= (depth > 0 and token.is_name) or (is_va_arg and token.text in ("=", "++", "--"))
        binding = context.scope.find(token.text)
        if computes and isinstance(binding, InLocal):
            context.assign(binding.local, context.unknown(binding.type, node), node.place)
    if is_va_arg or computes:
        context.access(Access(AccessKind.OPAQUE, doubt=f"uses `{node.word}`"), node)
    return context.unknown(types.UNRESOLVED if is_va_arg else types.UNSIGNED_LONG, node)


def parenthesized(context: Context, node: Syntax) -> Result:
    return context.evaluate(node.children[0])


def comma(context: Context, node: Syntax) -> Result:
    discard(context, node["left"])
    return value_of(context, node["right"])


def cast(context: Context, node: Syntax) -> Result:
    type = type_name(context, node["type"])
    if type.kind is Kind.VOID:
        discard(context, node["value"])
        return NO_VALUE
    return convert(context, value_of(context, node["value"]), type, node)


def size(context: Context, node: Syntax) -> Result:
    if (type := node.get("type")) is None:
        with context.unevaluated():
            measured = context.evaluate(node["value"]).type
        if measured.kind is Kind.ARRAY and measured.single and node["value"].unwrapped().start < node.end - 1:
            perhaps(context, node["value"])  # it may have a variable length, and then it is evaluated
    elif not type.name:
        type_name(context, type)  # the length of a variable array is evaluated
    return context.unknown(types.UNSIGNED_LONG, node)


def unary(context: Context, node: Syntax) -> Result:
    return arithmetic.prefixed(context, value_of(context, node["argument"]), node)


def pointer(context: Context, node: Syntax) -> Result:
    argument = node["argument"]
    if node.word == "&&":  # a label's address
        return context.unknown(types.VOID_POINTER, node)
    if node.word == "*":
        return dereference(context, value_of(context, argument))
    return address_of(context, as_place(context.evaluate(argument), argument), node)


def binary(context: Context, node: Syntax) -> Result:
    word = node["operator"].word
    if word in ("&&", "||"):
        return logical(context, node)
    operands = [node["left"], node["right"]]
    if word == "&":
        _allow_for_cast(context, *operands)
    left, right = values_of(context, operands, node)
    return arithmetic.binary(context, Op(word), left, right, node)


def _allow_for_cast(context: Context, left: Syntax, right: Syntax) -> None:
    """In `(name) & x`, a name from a system header may be a type, and then the address of `x` is taken."""
    before = [token.text for token in left.tree.tokens[max(left.start, left.end - 2) : left.end + 1]]
    if len(before) == 3 and before[::2] == ["(", ")"] and before[1].isidentifier():
        binding = context.scope.find(right.word)
        if context.scope.find(before[1]) is None and isinstance(binding, InLocal | Private | Split):
            context.escape(binding.variable)


def subscript(context: Context, node: Syntax) -> Result:
    base, offset = values_of(context, [node["argument"], node["index"]], node)
    return element(context, arithmetic.index(context, base, offset, node), node)


def field(context: Context, node: Syntax) -> Result:
    argument = node["argument"]
    if node.last.text in ("++", "--"):
        return _step(context, argument, node.last.text, node, postfix=True)
    whole = (
        dereference(context, value_of(context, argument))
        if node["operator"].word == "->"
        else context.evaluate(argument)
    )
    return member_of(context, whole, node.last.text, node)


def member_of(context: Context, whole: Result, name: str, node: Syntax) -> Result:
    record = whole.type.record
    member = (record.members.get(name) if record else None) or Member(types.UNRESOLVED)
    return part_of(context, whole, name, member, node)


def part_of(context: Context, whole: Result, name: str, member: Member, node: Syntax) -> Result:
    if isinstance(whole, Split | Value) and whole.parts and name in whole.parts:
        return whole.parts[name]
    if isinstance(whole, Split):
        context.escape(whole.variable)
    type = member.type.qualified(whole.type.const, whole.type.volatile)
    if isinstance(whole, InMemory):
        address = context.compute(Op.FIELD, (whole.address,), types.VOID_POINTER, node, name, of=whole.type).operand
        packed = member.packed or whole.packed or whole.type.misaligned
        if packed and type.kind is Kind.ARRAY and type.target is not None:
            type = Type(Kind.ARRAY, target=type.target.misalign(), single=type.single)
        return InMemory(type, address, member.bit_field, packed)
    variable = None if isinstance(whole, Value) else whole.variable
    if type.volatile or type.atomic or type.kind is Kind.UNRESOLVED:
        context.escape(variable)  # an unresolved member may be an array, which gives its address away
    return Private(type, variable)


def update(context: Context, node: Syntax) -> Result:
    argument = node["argument"]
    return _step(context, argument, node["operator"].word, node, postfix=argument.start == node.start)


def _step(context: Context, argument: Syntax, word: str, node: Syntax, postfix: bool) -> Value:
    return step(context, as_place(context.evaluate(argument), argument), word, node, postfix)


def step(context: Context, place: Place, word: str, node: Syntax, postfix: bool) -> Value:
    if isinstance(place, InMemory) and place.type.atomic:
        old, new = _modify_atomic(context, place, Op(word[0]), _ONE, node)
    else:
        old = load_to_modify(context, place, node)
        new = store(context, place, arithmetic.binary(context, Op(word[0]), old, _ONE, node), node, alone=False)
    return old if postfix else new


def assignment(context: Context, node: Syntax) -> Result:
    word = node["operator"].word
    old: list[Value] = []

    def operand(position: int, side: Syntax) -> Result:
        if position:
            return value_of(context, side)
        place = as_place(context.evaluate(side), side)
        if word != "=" and isinstance(place, InMemory) and not place.type.atomic:
            old.append(load_to_modify(context, place, node))  # this read is unsequenced with the right side
        return place

    left, right = unsequenced(context, [node["left"], node["right"]], node, operand)
    place, value = as_place(left, node), load(context, right, node)
    return assign(context, place, word, value, node, old[0] if old else None)


def assign(context: Context, place: Place, word: str, value: Value, node: Syntax, old: Value | None = None) -> Value:
    if word == "=":
        is_object = node["operator"].first.index in context.hindsight.objects
        handle = None if is_object else Handle(Ordering.STORE, (node["left"].extent,))
        return store(context, place, value, node, handle=handle)
    if isinstance(place, InMemory) and place.type.atomic:
        return _modify_atomic(context, place, Op(word[:-1]), value, node)[1]
    before = old or load_to_modify(context, place, node)
    return store(context, place, arithmetic.binary(context, Op(word[:-1]), before, value, node), node, alone=False)


def load_to_modify(context: Context, place: Place, node: Syntax) -> Value:
    if isinstance(place, InMemory):
        place = InMemory(place.type, place.address, place.bit_field, packed=True)  # so that it is not scalar
    return load(context, place, node)


def _modify_atomic(context: Context, place: InMemory, op: Op, value: Value, node: Syntax) -> tuple[Value, Value]:
    type = place.type.unqualified()
    combine, operand = arithmetic.combining(context, op, type, value, node)
    result = context.graph.local()
    access = Access(
        AccessKind.RMW, place.address, operand.operand, result, Order.SEQ_CST, combine, scalar=type.is_scalar
    )
    context.access(access, node)
    old = received(context, result, type, node)
    return old, convert(context, arithmetic.binary(context, op, old, value, node), type, node)


def compound_literal(context: Context, node: Syntax) -> Result:
    type = sized(type_name(context, node["type"]), node, node["value"])
    place = allocate(context, "literal", node.first.index, type)
    initialise(context, place, initial_value(context, node["value"], type), node)
    return place


def generic(context: Context, node: Syntax) -> Result:
    control, *rest = node.children
    with context.unevaluated():
        type = value_of(context, control).type
    arms = rest[1::2]
    named = [None if name.word == "default" else type_name(context, name) for name in rest[::2]]
    verdicts = ["default" if each is None else _selects(type, each) for each in named]
    wanted = (True,) if True in verdicts else (None, "default")
    cases = [(arm, each or type) for arm, each, verdict in zip(arms, named, verdicts, strict=True) if verdict in wanted]
    result = choose(context, [arm for arm, _ in cases] or arms, arms, node)
    # This is how `typeof` is made to drop qualifiers: whichever arm is picked has the type that picked it.
    is_open = len(cases) > 1 and type.is_integer and not context.graph.evaluated
    if is_open and all(value_of(context, arm).type == each for arm, each in cases):
        return context.unknown(type, node)
    return result


def _selects(control: Type, named: Type) -> bool | None:
    """The controlling value has lost its qualifiers, so it never has a qualified type."""
    return named == named.unqualified() and types.compatible(control, named)


def choose(context: Context, candidates: list[Syntax], arms: list[Syntax], node: Syntax) -> Result:
    """A choice that the compiler makes among `arms`, which we have narrowed to `candidates`."""
    for arm in arms:
        if arm not in candidates:
            with context.unevaluated():
                context.evaluate(arm)
    return context.evaluate(candidates[0]) if len(candidates) == 1 else one_of(context, candidates, node)
