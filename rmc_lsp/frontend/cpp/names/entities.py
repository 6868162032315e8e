"""What a name can mean in C++, beyond what it can in C."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from rmc_lsp.frontend.cpp.outline.cursor import Tokens
from rmc_lsp.frontend.cpp.outline.scanner import Entry, Outline
from rmc_lsp.frontend.semantics import types
from rmc_lsp.frontend.semantics.places import InMemory
from rmc_lsp.frontend.semantics.scopes import Binding, Entity, Scope
from rmc_lsp.frontend.semantics.system_headers import Behaviour
from rmc_lsp.frontend.semantics.types import Kind, Member, Record, Type
from rmc_lsp.frontend.syntax.tokens import Token
from rmc_lsp.ir.instructions import Order

if TYPE_CHECKING:
    from rmc_lsp.frontend.cpp.names.lookup import Program

AUTO = Type(Kind.UNRESOLVED, name="auto")
MACRO = Type(Kind.UNRESOLVED, name="(macro)", trivial=True)  # of an undeclared name in capitals
MEMBER_POINTER = "a pointer to a member"
UNKNOWN_CALL = Behaviour(reenters=True, throws=True)


def unknown_type(name: str) -> Type:
    return Type(Kind.UNRESOLVED, name=name)


def member_pointer(owner: Type, member: Type) -> Type:
    return Type(Kind.UNRESOLVED, target=member, parameters=(owner,), name=MEMBER_POINTER, trivial=True)


class Members(Scope, Entity):
    """A namespace, or one instance of a class. Its names are resolved when they are first asked for."""

    def __init__(self, program: "Program", outline: Outline, parent: Scope | None) -> None:
        super().__init__(parent)
        self.program = program
        self.outline = outline
        self.owner: Class | None = None
        self.resolved: dict[object, Binding | None] = {}


def program_of(scope: Scope) -> "Program":
    return next(each.program for each in enclosing(scope) if isinstance(each, Members))


def enclosing(scope: Scope | None) -> Iterator[Scope]:
    while scope is not None:
        yield scope
        scope = scope.parent


def snapshot(scope: Scope) -> Scope:
    """The scope as it is now, without what its blocks declare later."""
    if isinstance(scope, Members) or scope.parent is None:
        return scope
    return Scope(snapshot(scope.parent), dict(scope.names), list(scope.imports))


@dataclass(frozen=True)
class Fixed(Entity):
    """An enumerator, a template's value parameter or a `constexpr` scalar: reading it is no access."""

    type: Type
    value: int | None = None
    mask: int | None = None
    one_of: tuple[int, ...] = field(default=(), compare=False)

    @property
    def is_known(self) -> bool:
        return self.value is not None or self.mask is not None


@dataclass(frozen=True)
class Builtin(Entity):
    name: str  # qualified, as in "std::move"


@dataclass(frozen=True)
class Unknown(Entity):
    """Declared, so that it hides outer names, and not understood."""


@dataclass(frozen=True)
class Lazy(Entity):
    """A thread's own variable, which any use may be the one to construct."""

    place: InMemory


@dataclass(frozen=True)
class Field(Entity):
    owner: "Class"
    name: str
    member: Member
    is_mutable: bool


@dataclass(eq=False)
class Template(Entity):
    """Of a class or an alias."""

    entries: list[Entry]
    scope: Members
    instances: dict[tuple[object, ...], Type] = field(default_factory=dict)


@dataclass(frozen=True)
class Parameter:
    name: Token | None
    type: Type
    default: Tokens


@dataclass(frozen=True)
class Signature:
    parameters: list[Parameter]
    result: Type
    variadic: bool


@dataclass(eq=False)
class Routine:
    """One function or function template, with all its declarations."""

    entries: list[Entry]
    scope: Members  # where it is a member, or for a friend where it is written
    signature: Signature
    placeholders: dict[str, Binding]  # its own template parameters

    @property
    def definition(self) -> Entry | None:
        return next((entry for entry in self.entries if entry.body), None)

    @cached_property
    def words(self) -> frozenset[str]:
        """Its specifiers, attributes and whatever follows its parameters. The result's `const` is left out."""
        words: set[str] = set()
        for entry in self.entries:
            function = entry.declarator.function
            words |= {*entry.specifiers.words} - {"const", "volatile"}
            words |= {*(function.words if function else ()), *entry.specifiers.attributes, *entry.declarator.attributes}
            words |= {"=" + token.text for token in entry.declarator.initialiser[1:]}
        return frozenset(words)

    @property
    def attributes(self) -> set[str]:
        return {each for entry in self.entries for each in entry.specifiers.attributes | entry.declarator.attributes}

    @property
    def owner(self) -> "Class | None":
        """The class of its `this`, if it has one."""
        return None if self.words & {"static", "friend"} else self.scope.owner

    @property
    def name(self) -> str:
        name = self.entries[0].name
        return self.scope.outline.qualify(name.last.text if name else "")


