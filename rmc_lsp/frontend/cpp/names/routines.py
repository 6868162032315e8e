"""Gathers the declarations of each function, and gives the scope that its heading and body are read in."""

from dataclasses import replace

from rmc_lsp.frontend.cpp.names import typenames
from rmc_lsp.frontend.cpp.names.entities import Members, Overloads, Routine, Signature, enclosing, identical, same
from rmc_lsp.frontend.cpp.names.templates import placeholders
from rmc_lsp.frontend.cpp.outline.cursor import MalformedError, Tokens, spelt
from rmc_lsp.frontend.cpp.outline.scanner import Entry, Role
from rmc_lsp.frontend.cpp.outline.shapes import TemplateParameter
from rmc_lsp.frontend.semantics.scopes import Binding, Scope
from rmc_lsp.frontend.semantics.types import Kind, Type


def overloads(scope: Members, key: str, entries: list[Entry]) -> Overloads:
    routines: list[Routine] = []
    complete = all(entry.role in (Role.FUNCTION, Role.CLASS) for entry in entries)
    for entry in entries:
        if entry.role is not Role.FUNCTION:
            continue
        if not all(entry.templates):  # an explicit specialisation, which can do anything
            complete = False
            continue
        routine = routine_of(scope, entry)
        earlier = [each for each in routines if _redeclares(each, routine)]
        if len(earlier) == 1 and not (entry.body and earlier[0].definition):
            earlier[0].entries.append(entry)
        else:
            routines.append(routine)
    return Overloads(key, routines, complete)


def routine_of(scope: Members, entry: Entry) -> Routine:
    inner, own = heading_scope(scope, entry)
    return Routine([entry], scope, signature_of(inner, entry), own)


def heading_scope(scope: Members, entry: Entry) -> tuple[Scope, dict[str, Binding]]:
    """Also gives the template parameters that are the function's own, and not those of its class."""
    own = placeholders([parameter for each in entry.templates for parameter in each], scope)
    names = dict(own)
    classes = [each for each in enclosing(scope) if isinstance(each, Members)]
    for part, outer in zip(entry.name.parts[-2::-1] if entry.name else (), classes, strict=False):
        declared = outer.outline.entry
        if part.arguments and declared and declared.templates and entry.templates and outer.parent is not None:
            # The class's parameters may have other names here.
            written = next((each for each in entry.templates if _mentions(part.arguments, each)), [])
            for here, there in zip(written, declared.templates[-1], strict=False):
                if (bound := outer.parent.names.get(there.name)) is not None:
                    names[here.name] = bound
                    own.pop(here.name, None)
    return Scope(scope, names), own


def _mentions(arguments: list[Tokens], parameters: list[TemplateParameter]) -> bool:
    words = {token.text for tokens in arguments for token in tokens}
    return bool(parameters) and all(parameter.name in words for parameter in parameters)


def signature_of(scope: Scope, entry: Entry) -> Signature:
    declarator = entry.declarator
    if declarator.name is None or declarator.function is None:
        raise MalformedError(entry.tokens[0])
    if converts_to := declarator.name.last.converts_to:
        result = typenames.type_name(scope, converts_to)
    else:
        words = [word for word in entry.specifiers.words if word != "constexpr"]
        outer = replace(declarator, layers=declarator.layers[:-1])
        result = typenames.declared(scope, replace(entry.specifiers, words=words), outer)
    return typenames.signature(scope, result, declarator.function)


def takes_anything(routine: Routine) -> bool:
    """Whether it is a template for which deduction cannot fail: each `typename U` is the type of one parameter."""
    entry = routine.definition
    if entry is None or not routine.placeholders or routine.signature.variadic:
        return False
    function, result = entry.declarator.function, entry.specifiers.name
    if function is None or function.result or not routine.words.isdisjoint(("requires", "explicit")):
        return False
    parts = result.parts if result else []
    words = [part.text for part in parts]
    words += [token.text for part in parts for tokens in part.arguments or () for token in tokens]
    words += [token.text for token in function.tokens]
    whole = [each.type.record for each in routine.signature.parameters if each.type.kind is Kind.UNRESOLVED]
    own = [each for declared in routine.entries for level in declared.templates[-1:] for each in level]
    return all(map(_is_free, own)) and all(
        isinstance(type, Type) and type.record in whole and words.count(name) == 1
        for name, type in routine.placeholders.items()
    )


def _is_free(parameter: TemplateParameter) -> bool:
    is_plain = [token.text for token in parameter.tokens[:-1]] in (["class"], ["typename"])
    return is_plain and not parameter.default and not parameter.is_constrained


def _redeclares(earlier: Routine, later: Routine) -> bool:
    one, other = earlier.entries[0], later.entries[0]
    if one.home.entry is not None and other.home is one.home and "friend" not in other.specifiers.words:
        return False  # a class declares each member once
    if _qualifiers(one) != _qualifiers(other) or len(earlier.placeholders) != len(later.placeholders):
        return False
    ones, others = earlier.signature.parameters, later.signature.parameters
    if len(ones) != len(others) or (one.name and other.name and one.name.last.text != other.name.last.text):
        return False
    if one.home.entry is not None and other.home.entry is None:  # it has to be one of the members
        return all(
            a.type.reference == b.type.reference
            and (identical if a.type.reference else same)(a.type, b.type) is not False
            for a, b in zip(ones, others, strict=True)
        )
    return _spelling(one, earlier) == _spelling(other, later)


def _qualifiers(entry: Entry) -> set[str]:
    function = entry.declarator.function
    return {*(function.words if function else ())} & {"const", "volatile", "&", "&&", "requires"}


def _spelling(entry: Entry, routine: Routine) -> list[str]:
    """The parameters as written, without their names and defaults."""
    parameters = routine.signature.parameters
    hidden = {each.name for each in parameters} | {token for each in parameters for token in each.default}
    function = entry.declarator.function
    tokens = [token for token in (function.tokens if function else ()) if token not in hidden and token.text != "="]
    constraints = [spelt(each.tokens) + spelt(each.default) for level in entry.templates for each in level]
    return [spelt(tokens) if parameters else "", *constraints]
