"""Facts about classes: their bases, their layout, and whether copying or destroying one runs any code."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple, TypeVar, cast

from rmc_lsp.frontend.cpp.names import typenames
from rmc_lsp.frontend.cpp.names.entities import (
    ArrayClass,
    AtomicClass,
    Class,
    Field,
    Members,
    Overloads,
    Routine,
    Unknown,
    class_of,
    enclosing,
    same,
    unknown_type,
)
from rmc_lsp.frontend.cpp.outline.cursor import MalformedError, Tokens, is_literal, split
from rmc_lsp.frontend.cpp.outline.scanner import CONSTRUCTOR, DESTRUCTOR, Entry, Role
from rmc_lsp.frontend.semantics.scopes import Binding, Scope
from rmc_lsp.frontend.semantics.types import Kind, Member, Type

if TYPE_CHECKING:
    from rmc_lsp.frontend.cpp.names.lookup import Program

T = TypeVar("T")
_MAX_ANCESTORS = 100
_BASE_WORDS = ("public", "private", "protected", "virtual")


class Base(NamedTuple):
    type: Type
    is_virtual: bool
    is_dependent: bool | None  # so that unqualified names are not looked for in it. None if we cannot tell.


class Classes:
    def __init__(self, program: "Program") -> None:
        self._program = program
        self._facts: dict[tuple[str, Class], object] = {}

    def _once(self, fact: str, record: Class, meanwhile: T, compute: Callable[[], T]) -> T:
        """`meanwhile` is the safe answer for a class that turns out to contain itself."""
        if (fact, record) not in self._facts:
            self._facts[fact, record] = meanwhile
            self._facts[fact, record] = compute()
        return cast(T, self._facts[fact, record])

    def bases(self, record: Class) -> list[Base]:
        return self._once("bases", record, [], lambda: list(self._read_bases(record.scope)))

    def _read_bases(self, scope: Members) -> Iterator[Base]:
        entry = scope.outline.entry
        if entry is None or entry.specifiers.key == "enum" or scope.parent is None:
            return
        for tokens in split(entry.specifiers.bases):
            words = {token.text for token in tokens}
            try:
                type = typenames.type_name(scope.parent, [token for token in tokens if token.text not in _BASE_WORDS])
            except MalformedError:
                type = unknown_type("a base class")
            yield Base(type, "virtual" in words, _is_dependent(scope, tokens))

    def lineage(self, type: Type) -> list[Type]:
        """The type and all its bases, nearest first."""
        found = [type]
        for each in found:
            if (record := class_of(each)) is not None:
                found += [base.type for base in self.bases(record)]
            if len(found) > _MAX_ANCESTORS:
                return [*found, unknown_type("a base class")]
        return found

    def inherited(self, record: Class, name: str, qualified: bool) -> Binding | None:
        bases = self.bases(record)
        if not qualified and self._declarer([each for each in bases if each.is_dependent is None], name):
            return Unknown()
        found = self._declarer([each for each in bases if qualified or not each.is_dependent], name)
        return None if found is None else self._program.own(found.scope, name) or found.type

    def _declarer(self, bases: list[Base], name: str) -> Class | None:
        found = None
        for base in filter(None, (class_of(type) for each in bases for type in self.lineage(each.type))):
            declares = name in base.scope.outline.entries or name == base.scope.outline.name
            if declares and (found is None or self.derives(base.type, found.type)):  # it hides a virtual base's
                found = base
        return found

    def virtual_bases(self, type: Type) -> list[Type]:
        def compute() -> list[Type]:
            ancestors = filter(None, map(class_of, self.lineage(type)))
            return [each.type for ancestor in ancestors for each in self.bases(ancestor) if each.is_virtual]

        record = class_of(type)
        return self._once("virtual bases", record, [], compute) if record else []

    def is_virtual_base(self, type: Type, base: Type) -> bool:
        """Whether finding that part of an object means reading the object."""
        return any(self.derives(each, base) for each in self.virtual_bases(type))

    def derives(self, type: Type, base: Type) -> bool:
        return any(same(each, base) for each in self.lineage(type))

    def is_open(self, type: Type) -> bool:
        """Whether it may have members that we cannot see."""
        return any(
            each.kind is Kind.UNRESOLVED or ((record := class_of(each)) is not None and record.scope.outline.incomplete)
            for each in self.lineage(type)
        )

    def atomic(self, type: Type) -> AtomicClass | None:
        if type.kind is not Kind.RECORD:
            return None
        return next((each.record for each in self.lineage(type) if isinstance(each.record, AtomicClass)), None)

    def is_packed(self, scope: Members) -> bool:
        entry = scope.outline.entry
        if entry is None:
            return False
        body = entry.specifiers.body
        return "packed" in entry.specifiers.attributes or self._program.text.is_packed(body[0].index, body[-1].index)

    def own_fields(self, record: Class) -> list[tuple[Entry, Field]]:
        found = []
        for entry in record.scope.outline.fields:
            name = entry.name.last.text if entry.name else ""
            field = self._program.own(record.scope, name)
            if not isinstance(field, Field):
                field = Field(record, name, Member(unknown_type(name), bit_field=not name), False)
            found.append((entry, field))
        return found

    def special(self, record: Class, key: str) -> Overloads:
        """Its own constructors, destructor or assignments."""
        found = self._program.own(record.scope, key)
        return found if isinstance(found, Overloads) else Overloads(key, (), complete=found is None)

    def is_virtual(self, record: Class, key: str) -> bool:
        return self.is_open(record.type) or any(
            "virtual" in entry.specifiers.words
            for type in self.lineage(record.type)
            if (each := class_of(type)) is not None
            for entry in each.scope.outline.entries.get(key, ())
        )

    def is_polymorphic(self, record: Class) -> bool:
        entries = record.scope.outline.entries.values()
        has_own = any("virtual" in entry.specifiers.words for each in entries for entry in each)
        return has_own or any(base.is_virtual for base in self.bases(record))

    def has_vtable(self, record: Class) -> bool:
        return any(map(self.is_polymorphic, filter(None, map(class_of, self.lineage(record.type)))))

    def layout(self, record: Class) -> dict[str, Member] | None:
        return self._once("layout", record, None, lambda: self._layout(record))

    def _layout(self, record: Class) -> dict[str, Member] | None:
        members: dict[str, Member] = {}
        for type in self.lineage(record.type):
            each = class_of(type)
            if each is None or self.is_polymorphic(each):
                return None
            outline = each.scope.outline
            if outline.overlapping or outline.incomplete or outline.entry is None:
                return None
            attributes = {*outline.entry.specifiers.attributes}
            for entry, field in self.own_fields(each):
                if field.name in members:
                    return None
                members[field.name] = field.member
                attributes |= entry.specifiers.attributes | entry.declarator.attributes
            record.padded |= "aligned" in attributes
        return members or None

    def needs_destructor(self, type: Type) -> bool:
        def has_own(record: Class) -> bool:
            is_virtual = any("virtual" in each.words for each in self.special(record, DESTRUCTOR).routines)
            return is_virtual or self._provided(record, DESTRUCTOR, lambda each: True)

        return self._any_part(type, DESTRUCTOR, has_own)

    def holds_reference(self, type: Type) -> bool:
        def has_own(record: Class) -> bool:
            return any(field.member.type.reference for _, field in self.own_fields(record))

        return self._any_part(type, "reference", has_own)

    def may_throw_when_destroyed(self, type: Type) -> bool:
        def has_own(record: Class) -> bool:
            return any("throws" in each.words for each in self.special(record, DESTRUCTOR).routines)

        return self._program.scanner.has_throwing_destructor and self._any_part(type, "throws", has_own)

    def needs_constructor(self, type: Type) -> bool:
        """Whether making one out of literals may run any code."""

        def has_own(record: Class) -> bool:
            defaults = (entry.declarator.initialiser for entry in record.scope.outline.fields)
            return CONSTRUCTOR in record.scope.outline.entries or not all(map(is_literal, defaults))

        return self._any_part(type, CONSTRUCTOR, has_own)

    def is_trivial(self, type: Type) -> bool:
        """Whether it is copied, assigned and destroyed like a struct in C."""

        def copies(record: Class) -> bool:
            def is_copy(routine: Routine) -> bool:
                first = routine.signature.parameters[:1]
                may_copy = bool(first) and same(first[0].type, record.type) is not False
                if may_copy and first[0].type.kind is Kind.UNRESOLVED:
                    return bool(routine.placeholders) and bool(first[0].type.reference)
                return may_copy

            has_own = any(self._provided(record, key, is_copy) for key in (CONSTRUCTOR, "operator="))
            return has_own or self.is_polymorphic(record)

        return not self.needs_destructor(type) and not self._any_part(type, "copy", copies)

    def _provided(self, record: Class, key: str, matters: Callable[[Routine], bool]) -> bool:
        found = self.special(record, key)
        written = [each for each in found.routines if each.words.isdisjoint(("=default", "=delete"))]
        inherits = key == CONSTRUCTOR and not found.routines
        return (not found.complete and not inherits) or any(map(matters, written))

    def _any_part(self, type: Type, fact: str, has_own: Callable[[Class], bool]) -> bool:
        """Whether `has_own` is true of the type, a base or a member, or may be of one that we cannot see."""
        if type.reference:
            return False
        if isinstance(type.record, ArrayClass):
            type = type.record.array
        if type.kind is Kind.ARRAY and type.target is not None:
            return self._any_part(type.target, fact, has_own)
        record = class_of(type)
        if record is None:
            return type.kind is Kind.UNRESOLVED and not type.trivial

        def compute() -> bool:
            parts = [base.type for base in self.bases(record)]
            parts += [field.member.type for _, field in self.own_fields(record) if field.name]
            is_unsure = record.scope.outline.incomplete
            return is_unsure or has_own(record) or any(self._any_part(part, fact, has_own) for part in parts)

        return self._once(fact, record, True, compute)


def _is_dependent(derived: Members, base: Tokens) -> bool | None:
    """Whether a base's name depends on a template's parameter."""
    names = [token.text for at, token in enumerate(base) if at == 0 or base[at - 1].text != "::"]
    verdicts = {_names_dependent(derived, name) for name in names}
    if verdicts == {False}:
        return False
    # A member that is specialised for one instance does see the base's names.
    is_specialised = any(not all(entry.templates) for each in derived.outline.entries.values() for entry in each)
    return True if True in verdicts and not is_specialised else None


def _names_dependent(derived: Members, name: str) -> bool | None:
    if name in _template_parameters(derived):
        return True
    for scope in enclosing(derived.parent):
        if name in scope.names:  # declared in a function, which may be a template
            return None
        if isinstance(scope, Members) and name in scope.outline.entries:
            if not _template_parameters(scope):
                return False
            return True if scope.outline.entries[name][0].role is Role.CLASS else None
    return False


def _template_parameters(scope: Scope) -> set[str]:
    """Those of the classes around it."""
    classes = (each.outline.entry for each in enclosing(scope) if isinstance(each, Members))
    return {each.name for entry in classes if entry for level in entry.templates for each in level}