@dataclass(frozen=True)
class Instance:
    """A routine, with as many of its template's arguments as one call shows."""

    routine: Routine
    scope: Scope  # of its definition's heading
    signature: Signature


@dataclass(frozen=True)
class Overloads(Entity):
    key: str
    routines: Sequence[Routine]
    complete: bool = True  # if not, there may be others that we cannot see


class Placeholder(Record):
    """The identity of a template's type parameter."""

    def __init__(self, token: int) -> None:
        super().__init__()
        self.token = token


class AtomicClass(Record):
    def __init__(self, held: Type, order: Order, is_ours: bool, is_reference: bool = False) -> None:
        super().__init__()
        self.held = held
        self.order = order  # of an access that names none
        self.is_ours = is_ours
        self.is_reference = is_reference  # `std::atomic_ref`, which is a pointer in all but name

    def element(self) -> Type | None:
        return self.held

    def fields(self) -> dict[str, Member] | None:
        return {"target": Member(types.pointer_to(self.held))} if self.is_reference else None


class ArrayClass(Record):
    """`std::array`."""

    def __init__(self, array: Type) -> None:
        super().__init__()
        self.array = array


class Class(Record):
    def __init__(self, scope: Members, arguments: Sequence[Binding] = (), template: Template | None = None) -> None:
        super().__init__()
        self.scope = scope
        self.arguments = arguments
        self.template = template
        self.type = Type(Kind.RECORD, record=self)
        scope.owner = self

    @property
    def name(self) -> str:
        return self.scope.outline.qualify("")

    def fields(self) -> dict[str, Member] | None:
        return self.scope.program.classes.layout(self)

    def element(self) -> Type | None:
        atomic = self.scope.program.classes.atomic(self.type)
        return atomic.held if atomic else None


def class_of(type: Type) -> Class | None:
    return type.record if isinstance(type.record, Class) and type.kind is Kind.RECORD else None


def is_plain(type: Type) -> bool:
    """Whether no operation on it can run the user's code."""
    return (type.kind is not Kind.RECORD and type.kind is not Kind.UNRESOLVED) or type.name == MACRO.name


def same(one: Binding, other: Binding) -> bool | None:
    """Whether two types or template arguments are the same, qualifiers on the outside apart. None if we cannot tell."""
    if isinstance(one, Fixed) and isinstance(other, Fixed):
        return None if one.value is None or other.value is None else one.value == other.value
    if not (isinstance(one, Type) and isinstance(other, Type)):
        return None
    if Kind.UNRESOLVED in (one.kind, other.kind):
        return True if one.record is other.record and one.record is not None else None
    if one.kind is not other.kind:
        return False
    if one.kind is Kind.POINTER:
        verdict = identical(one.pointee, other.pointee)
        return None if verdict and one.name != other.name else verdict  # `nullptr` is no `void *`
    if one.kind is Kind.RECORD:
        return _same_class(one.record, other.record)
    if one.name or other.name:
        return one.name == other.name
    return True if one.kind is Kind.VOID else types.compatible(one, other)


def identical(one: Binding, other: Binding) -> bool | None:
    """With qualifiers."""
    verdict = same(one, other)
    if isinstance(one, Type) and isinstance(other, Type) and verdict is not None:
        return verdict and (one.const, one.volatile, one.reference) == (other.const, other.volatile, other.reference)
    return verdict


def _same_class(one: Record | None, other: Record | None) -> bool | None:
    if one is other:
        return True
    if isinstance(one, Class) and isinstance(other, Class):
        if one.scope.outline is not other.scope.outline:
            return False
        return False if every(identical, one.arguments, other.arguments) is False else None
    return None if type(one) is type(other) else False


def every(
    test: Callable[[Binding, Binding], bool | None], ones: Sequence[Binding], others: Sequence[Binding]
) -> bool | None:
    verdicts = [test(*pair) for pair in zip(ones, others, strict=False)]
    return False if False in verdicts else True if all(verdicts) and len(ones) == len(others) else None
