"""Looks names up. A declaration is resolved only when some analysed function needs it."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace

from rmc_lsp.frontend.cpp.names import standard, templates, typenames
from rmc_lsp.frontend.cpp.names.classes import Classes
from rmc_lsp.frontend.cpp.names.entities import (
    UNKNOWN_CALL,
    Builtin,
    Class,
    Field,
    Fixed,
    Instance,
    Lazy,
    Members,
    Overloads,
    Template,
    Unknown,
    class_of,
    enclosing,
    unknown_type,
)
from rmc_lsp.frontend.cpp.names.routines import overloads
from rmc_lsp.frontend.cpp.outline.cursor import Cursor, MalformedError, Tokens, is_literal, prepared, without_introducer
from rmc_lsp.frontend.cpp.outline.scanner import Entry, Outline, Role, Scanner, key_of, namespace_in
from rmc_lsp.frontend.cpp.outline.shapes import Name, Part
from rmc_lsp.frontend.semantics import types
from rmc_lsp.frontend.semantics.places import InMemory, Result, Value
from rmc_lsp.frontend.semantics.scopes import Binding, Scope
from rmc_lsp.frontend.semantics.system_headers import Behaviour
from rmc_lsp.frontend.semantics.types import Kind, Member, Type
from rmc_lsp.frontend.syntax.errors import NotUnderstoodError
from rmc_lsp.frontend.syntax.tokens import Text
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.ir.instructions import Symbol

ANYWHERE = 1 << 60  # as a position: after every declaration
_MAX_RESOLUTION_DEPTH = 60


class Program:
    def __init__(self, text: Text, evaluate: Callable[[Scope, Tokens, bool], Result]) -> None:
        """`evaluate` gives an expression's result without running it, and can be asked to load it."""
        self.text = text
        self.evaluate = evaluate
        self.classes = Classes(self)
        self.scanner = Scanner(text)
        self.root = Members(self, Outline("", None), None)
        self.parsed: dict[tuple[str, int, int], Syntax] = {}
        self.instances: dict[Hashable, Instance] = {}
        self.summarise: Callable[[Entry], Behaviour] = lambda definition: UNKNOWN_CALL
        self.owners: dict[Entry, Outline] = {}  # of what is defined outside its class or namespace
        self._scopes = {self.root.outline: self.root}
        self._depth = 0
        for name in ("std", "rmc"):
            namespace_in(self.root.outline, name)
        self.scanner.scan(Cursor(prepared(text.tokens())), self.root.outline)
        for entry in self.scanner.qualified:
            self._attach(entry)

    def _attach(self, entry: Entry) -> None:
        name = entry.name
        if name is None or (owner := templates.owner_of(self, entry, name)) is None:
            return
        self.owners[entry] = owner
        owner.add(key_of(name, owner.name) if entry.role is Role.FUNCTION else name.last.text, entry)
        if entry.role is Role.CLASS and entry.inner is not None:
            entry.inner.parent = owner

    def scope_of(self, outline: Outline) -> Members:
        """A namespace, or a class as its own members see it, with its template parameters unknown."""
        if outline not in self._scopes:
            self.place(outline, self.scope_of(outline.parent or self.root.outline))
        return self._scopes[outline]

    def place(self, outline: Outline, parent: Scope) -> Members:
        if outline.entry is None:
            scope = Members(self, outline, parent)
        else:
            scope = templates.generic(self, outline, outline.entry, parent).scope
        self._scopes[outline] = scope
        return scope

    def inner_class(self, outline: Outline, scope: Members) -> Class:
        """The class that `outline` describes, as a member of this instance of its parent."""
        if outline.parent is not None and self._scopes.get(outline.parent) is scope:
            inner = self.scope_of(outline)
        else:
            cached = scope.resolved.get(outline)
            inner = cached if isinstance(cached, Members) else Members(self, outline, scope)
            scope.resolved[outline] = inner
        return inner.owner or Class(inner)

    def lookup(self, scope: Scope, name: str, at: int = ANYWHERE) -> Binding | None:
        """What `using namespace` brings in appears only in the nearest namespace that holds both it and the user."""
        waiting: list[Members] = []
        for each in enclosing(scope):
            found = each.names.get(name)
            waiting += [imported for imported in each.imports if isinstance(imported, Members)]
            if found is None and isinstance(each, Members) and each.owner is not None:
                found = self.member(each, name, at, qualified=False)
            elif found is None and isinstance(each, Members):
                visible = self._with_imports([each, *waiting])
                waiting = [imported for imported in visible if not _appears_in(imported, each)]
                found = self._among([imported for imported in visible if imported not in waiting], name, at)
            if found is not None:
                return found
        return None

    def resolve(self, scope: Scope, name: Name) -> Binding | None:
        found: Binding | None = self.root if name.rooted else None
        for position, part in enumerate(name.parts):
            if part.text in ("decltype", "typeof") and part.arguments:
                found = typenames.type_of(scope, part)
                continue
            if position or name.rooted:
                found = self.within(found, part)
            else:
                found = self.lookup(scope, part.text, part.token.index)
            if part.arguments is not None:
                found = self._apply(scope, found, part.arguments)
            if found is None:
                return None
        return found

    def within(self, outer: Binding | None, part: Part) -> Binding | None:
        if outer is standard.MEMORY_ORDER:
            return standard.ORDERS.get(part.text)
        if isinstance(outer, Type) and isinstance(outer.record, Class):
            outer = outer.record.scope
        return self.member(outer, part.text) if isinstance(outer, Members) else None

    def _apply(self, scope: Scope, found: Binding | None, arguments: Sequence[Tokens]) -> Binding | None:
        if isinstance(found, Type) and (injected := class_of(found)) is not None:
            found = injected.template
        if isinstance(found, Template):
            return templates.instantiate(found, typenames.arguments(scope, arguments))
        if isinstance(found, Builtin) and found.name in standard.TEMPLATES:
            return standard.instantiate(found.name, typenames.arguments(scope, arguments))
        return found if isinstance(found, Overloads | Builtin) else None

    def member(self, scope: Members, name: str, at: int = ANYWHERE, qualified: bool = True) -> Binding | None:
        own = self._declared(scope, name, at)
        if scope.owner is None:
            hides = own is not None and not isinstance(own, Overloads)
            return own if hides else self._among(self._with_imports([scope]), name, at)
        if own is None and name == scope.outline.name:
            return scope.owner.type
        return own or self.classes.inherited(scope.owner, name, qualified)

    def _declared(self, scope: Members, name: str, at: int) -> Binding | None:
        entries = scope.outline.entries.get(name)
        is_declared = entries and (scope.outline.entry is not None or entries[0].position <= at)
        return self.own(scope, name) if is_declared else None

    def _among(self, scopes: list[Members], name: str, at: int) -> Binding | None:
        """What a name means in namespaces that are searched as one."""
        results = [found for each in scopes if (found := self._declared(each, name, at)) is not None]
        if not results:
            named = [each.outline for each in scopes if each.outline.name or each is self.root]
            return next(filter(None, (standard.find(each.qualify(""), name) for each in named)), None)
        if isinstance(results[0], Overloads) and any(each is not results[0] for each in results):
            return replace(results[0], complete=False)
        return results[0]

    def _with_imports(self, scopes: list[Members]) -> list[Members]:
        found = list(dict.fromkeys(scopes))
        for each in found:
            found += [imported for imported in dict.fromkeys(self._imports(each)) if imported not in found]
        return found

    def _imports(self, scope: Members) -> list[Members]:
        found = [self.scope_of(inner) for inner in scope.outline.transparent]
        for position, name in enumerate(scope.outline.directives):
            if position not in scope.resolved:
                scope.resolved[position] = None
                scope.resolved[position] = self.resolve(scope, name)
            if isinstance(used := scope.resolved[position], Members):
                found.append(used)
        return found

    def own(self, scope: Members, name: str) -> Binding | None:
        """What the scope itself declares."""
        if name not in scope.resolved and name in scope.outline.entries:
            if self._depth > _MAX_RESOLUTION_DEPTH:
                return Unknown()
            scope.resolved[name] = Unknown()  # for a declaration that depends on itself
            self._depth += 1
            try:
                with suppress(MalformedError, NotUnderstoodError):
                    scope.resolved[name] = self._resolve_entries(scope, name, scope.outline.entries[name])
            finally:
                self._depth -= 1
        return scope.resolved.get(name)

    def _resolve_entries(self, scope: Members, name: str, entries: list[Entry]) -> Binding:
        by_role = {entry.role: entry for entry in reversed(entries)}
        if Role.FUNCTION in by_role and not typenames.is_variable(scope, by_role[Role.FUNCTION]):
            return overloads(scope, name, entries)
        if (entry := by_role.get(Role.VARIABLE) or by_role.get(Role.FUNCTION)) is not None:
            return self._variable(scope, name, entry)
        if (entry := by_role.get(Role.ENUMERATOR)) is not None:
            return self._enumerator(scope, entry)
        if (entry := by_role.get(Role.NAMESPACE)) is not None and entry.inner is not None:
            return self.scope_of(entry.inner)
        if (entry := by_role.get(Role.CLASS) or by_role.get(Role.ALIAS)) is not None:
            alike = [each for each in entries if each.role is entry.role]
            if any(each.templates and each not in self.owners for each in alike):
                return Template(alike, scope)
            defined = [each for each in alike if each.inner]
            if entry.role is Role.CLASS and len(defined) > 1:
                return unknown_type(name)  # it is specialised for some instance of the class around it
            return typenames.defined(scope, defined[0] if defined else entry)
        if (entry := by_role.get(Role.USING)) is not None and entry.specifiers.name is not None:
            found = self.resolve(scope, entry.specifiers.name) or Unknown()
            return replace(found, complete=False) if isinstance(found, Overloads) and len(entries) > 1 else found
        return Unknown()

    def _variable(self, scope: Members, name: str, entry: Entry) -> Binding:
        declarator, words = entry.declarator, entry.specifiers.words
        if entry.templates:
            return Unknown()
        if entry.role is Role.FUNCTION:
            declarator = replace(declarator, layers=declarator.layers[:-1])
        type = typenames.declared(scope, entry.specifiers, declarator, entry.inner)
        if scope.owner is not None and "static" not in words:
            packed = "packed" in declarator.attributes | entry.specifiers.attributes or self.classes.is_packed(scope)
            return Field(scope.owner, name, Member(type, declarator.bit_field, packed), "mutable" in words)
        if type.const and not type.volatile and not type.reference and "weak" not in declarator.attributes:
            fixed = self.constant(scope, declarator.initialiser, type)
            if fixed is not None and (fixed.is_known or "constexpr" in words):
                return fixed
        place = InMemory(type.referred(), Symbol(scope.outline.qualify(name)))
        if scope.owner is not None and declarator.initialiser and "inline" not in words:
            # It is a constant, and may have no definition. So lowering must not take its address, or that of a part.
            if type.kind in (Kind.ARRAY, Kind.RECORD):
                return replace(place, type=place.type.misalign(), packed=True)
            if not type.reference and type.kind is not Kind.UNRESOLVED:
                return Fixed(type.unqualified())
        is_lazy = "thread_local" in words and not self._starts_constant(scope.outline.entries[name], type)
        return Lazy(place) if is_lazy else place

    def _starts_constant(self, declarations: list[Entry], type: Type) -> bool:
        """Whether a thread gets its copy of a variable without running any code."""
        if self.classes.needs_destructor(type):
            return False
        if any("constinit" in each.specifiers.words for each in declarations):
            return True
        is_defined = any(
            "extern" not in each.specifiers.words and (each.home.entry is None or "inline" in each.specifiers.words)
            for each in declarations
        )
        are_literal = all(is_literal(each.declarator.initialiser) for each in declarations)
        return is_defined and are_literal and not self.classes.needs_constructor(type)

    def constant(self, scope: Scope, initialiser: Tokens, type: Type) -> Fixed | None:
        """A scalar's value, from an initialiser with its `=` or its brackets."""
        if len(initialiser) < 2 or not (type.is_integer or type.name == "auto"):
            return None
        tokens = without_introducer(initialiser)
        with suppress(MalformedError, NotUnderstoodError):
            value = self.evaluate(scope, tokens, True) if tokens else None
            if isinstance(value, Value) and value.type.is_integer:
                type = value.type if type.name == "auto" else type.unqualified()
                if value.constant is None:
                    return Fixed(type, mask=value.mask if type == value.type else None, one_of=value.one_of)
                known = int(value.constant != 0) if type.kind is Kind.BOOL else type.wrap(value.constant)
                return Fixed(type, known, value.constant if known is None and value.constant < 0 else None)
        return Fixed(type.unqualified()) if type.is_integer else None

    def _enumerator(self, scope: Members, entry: Entry) -> Fixed:
        outer = scope.parent if scope.outline is entry.home else scope
        if not isinstance(outer, Members) or entry.home.entry is None:
            return Fixed(types.LONG)
        type = typenames.defined(outer, entry.home.entry)
        steps = 0
        while not entry.declarator.initialiser and entry.previous is not None:
            entry, steps = entry.previous, steps + 1
        base = self.constant(scope, entry.declarator.initialiser, types.LONG) or Fixed(type, 0)
        value = None if base.value is None else type.wrap(base.value + steps)
        return Fixed(type, value)


def _appears_in(imported: Members, namespace: Members) -> bool:
    is_enumeration = imported.outline.entry is not None  # `using enum` declares its names on the spot
    return is_enumeration or namespace in enclosing(imported)
