"""Calls a function that has been looked up: its body in place if that is small, or else one opaque access."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rmc_lsp.frontend.cpp.calls import bodies, conversions, overloading
from rmc_lsp.frontend.cpp.calls.arguments import Argument, argument
from rmc_lsp.frontend.cpp.calls.objects import THIS, as_object, classes, expose, seen_as, somewhere
from rmc_lsp.frontend.cpp.calls.overloading import Match
from rmc_lsp.frontend.cpp.calls.unwinding import throw_from
from rmc_lsp.frontend.cpp.names.entities import UNKNOWN_CALL, Overloads, Routine, is_plain, program_of
from rmc_lsp.frontend.cpp.names.standard import MEMORY_ORDER
from rmc_lsp.frontend.cpp.outline.cursor import MalformedError
from rmc_lsp.frontend.cpp.outline.scanner import CONSTRUCTOR, key_of
from rmc_lsp.frontend.cpp.parse import parsing
from rmc_lsp.frontend.semantics import types
from rmc_lsp.frontend.semantics.places import InLocal, InMemory, Result, Split, Value
from rmc_lsp.frontend.semantics.scopes import Binding, Scope
from rmc_lsp.frontend.semantics.system_headers import Behaviour
from rmc_lsp.frontend.semantics.types import Kind, Type
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate.atomics import ATOMICS, Atomic, candidates
from rmc_lsp.frontend.translate.context import NO_VALUE, Context
from rmc_lsp.frontend.translate.inlining import inline, may_inline, note_ordering, note_promises
from rmc_lsp.frontend.translate.loads_and_stores import address_of, received
from rmc_lsp.frontend.translate.rmc_forms import damage_in
from rmc_lsp.ir.handles import Form
from rmc_lsp.ir.instructions import OPERATIONS, Access, AccessKind, Local, outputs
from rmc_lsp.ir.orders import Stated, stated

_FIXED_BODY = frozenset({"inline", "__inline", "__inline__", "static", "constexpr", "consteval", "always_inline"})
_NAME_THE_ATOMIC = (
    "The object's type is not known here. If it is an atomic, name it outside the tag with a reference of that type, "
    "such as `std::atomic<int> &` or `rmc::atomic<T *> &`, and use that."
)


def call_overloads(
    context: Context,
    found: Overloads,
    receiver: Argument | None,
    arguments: Sequence[Argument],
    node: Syntax,
    explicit: Sequence[Binding] = (),
) -> Result:
    matches = overloading.viable(context, found.routines, receiver, arguments, explicit) if found.complete else []
    if (match := overloading.best(matches)) is not None:
        return invoke(context, match, node)
    results = {each.instance.signature.result for each in matches}
    passed = [_by_value(context, matches, position, each) for position, each in enumerate(arguments)]
    result = results.pop() if len(results) == 1 else types.UNRESOLVED
    return call_unknown(context, found.key, [*filter(None, [receiver]), *passed], node, result)


def _by_value(context: Context, matches: Sequence[Match], position: int, given: Argument) -> Argument:
    """Loads a scalar that no candidate takes by reference."""
    wanted = [type for each in matches for type in each.instance.signature.parameters[position : position + 1]]
    copies = bool(matches) and all(is_plain(each.type) and not each.type.reference for each in wanted)
    if copies and is_plain(given.type):
        return Argument(conversions.scalar(context, given), given.node)
    return given


def call_unknown(
    context: Context, name: str, arguments: Sequence[Argument], node: Syntax, result: Type = types.UNRESOLVED
) -> Result:
    for each in arguments:
        expose(context, list(each.results()), each.node)
        if isinstance(each.result, Value):
            context.record.note_pointee(each.result.carrier)
    remedy = _NAME_THE_ATOMIC * _may_act_on_atomic(name, arguments)
    return call_opaque(
        context, name, (), replace(UNKNOWN_CALL, result=result), node, remedy, _as_atomic(name, arguments)
    )


def _as_atomic(name: str, arguments: Sequence[Argument]) -> Stated | None:
    """A call with a memory order can be priced, whatever its object is."""
    operation = ATOMICS.get(name if name.startswith("atomic_") else f"atomic_{name}")
    operation = operation or ATOMICS.get(f"atomic_flag_{name}" if name == "test_and_set" else "")
    if not isinstance(operation, Atomic) or name == "init":
        return None
    orders = [each.result for each in arguments if each.type.name == MEMORY_ORDER.name]
    if not orders and not _may_act_on_atomic(name, arguments):
        return None
    return stated(OPERATIONS[operation.kind], *[candidates(each) for each in orders] or [()])


def _may_act_on_atomic(name: str, arguments: Sequence[Argument]) -> bool:
    """Such as on a member of a template's parameter."""
    untyped = [each for each in arguments if each.type.kind is Kind.UNRESOLVED and not each.type.trivial]
    if f"atomic_{name}" in ATOMICS or name == "compare_exchange":
        return any(each in untyped for each in arguments[:1])
    is_operation = name.startswith(("operator", "("))
    return is_operation and any(each.node.unwrapped().kind == "field_expression" for each in untyped)


