"""Instances of class templates, and which specialisation applies."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rmc_lsp.frontend.cpp.names import typenames
from rmc_lsp.frontend.cpp.names.entities import (
    MEMBER_POINTER,
    Class,
    Fixed,
    Members,
    Placeholder,
    Template,
    every,
    identical,
    unknown_type,
)
from rmc_lsp.frontend.cpp.outline.cursor import Tokens
from rmc_lsp.frontend.cpp.outline.scanner import Entry, Outline, Role
from rmc_lsp.frontend.cpp.outline.shapes import Name, Part, TemplateParameter
from rmc_lsp.frontend.semantics import types
from rmc_lsp.frontend.semantics.scopes import Binding, Scope
from rmc_lsp.frontend.semantics.types import Kind, Type

if TYPE_CHECKING:
    from rmc_lsp.frontend.cpp.names.lookup import Program

_MAX_INSTANCES = 500  # of one template


def placeholders(parameters: Sequence[TemplateParameter], scope: Scope) -> dict[str, Binding]:
    """What a template's parameters mean inside it, when its arguments are not known."""
    found: dict[str, Binding] = {}
    for parameter in parameters:
        name = parameter.name or f"#{parameter.token.index}"
        type = None if parameter.is_type else typenames.parameter(Scope(scope, found), parameter.tokens)[0].type
        if type is not None and _is_constant(type) and not parameter.is_pack:
            found[name] = Fixed(type.unqualified())
        else:  # `Concept T` and `auto N` are alike to us: nothing is known of either
            found[name] = Type(Kind.UNRESOLVED, record=Placeholder(parameter.token.index), name=name)
    return found


def _is_constant(type: Type) -> bool:
    return (type.is_tracked or type.name == MEMBER_POINTER) and not type.reference


def generic(program: "Program", outline: Outline, entry: Entry, parent: Scope) -> Class:
    names = placeholders([parameter for each in entry.templates for parameter in each], parent)
    is_primary = bool(entry.templates) and _pattern(entry) is None and entry not in program.owners
    created = Class(Members(program, outline, Scope(parent, names) if names else parent))
    if is_primary and isinstance(parent, Members) and isinstance(found := program.own(parent, outline.name), Template):
        created.arguments, created.template = list(names.values()), found
        found.instances[tuple(created.arguments)] = created.type
    return created


def _pattern(entry: Entry) -> list[Tokens] | None:
    return entry.name.last.arguments if entry.name else None


def instantiate(template: Template, given: Sequence[Binding]) -> Type:
    primaries = [entry for entry in template.entries if _pattern(entry) is None and entry.templates]
    if not primaries or len(template.instances) > _MAX_INSTANCES:
        return unknown_type(str(template.entries[0].name or ""))
    primary = next((entry for entry in primaries if entry.inner), primaries[0])
    scope = Scope(template.scope, placeholders(primary.templates[-1], template.scope))
    for position, (name, parameter) in enumerate(zip(list(scope.names), primary.templates[-1], strict=False)):
        defaults = [each.default for entry in primaries for each in entry.templates[-1][position : position + 1]]
        default = next(filter(None, defaults), None)
        if parameter.is_pack:
            break
        if position < len(given):
            scope.names[name] = _as_parameter(given[position], scope.names[name])
        elif default is not None:
            scope.names[name] = _as_parameter(typenames.arguments(scope, [default])[0], scope.names[name])
    arguments = tuple(scope.names.values())
    if arguments not in template.instances:
        template.instances[arguments] = unknown_type(str(primary.name or ""))
        template.instances[arguments] = _instance(template, primary, scope, arguments)
    return template.instances[arguments]


def _as_parameter(argument: Binding, placeholder: Binding) -> Binding:
    if not isinstance(placeholder, Fixed):
        return argument
    if isinstance(argument, Fixed) and argument.type.name == MEMBER_POINTER:
        return argument
    value = argument.value if isinstance(argument, Fixed) else None
    if value is not None and placeholder.type.kind is not types.Kind.BOOL:
        value = placeholder.type.wrap(value)
    return Fixed(placeholder.type, value)


def _instance(template: Template, primary: Entry, scope: Scope, arguments: Sequence[Binding]) -> Type:
    program = template.scope.program
    if primary.role is Role.ALIAS:
        return typenames.type_name(scope, primary.declarator.initialiser[1:])
    unknown = unknown_type(str(primary.name))
    for entry in template.entries:
        if (pattern := _pattern(entry)) is not None:
            free = placeholders([parameter for each in entry.templates for parameter in each], template.scope)
            matches = every(identical, typenames.arguments(Scope(template.scope, free), pattern), arguments)
            if matches and not free and entry.inner is not None:
                return program.inner_class(entry.inner, template.scope).type
            if matches is not False:
                return unknown
    if primary.inner is None:
        return unknown
    return Class(Members(program, primary.inner, scope), arguments, template).type


def owner_of(program: "Program", entry: Entry, name: Name) -> Outline | None:
    """The class or namespace of a declaration such as `pile<T>::peek`."""
    outline: Outline | None = program.root.outline if name.rooted else entry.home
    for position, part in enumerate(name.parts[:-1]):
        found = None
        while outline is not None and (found := _inner(outline, part, entry)) is None and position == 0:
            outline = outline.parent
        if found is None:
            return _owner_by_lookup(program, entry, name)
        outline = found
    return outline


def _owner_by_lookup(program: "Program", entry: Entry, name: Name) -> Outline | None:
    found = program.resolve(program.scope_of(entry.home), Name(name.parts[:-1], name.rooted))
    if isinstance(found, Type) and isinstance(found.record, Class):
        found = found.record.scope
    return found.outline if isinstance(found, Members) else None


def _inner(outline: Outline, part: Part, member: Entry) -> Outline | None:
    entries = [each for each in outline.entries.get(part.text, ()) if each.role in (Role.CLASS, Role.NAMESPACE)]
    wanted = _normalised(part.arguments, member)
    for pattern in (wanted, None):
        for entry in entries:
            if entry.inner is not None and _normalised(_pattern(entry), entry) == pattern:
                return entry.inner
    return next(filter(None, (_inner(inner, part, member) for inner in outline.transparent)), None)


def _normalised(pattern: list[Tokens] | None, entry: Entry) -> list[int | str] | None:
    numbers = {each.name: number for number, each in enumerate(entry.templates[0] if entry.templates else ())}
    return None if pattern is None else [numbers.get(token.text, token.text) for tokens in pattern for token in tokens]
