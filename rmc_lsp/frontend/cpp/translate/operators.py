"""C++'s operators: C's on scalars, accesses on atomics, and calls on classes."""

from collections.abc import Sequence
from dataclasses import replace

from rmc_lsp.frontend.cpp.calls import atomics, conversions, invocation, overloading
from rmc_lsp.frontend.cpp.calls.arguments import Argument, argument, arguments
from rmc_lsp.frontend.cpp.calls.objects import as_lvalue, as_object, classes, seen_as, somewhere
from rmc_lsp.frontend.cpp.names.entities import (
    MEMBER_POINTER,
    ArrayClass,
    Overloads,
    class_of,
    is_plain,
    program_of,
    same,
)
from rmc_lsp.frontend.semantics import types
from rmc_lsp.frontend.semantics.places import InMemory, Place, Result, Value
from rmc_lsp.frontend.semantics.scopes import Scope
from rmc_lsp.frontend.semantics.types import Kind, Type
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate import arithmetic, conditions, expressions
from rmc_lsp.frontend.translate.context import NO_VALUE, Context
from rmc_lsp.frontend.translate.loads_and_stores import address_of, as_place, dereference, element, load, store
from rmc_lsp.ir.instructions import Constant, Op

_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_MAX_ARROWS = 8  # in a chain of `operator->`


def overloaded(context: Context, word: str, operands: Sequence[Argument], node: Syntax) -> Result | None:
    """None if the built-in operator applies, perhaps to what a class converts to."""
    program, name = program_of(context.scope), f"operator{word}"
    if all(is_plain(each.type) and (each.type.record is None or name not in program.scanner.free) for each in operands):
        return None
    if not any(classes(context).is_open(each.type) for each in operands if not is_plain(each.type)):
        record = class_of(operands[0].type)
        members = (record and program.member(record.scope, name)) or Overloads(name, ())
        free = overloading.free_functions(context, name, [each.type for each in operands])
        if isinstance(members, Overloads) and members.complete and free.complete:
            matches = overloading.viable(context, members.routines, operands[0], operands[1:])
            matches += overloading.viable(context, free.routines, None, operands)
            match = overloading.best(matches)
            if match is not None and (match.is_certain or word in ("()", "->")):
                is_implicit = word == "==" and "=default" in match.instance.routine.words
                equal = _equal_by_members(context, operands, node) if is_implicit else None
                return equal or invocation.invoke(context, match, node)
            converts = all(is_plain(each.type) or conversions.converters(context.scope, each.type) for each in operands)
            if not matches and word == "!=" and (opposite := overloaded(context, "==", operands, node)) is not None:
                return _negated(context, opposite, node)
            if (
                not matches
                and converts
                and not (word in _COMPARISONS and _compares_three_ways(context.scope, operands))
            ):
                return None
    return invocation.call_unknown(context, name, operands, node)


def _compares_three_ways(scope: Scope, operands: Sequence[Argument]) -> bool:
    """Whether the compiler may rewrite a comparison in terms of another."""
    program = program_of(scope)
    records = [record for each in operands if (record := class_of(each.type))]
    names = ("operator<=>", "operator==")
    return bool(records) and any(
        name in program.scanner.free or any(program.member(each.scope, name) for each in records) for name in names
    )


def as_bool(value: Value) -> Value:
    return Value(types.BOOL, value.operand)


def tested(context: Context, node: Syntax, under: str) -> Value:
    """Conditions take `!`, `&&` and `||` apart before they know any operand's type, so overloads are found here."""
    given = conversions.unwrapped(context, argument(context, node), under)
    if is_plain(given.type) or not _may_overload(context.scope, under, given):
        return conversions.scalar(context, given, types.BOOL)
    if under != "!":
        invocation.call_unknown(context, f"operator{under}", [given], node, types.VOID)
        return context.unknown(types.BOOL, node)
    result = overloaded(context, "!", [given], node)
    return conversions.scalar(context, given, types.BOOL) if result is None else _negated(context, result, node)


