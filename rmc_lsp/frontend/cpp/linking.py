"""Gathers a whole C++ program in exact mode."""

from collections.abc import Iterator, Sequence
from functools import partial

from rmc_lsp.frontend import types
from rmc_lsp.frontend.context import Context, Hindsight
from rmc_lsp.frontend.cpp import construction, parsing
from rmc_lsp.frontend.cpp.cursor import MalformedError
from rmc_lsp.frontend.cpp.definitions import Translator
from rmc_lsp.frontend.cpp.entities import Field, Instance, Members, Overloads
from rmc_lsp.frontend.cpp.language import CPLUSPLUS
from rmc_lsp.frontend.cpp.outline import Entry, Outline, Role
from rmc_lsp.frontend.cpp.program import Program
from rmc_lsp.frontend.cpp.routines import heading_scope
from rmc_lsp.frontend.cpp.unwinding import full_expression
from rmc_lsp.frontend.graph import Graph
from rmc_lsp.frontend.initialisers import define_static
from rmc_lsp.frontend.linking import Linker
from rmc_lsp.frontend.places import InMemory
from rmc_lsp.frontend.scopes import Binding, Scope
from rmc_lsp.frontend.syntax import Syntax
from rmc_lsp.frontend.tokens import Text
from rmc_lsp.ir.instructions import Symbol
from rmc_lsp.ir.linked import Linked


def link(text: Text, roots: Sequence[str]) -> Linked:
    linker = Linker()
    linker.note_constructors(text)
    translator = Translator(text, linker)
    program = translator.program
    for name in roots:
        if (instance := _root(program, name)) is not None:
            translator.require(instance, name)
    for outline, name, entry in sorted(_variables(program.root.outline), key=lambda found: found[2].position):
        _define(program, linker, program.scope_of(outline), name, entry)
    return linker.finish()


def _root(program: Program, name: str) -> Instance | None:
    """The overload with the fewest parameters."""
    found: Binding | None = program.root
    for part in name.split("::"):
        found = program.member(found, part) if isinstance(found, Members) else None
    routines = found.routines if isinstance(found, Overloads) else ()
    for routine in sorted(routines, key=lambda each: len(each.signature.parameters)):
        if routine.definition is not None and not routine.placeholders:
            return Instance(routine, heading_scope(routine.scope, routine.definition)[0], routine.signature)
    return None


def _variables(outline: Outline) -> Iterator[tuple[Outline, str, Entry]]:
    """The definitions of what may have static storage. Those in templates are left out, and so cannot be used."""
    inners = dict.fromkeys(outline.transparent)
    for name, entries in outline.entries.items():
        inners |= {each.inner: None for each in entries if each.inner is not None and not each.templates}
        variables = [each for each in entries if each.role is Role.VARIABLE and not each.templates]
        initialised = [each for each in variables if each.declarator.initialiser]
        defined = [each for each in variables if "extern" not in each.specifiers.words]
        for entry in (initialised or defined)[-1:]:
            yield outline, name, entry
    for inner in inners:
        if inner.parent is outline:
            yield from _variables(inner)


def _define(program: Program, linker: Linker, scope: Members, name: str, entry: Entry) -> None:
    place, text = program.own(scope, name), program.text
    if entry.name is None:
        return
    if not isinstance(place, InMemory) or any(layer.kind in ("&", "&&") for layer in entry.declarator.layers):
        if isinstance(place, Field) or "constexpr" in entry.specifiers.words or not entry.declarator.initialiser:
            return
        place = InMemory(types.VOID, Symbol(f"the initialiser of {scope.outline.qualify(name)}"))  # for its effects
    where = text.span(entry.position), text.extent(entry.position, entry.position)
    context = Context(CPLUSPLUS, text, Scope(scope), Hindsight(), Graph(where, where), linker)
    node = parsing.whole(context, [entry.name.last.token])
    define_static(context, place, list(entry.specifiers.words), node, partial(_construct, place, entry, node))


def _construct(place: InMemory, entry: Entry, node: Syntax, context: Context) -> None:
    try:
        with full_expression(context, node):
            given, is_list = construction.written(context, entry.declarator.initialiser, node)
            if place.type is not types.VOID:
                construction.construct(context, place, given, node, is_list)
    except MalformedError as error:
        raise parsing.syntax_error(context.text, error) from None