def call_opaque(
    context: Context,
    name: str,
    passed: Sequence[Result],
    behaviour: Behaviour,
    node: Syntax,
    remedy: str = "",
    as_atomic: Stated | None = None,
) -> Result:
    """Each place in `passed` goes by reference."""
    values = [each if isinstance(each, Value) else address_of(context, each, node) for each in passed]
    local = None if behaviour.result.kind is Kind.VOID else context.graph.local()
    access = Access(
        AccessKind.OPAQUE,
        result=local,
        callee=name if name[:1] != "(" else "",
        arguments=tuple(value.carrier for value in values),
        reenters=behaviour.reenters,
        doubt=f"runs a {name[1:-1]}" if name[:1] == "(" else f"calls `{name}`",
        remedy=remedy,
        stated=as_atomic,
    )
    source = context.access(access, node)
    if behaviour.throws:
        throw_from(context, source, node)
    result = NO_VALUE if local is None else _returned(context, local, behaviour.result, node)
    if not behaviour.returns:
        context.graph.leave()
    return result


def _returned(context: Context, local: Local, type: Type, node: Syntax) -> Result:
    if type.reference:
        return InMemory(type.referred(), local)
    context.unwinding.temporaries += classes(context).needs_destructor(type)
    if type.kind is Kind.UNRESOLVED and not type.trivial:
        return somewhere(context, type, node)  # it may be a reference
    if classes(context).is_trivial(type):
        return received(context, local, type.unqualified(), node)
    return context.unknown(type.unqualified(), node)


def invoke(context: Context, match: Match, node: Syntax) -> Result:
    result, type = _call(context, match, node), match.instance.signature.result
    is_const = isinstance(result, Value) and type.const and result.type.kind is Kind.RECORD  # this picks its members
    return replace(result, type=result.type.qualified(const=True)) if is_const else result


def _call(context: Context, match: Match, node: Syntax) -> Result:
    routine, signature = match.instance.routine, match.instance.signature
    this = None
    if match.receiver is not None and routine.owner is not None:
        whole = as_object(context, match.receiver.result, match.receiver.node)
        this = seen_as(context, whole, routine.owner.type.qualified("const" in routine.words), node)
    if signature.variadic:
        given = [*filter(None, [match.receiver]), *match.arguments]
        return call_unknown(context, routine.name, given, node, signature.result)
    passed = [
        conversions.pass_as(context, each, parameter.type)
        for each, parameter in zip(match.arguments, signature.parameters, strict=False)
    ]
    passed += [_default(context, match, position, node) for position in range(len(passed), len(signature.parameters))]
    is_virtual = _is_virtual(context, routine)
    if not is_virtual and _may_inline(context, routine):
        scope = Scope(match.instance.scope, {} if this is None else {THIS: this})
        first = len(context.graph)
        result = _inline(context, match, scope, passed, node)
        for each, place in zip([match.receiver, *match.arguments], [this, *passed], strict=False):
            if each is not None and isinstance(place, InLocal | Split):
                _protect(context, each, place, range(first, len(context.graph)), result)
        return result
    behaviour = UNKNOWN_CALL
    if routine.definition is not None and not is_virtual and "weak" not in routine.words:
        behaviour = program_of(context.scope).summarise(routine.definition)
    throws = behaviour.throws and bodies.may_throw(routine.entries[0])
    behaviour = Behaviour(signature.result, behaviour.reenters, "noreturn" not in routine.words, throws)
    return call_opaque(context, routine.name, [*filter(None, [this]), *passed], behaviour, node)