def _may_overload(scope: Scope, word: str, given: Argument) -> bool:
    program, record, name = program_of(scope), class_of(given.type), f"operator{word}"
    return name in program.scanner.free or (record is not None and program.member(record.scope, name) is not None)


def _negated(context: Context, result: Result, node: Syntax) -> Value:
    truth = conversions.scalar(context, Argument(result, node), types.BOOL)
    return as_bool(arithmetic.unary(context, Op.NOT, truth, node))


def _equal_by_members(context: Context, operands: Sequence[Argument], node: Syntax) -> Value | None:
    """A defaulted `==`, if the members are all scalars."""
    type = operands[0].type
    parts = type.parts or {}
    is_flat = bool(parts) and all(part.is_tracked and not part.name for part in parts.values())
    if not is_flat or not same(type, operands[1].type) or len(classes(context).lineage(type)) > 1:
        return None
    with context.out_of_reach(node):
        objects = [load(context, each.result, each.node) for each in operands]
        verdicts = []
        for name, part in parts.items():
            one, other = ((each.parts or {}).get(name) or context.unknown(part, node) for each in objects)
            verdicts.append(arithmetic.binary(context, Op.EQUAL, one, other, node))
        result = verdicts[0]
        for verdict in verdicts[1:]:
            result = context.compute(Op.LOGICAL_AND, (result.operand, verdict.operand), types.BOOL, node)
    return as_bool(result)


def binary(context: Context, node: Syntax) -> Result:
    word = node["operator"].word
    if word in ("&&", "||"):
        return as_bool(conditions.logical(context, node))
    left, right = arguments(context, [node["left"], node["right"]], node)
    if word in (".*", "->*"):
        return _pointed_member(context, word, left, right, node)
    return operate(context, word, left, right, node)


def _pointed_member(context: Context, word: str, left: Argument, right: Argument, node: Syntax) -> Result:
    if word == "->*" and not is_plain(left.type):
        invocation.call_unknown(context, "operator->*", [left, right], node)
    if word == "->*":
        whole = conversions.scalar(context, left)
    else:
        whole = address_of(context, as_object(context, left.result, left.node), node)
    pointer = conversions.copied(context, right).type
    if pointer.name != MEMBER_POINTER or pointer.target is None or pointer.target.kind is Kind.FUNCTION:
        return somewhere(context, types.UNRESOLVED, node)
    address = arithmetic.index(context, whole, context.unknown(types.LONG, node), node)
    type = pointer.target.qualified(whole.type.pointee.const, whole.type.pointee.volatile)
    return InMemory(type, address.operand, packed=True)  # as it may be, in whichever class this is


def _right_operand(context: Context, word: str, left: Argument, right: Argument) -> Argument:
    if atomics.is_taken_whole(context, right.type, left.type, f"operator{word}"):
        return right
    return conversions.unwrapped(context, right, word if word != "=" else "")


def operate(context: Context, word: str, left: Argument, right: Argument, node: Syntax) -> Result:
    operands = [conversions.unwrapped(context, left, word), _right_operand(context, word, left, right)]
    if (result := overloaded(context, word, operands, node)) is not None:
        return result
    one, other = (conversions.scalar(context, each) for each in operands)
    if word == "<=>":
        return context.unknown(replace(types.UNRESOLVED, trivial=True), node)
    value = arithmetic.binary(context, Op(word), one, other, node)
    return as_bool(value) if word in _COMPARISONS else value


def unary(context: Context, node: Syntax) -> Result:
    given = conversions.unwrapped(context, argument(context, node["argument"]), node.word)
    if (result := overloaded(context, node.word, [given], node)) is not None:
        return result
    value = conversions.scalar(context, given, types.BOOL if node.word == "!" else None)
    value = arithmetic.prefixed(context, value, node)
    return as_bool(value) if node.word == "!" else value


def indirect(context: Context, given: Argument, node: Syntax) -> Result:
    given = conversions.unwrapped(context, given, "*")
    return overloaded(context, "*", [given], node) or dereference(context, conversions.scalar(context, given))


