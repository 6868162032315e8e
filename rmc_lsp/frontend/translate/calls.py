"""Calls. Each that is not inlined is one opaque access."""

from collections.abc import Sequence
from dataclasses import replace

from rmc_lsp.frontend.semantics import system_headers, types
from rmc_lsp.frontend.semantics.places import InLocal, Private, Result, Split, Value
from rmc_lsp.frontend.semantics.scopes import Callable
from rmc_lsp.frontend.semantics.system_headers import Behaviour
from rmc_lsp.frontend.semantics.types import Kind, Type
from rmc_lsp.frontend.syntax.errors import MisreadError
from rmc_lsp.frontend.syntax.tokens import Text
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate.context import NO_VALUE, Context
from rmc_lsp.frontend.translate.loads_and_stores import convert, received
from rmc_lsp.frontend.translate.sequencing import skippable, values_of
from rmc_lsp.ir.function import EXIT, Flow
from rmc_lsp.ir.instructions import Access, AccessKind


def call(context: Context, node: Syntax) -> Result:
    callee = node["function"].unwrapped()
    arguments = node["arguments"].children
    name = callee.name
    binding = context.scope.find(name) if name else None
    if name and context.scope.find_type(name) is not None:
        raise MisreadError(callee.first.index, is_type=True)
    if binding is None and name in context.language.intrinsics:
        return context.language.intrinsics[name](context, node, arguments)
    if not name or not (binding is None or isinstance(binding, Callable)):
        pointer, *values = values_of(context, [callee, *arguments], node)
        return emit(context, "", pointer.type.pointee, Behaviour(reenters=True), values, node)
    if binding is None and _may_be_macro(context.text, name):
        return _call_or_macro(context, name, arguments, node)
    return call_function(context, name, values_of(context, arguments, node), node)


def call_function(context: Context, name: str, arguments: Sequence[Value], node: Syntax) -> Value:
    """Calls a function by name, its arguments being evaluated already."""
    binding = context.scope.find(name)
    declared = binding if isinstance(binding, Callable) else Callable(types.UNRESOLVED, frozenset())
    if name in system_headers.RETURNS_TWICE or "returns_twice" in declared.attributes:
        raise node.error(f"it calls `{name}`, which can return twice")
    if "error" in declared.attributes:  # a compile-time assertion: no program that builds makes this call
        return context.unknown(declared.type.target or types.UNRESOLVED, node)
    if (result := context.callees.inline(context, name, arguments, node)) is not None:
        return result
    reenters = context.callees.may_reenter(name)
    behaviour = system_headers.behaviour(name, binding is not None) if reenters is None else None
    if behaviour is None:
        stops = "noreturn" in declared.attributes
        behaviour = Behaviour(reenters=reenters is not False, returns=not stops, throws=stops)
    return emit(context, name, declared.type, behaviour, arguments, node)


def emit(
    context: Context, name: str, type: Type, behaviour: Behaviour, arguments: Sequence[Value], node: Syntax
) -> Value:
    returned = behaviour.result
    if type.kind is Kind.FUNCTION and type.target is not None:
        returned = type.target.unqualified()
        converted = [convert(context, *pair, node) for pair in zip(arguments, type.parameters, strict=False)]
        arguments = [*converted, *arguments[len(converted) :]]
    value = NO_VALUE
    if behaviour.pure:
        value = context.unknown(returned, node)
    else:
        doubt = f"calls `{name}`" if name else "calls through a pointer"
        operands = tuple(argument.carrier for argument in arguments)
        access = Access(AccessKind.OPAQUE, callee=name, arguments=operands, reenters=behaviour.reenters, doubt=doubt)
        result = None if returned.kind is Kind.VOID else context.graph.local()
        source = context.access(replace(access, result=result), node)
        if behaviour.throws:
            context.graph.link(source, EXIT, Flow.THROW)
        if result is not None and behaviour.returns:
            value = received(context, result, returned, node)
    if not behaviour.returns:
        context.graph.leave()
    return value


def _may_be_macro(text: Text, name: str) -> bool:
    """For an undeclared name. The well-known headers spell with capitals those that do not act as functions."""
    return not name.islower() or (text.source.skips_unknown_header and system_headers.behaviour(name, False) is None)


def _call_or_macro(context: Context, name: str, arguments: Sequence[Syntax], node: Syntax) -> Value:
    """A macro can leave its arguments out, assign to them, or take their addresses."""
    with skippable(context, node):
        values = values_of(context, arguments, node)
    for argument in map(Syntax.unwrapped, arguments):
        binding = context.scope.find(argument.word)
        if isinstance(binding, Private | Split) or (isinstance(binding, InLocal) and argument.name):
            context.escape(binding.variable)
    return call_function(context, name, values, node)


def expect_arguments(node: Syntax, arguments: Sequence[Syntax], count: int) -> None:
    if len(arguments) != count:
        raise node.error(f"`{node['function'].unwrapped().word}` takes {count} arguments, and has {len(arguments)}")