def _protect(context: Context, given: Argument, place: InLocal | Split, callee: range, result: Result) -> None:
    """A callee that only reads an object can get a hidden copy, so that it reveals nothing of the object."""
    if context.graph.call is not None:
        return
    locals = set(_locals_in(place))
    instructions = context.graph.instructions(callee)
    is_changed = any(not locals.isdisjoint(outputs(each)) for each in instructions)
    is_copyable = given.is_spelt and type(given.result) is type(place) and classes(context).is_trivial(given.type)
    is_copyable &= isinstance(place, Split) or place.type.is_tracked
    if is_copyable and not is_changed and isinstance(result, Value | InMemory):
        for local in sorted(locals):
            context.record.note_use(local, Form.UNCHANGED, given.node, callee)


def _locals_in(place: InLocal | Split) -> Iterator[Local]:
    if isinstance(place, InLocal):
        yield place.local
    else:
        yield from (local for part in place.parts.values() for local in _locals_in(part))


def _default(context: Context, match: Match, position: int, node: Syntax) -> Result:
    outer, context.scope = context.scope, match.instance.scope
    with context.out_of_reach(node):
        value = parsing.expression(context, match.instance.routine.signature.parameters[position].default)
        wanted = match.instance.signature.parameters[position].type
        passed = conversions.pass_as(context, argument(context, value), wanted)
    context.scope = outer
    return passed


def _is_virtual(context: Context, routine: Routine) -> bool:
    owner, name = routine.owner, routine.entries[0].name
    if owner is None or name is None or "final" in routine.words:
        return False
    key = key_of(name, owner.scope.outline.name)
    return key != CONSTRUCTOR and classes(context).is_virtual(owner, key)


def _may_inline(context: Context, routine: Routine) -> bool:
    entry = routine.definition
    if entry is None or entry.fault is not None or entry.body[0].text != "{":
        return False
    is_fixed = entry.home.entry is not None or entry.templates or not _FIXED_BODY.isdisjoint(routine.words)
    return (
        bool(is_fixed or (not entry.home.name and entry.home.parent))
        and may_inline(context, [*entry.initialisers, *entry.body], routine.words)
        and damage_in(context.text, entry.tokens[0].index, entry.tokens[-1].index) is None
    )


def _inline(context: Context, match: Match, scope: Scope, passed: Sequence[Result], node: Syntax) -> Result:
    entry, signature = match.instance.routine.definition, match.instance.signature
    assert entry is not None

    def translate() -> None:
        try:
            for parameter, given in zip(signature.parameters, passed, strict=True):
                bodies.bind_parameter(context, parameter, given, node)
            bodies.run(context, entry, match.instance.routine.owner)
        except MalformedError as error:
            raise parsing.syntax_error(context.text, error) from None

    routine, body, first = match.instance.routine, [*entry.initialisers, *entry.body], len(context.graph)
    result = inline(context, body, scope, signature.result, node, translate)
    note_ordering(context, body, entry.body[0], routine.attributes | (routine.words - {"const"}), first)
    note_promises(context, routine.words, (), scope, result)
    if isinstance(result, Value):
        context.unwinding.temporaries += classes(context).needs_destructor(result.type)
    return result