def address(context: Context, given: Argument, node: Syntax) -> Result:
    record = class_of(given.type)
    has_own = record is not None and program_of(context.scope).member(record.scope, "operator&") is not None
    if has_own or (given.type.kind is Kind.UNRESOLVED and given.type.record is not None and not given.type.trivial):
        return invocation.call_unknown(context, "operator&", [given], node)
    return address_of(context, as_object(context, given.result, given.node), node)


def arrow(context: Context, given: Argument, node: Syntax) -> Place:
    for _ in range(_MAX_ARROWS):
        given = conversions.unwrapped(context, given, "->")
        if is_plain(given.type):
            return dereference(context, conversions.scalar(context, given))
        if class_of(given.type) is None or (result := overloaded(context, "->", [given], node)) is None:
            break
        given = Argument(result, node)
    invocation.call_unknown(context, "operator->", [given], node, types.VOID)
    return somewhere(context, types.UNRESOLVED, node)


def subscript(context: Context, node: Syntax) -> Result:
    base, index = arguments(context, [node["argument"], node["index"]], node, argument)
    operands = [as_array(context, conversions.unwrapped(context, base, "[]")), conversions.unwrapped(context, index)]
    if not is_plain(operands[0].type) and (result := overloaded(context, "[]", operands, node)) is not None:
        return result
    pointer, offset = (conversions.scalar(context, each) for each in operands)
    return element(context, arithmetic.index(context, pointer, offset, node), node)


def as_array(context: Context, given: Argument) -> Argument:
    """Sees through `std::array`."""
    if not isinstance(record := given.type.record, ArrayClass):
        return given
    type = record.array.qualified(given.type.const, given.type.volatile)
    return Argument(seen_as(context, as_object(context, given.result, given.node), type, given.node), given.node)


def update(context: Context, node: Syntax) -> Result:
    return step(context, argument(context, node["argument"]), node["operator"], node, postfix=False)


def step(context: Context, given: Argument, operator: Syntax, node: Syntax, postfix: bool, word: str = "") -> Result:
    word = word or operator.last.text
    if (atomic := atomics.implicit(context, given.type, word)) is not None:
        return atomics.update(context, atomic, word[0], given, None, node, gives_new=not postfix)
    operands = [given, *[Argument(Value(types.INT, Constant(0)), node)] * postfix]
    if (result := overloaded(context, word, operands, node)) is not None:
        return result
    if not is_plain(given.type):
        return invocation.call_unknown(context, f"operator{word}", operands, node)
    place = _modifiable(context, given)
    value = expressions.step(context, place, word, node, postfix)
    return value if postfix else as_lvalue(context.hindsight, place, value, operator)


def assignment(context: Context, node: Syntax) -> Result:
    operator = node["operator"]
    word = operator.word
    left, right = arguments(context, [node["left"], node["right"]], node, argument if word == "=" else None)
    if (atomic := atomics.implicit(context, left.type, word)) is not None:
        return atomics.assign(context, atomic, word, left, right, node)
    right = _right_operand(context, word, left, right)
    if word == "=" and not is_plain(left.type):
        return _assign_object(context, left, right, operator, node)
    if word != "=" and (result := overloaded(context, word, [left, right], node)) is not None:
        return result
    if not is_plain(left.type):
        return invocation.call_unknown(context, f"operator{word}", [left, right], node)
    value = conversions.scalar(context, right, left.type.unqualified() if word == "=" else None)
    place = _modifiable(context, left)
    return as_lvalue(context.hindsight, place, expressions.assign(context, place, word, value, node), operator)


def _modifiable(context: Context, given: Argument) -> Place:
    return as_object(context, given.result, given.node) if given.is_lvalue else as_place(given.result, given.node)


