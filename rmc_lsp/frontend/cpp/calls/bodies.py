"""Runs one function's body, be it the function that is analysed or a callee that is inlined."""

from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from rmc_lsp.frontend.cpp.calls import construction, conversions
from rmc_lsp.frontend.cpp.calls.objects import THIS, classes, new_object, obscure, put
from rmc_lsp.frontend.cpp.calls.unwinding import full_expression, throwing_to
from rmc_lsp.frontend.cpp.names.entities import Class, Parameter, program_of, same
from rmc_lsp.frontend.cpp.outline import shapes
from rmc_lsp.frontend.cpp.outline.cursor import Cursor
from rmc_lsp.frontend.cpp.outline.scanner import CONSTRUCTOR, DESTRUCTOR, Entry, key_of
from rmc_lsp.frontend.cpp.parse import parsing
from rmc_lsp.frontend.semantics.places import InMemory, Place, Private, Result, Split, Value
from rmc_lsp.frontend.semantics.types import Type
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate.context import Context


def may_throw(entry: Entry) -> bool:
    function, name = entry.declarator.function, entry.name
    words = {*(function.words if function else ()), *entry.specifiers.attributes, *entry.declarator.attributes}
    is_destructor = name is not None and name.last.text[0] == "~"
    return words.isdisjoint(("noexcept", "nothrow")) and (not is_destructor or "throws" in words)


def bind_parameter(context: Context, parameter: Parameter, given: Result, node: Syntax) -> None:
    if parameter.name is None:
        return
    name = parameter.name.text
    is_known = isinstance(given, Value) and (given.constant is not None or given.mask is not None)
    if isinstance(given, Value) and is_known and parameter.name.index not in context.hindsight.objects:
        context.scope.names[name] = replace(given, origin=parameter.name.index)  # until the callee changes it
    elif isinstance(given, Value):
        type = given.type if conversions.is_deduced(parameter.type) else parameter.type
        place = context.scope.names[name] = new_object(context, name, parameter.name.index, type)
        put(context, place, given, node)
    else:
        context.scope.names[name] = context.scope.names[f"&{name}"] = given


def run(context: Context, entry: Entry, owner: Class | None) -> None:
    body = parsing.statement(context, entry.body)
    this = context.scope.find(THIS)
    key = key_of(entry.name, owner.scope.outline.name) if entry.name and owner else ""
    with ExitStack() as stack:
        if not may_throw(entry):
            stack.enter_context(throwing_to(context.unwinding, None))
        stack.enter_context(context.scoped(body))
        if owner is not None and isinstance(this, InMemory | Private | Split) and key in (CONSTRUCTOR, DESTRUCTOR):
            _begin_special(context, entry, owner, this, key, body)
        elif entry.initialisers:
            obscure(context, entry.initialisers, "constructs an unknown class", body)
        context.execute(body)


def _begin_special(context: Context, entry: Entry, owner: Class, this: Place, key: str, body: Syntax) -> None:
    at = body.first.index
    if key == DESTRUCTOR:
        node = parsing.whole(context, entry.body[-1:])
        construction.set_vtable(context, this, owner, body)
        if _has_parts_to_destroy(context, owner):
            context.unwinding.defer(lambda: construction.destroy_parts(context, this, owner, node), at)
        return
    if _has_parts_to_destroy(context, owner):
        context.unwinding.defer(lambda: None, at)  # only an exception destroys them
    _initialise_parts(context, entry, owner, this, parsing.whole(context, entry.initialisers or entry.body[:1]))


def _has_parts_to_destroy(context: Context, owner: Class) -> bool:
    facts = classes(context)
    parts = [*(base.type for base in facts.bases(owner)), *(field.member.type for _, field in facts.own_fields(owner))]
    return any(map(facts.needs_destructor, parts))


def _initialise_parts(context: Context, entry: Entry, owner: Class, this: Place, node: Syntax) -> None:
    fields = {field.name for _, field in classes(context).own_fields(owner)}
    bases = [base.type for base in classes(context).bases(owner)]
    given: dict[object, construction.Initialiser] = {}
    cursor = Cursor(entry.initialisers)
    while not cursor.done:
        name, tokens = shapes.read_name(cursor), cursor.group()
        cursor.accept("...")
        cursor.accept(",")
        evaluate = partial(construction.written, context, tokens, node)
        named = None if str(name) in fields else program_of(context.scope).resolve(context.scope, name)
        if isinstance(named, Type) and same(named, owner.type):
            with full_expression(context, node):
                arguments, is_list = evaluate()
                construction.construct(context, this, arguments, node, is_list)
            return
        matching = [at for at, base in enumerate(bases) if isinstance(named, Type) and same(named, base)]
        is_sole = len(bases) == 1 and not (isinstance(named, Type) and same(named, bases[0]) is False)
        if str(name) in fields or matching or is_sole:
            given[str(name) if str(name) in fields else matching[0] if matching else 0] = evaluate
        else:
            obscure(context, tokens, f"constructs `{name}`", node)
    construction.construct_parts(context, this, owner, given, node, zeroed=False)