def _assign_object(context: Context, left: Argument, right: Argument, operator: Syntax, node: Syntax) -> Result:
    record = class_of(left.type)
    own = classes(context).special(record, "operator=") if record else Overloads("operator=", ())
    written = [each for each in own.routines if "=default" not in each.words]
    is_copy = same(left.type, right.type) or not (written or classes(context).atomic(left.type))
    if own.complete and classes(context).is_trivial(left.type) and is_copy:
        place = as_object(context, left.result, left.node)
        value = conversions.converted(context, right, left.type.unqualified())
        return as_lvalue(context.hindsight, place, store(context, place, value, node), operator)
    match = overloading.best(overloading.viable(context, own.routines, left, [right])) if own.complete else None
    if match is not None and match.is_certain:
        return invocation.invoke(context, match, node)
    return invocation.call_unknown(context, "operator=", [left, right], node)


def comma(context: Context, node: Syntax) -> Result:
    if "operator," in program_of(context.scope).scanner.functions:
        operands = [argument(context, node["left"]), argument(context, node["right"])]
        return overloaded(context, ",", operands, node) or operands[1].result
    conditions.discard(context, node["left"])
    return context.evaluate(node["right"])


def conditional(context: Context, node: Syntax) -> Result:
    consequence, alternative = node.get("consequence"), node["alternative"]
    if consequence is None:
        return conditions.conditional(context, node)
    graph, origin = context.graph, node.tree.tokens[alternative.start - 1].index
    operands, arms = [], []
    for outcome, arm in zip(
        conditions.condition(context, node["condition"], select=True), (consequence, alternative), strict=True
    ):
        graph.exits = outcome.shown(arm.span.start())
        live = bool(graph.exits)
        operands.append(argument(context, arm))
        arms.append(conditions.Arm(NO_VALUE, graph.leave(), live))
    giving = [each for each in operands if each.node.unwrapped().kind != "throw"] or operands
    common = _common(context, giving[0].type, giving[-1].type)
    type = common or giving[0].type
    are_objects = all(not isinstance(each.result, Value) or each.result.origin is not None for each in giving)
    may_be_object = are_objects and common is not None and type.kind is not Kind.ARRAY
    is_copyable = classes(context).is_trivial(type) and classes(context).atomic(type) is None
    is_object = may_be_object and (origin in context.hindsight.objects or not is_copyable)
    for each, merged in zip(operands, arms, strict=True):
        graph.exits = merged.exits
        merged.live &= each in giving
        if each in giving and is_object:
            merged.value = address_of(context, as_object(context, each.result, each.node), each.node)
        elif each in giving and may_be_object and same(each.type, type) is False:
            merged.value = conversions.converted(context, each, type.unqualified())
        elif each in giving:
            merged.value = conversions.copied(context, each)
        merged.exits = graph.leave()
    if is_object:
        return dereference(context, conditions.merge(context, arms, types.pointer_to(type), node))
    values = [arm.value for arm, each in zip(arms, operands, strict=True) if each in giving]
    one_of = tuple(each for value in values for each in value.candidates) * all(value.candidates for value in values)
    return replace(_merged(context, arms, values, node), origin=origin if may_be_object else None, one_of=one_of)


def _common(context: Context, one: Type, other: Type) -> Type | None:
    """The type that a reference to either object may have."""
    for derived, base in ((other, one), (one, other)):
        if same(one, other) is not False or classes(context).derives(derived, base):
            return base.qualified(derived.const, derived.volatile)
    return None


def _merged(context: Context, arms: list[conditions.Arm], values: list[Value], node: Syntax) -> Value:
    one, other = values[0], values[-1]
    if same(one.type, other.type):
        return conditions.merge(context, arms, one.type, node)
    are_pointers = one.type.kind is other.type.kind is Kind.POINTER and one.constant != 0 and other.constant != 0
    if are_pointers and (pointee := _common(context, one.type.pointee, other.type.pointee)) is not None:
        return conditions.merge(context, arms, types.pointer_to(pointee), node)
    if is_plain(one.type) and is_plain(other.type):
        return conditions.merge(context, arms, conditions.either(one, other), node)
    conditions.merge(context, arms, types.VOID, node)
    invocation.call_unknown(context, "(conversion)", [], node)
    return context.unknown(types.UNRESOLVED, node)
