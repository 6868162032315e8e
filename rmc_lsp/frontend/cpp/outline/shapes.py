"""The shape of a declaration, read from tokens without looking any name up."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from rmc_lsp.frontend.cpp.outline.cursor import (
    Cursor,
    MalformedError,
    Tokens,
    closing_angle,
    find,
    is_name,
    spelt,
    split,
)
from rmc_lsp.frontend.syntax import keywords
from rmc_lsp.frontend.syntax.tokens import Token

CLASS_KEYS = ("class", "struct", "union", "enum")
BASIC = keywords.BASIC_TYPES | {"bool", "auto"}
MODIFIERS = (keywords.QUALIFIERS | keywords.STORAGE) - {"auto", "restrict"} | keywords.words(
    "virtual explicit friend mutable consteval constinit typename"
)
STARTS_TYPE = BASIC | MODIFIERS | frozenset(CLASS_KEYS) | keywords.TYPES_WITH_OPERAND
_AFTER_PARAMETERS = keywords.QUALIFIERS | keywords.words("& && override final mutable consteval static")


@dataclass(slots=True)
class Part:
    text: str
    token: Token
    arguments: list[Tokens] | None = None  # a template's, or the operand of `decltype`
    converts_to: Tokens = ()  # for `operator T`


@dataclass(slots=True)
class Name:
    parts: list[Part]
    rooted: bool = False

    @property
    def last(self) -> Part:
        return self.parts[-1]

    def __str__(self) -> str:
        return "::".join(part.text for part in self.parts)


@dataclass(slots=True)
class Specifiers:
    words: list[str] = field(default_factory=list)
    name: Name | None = None
    key: str = ""  # one of CLASS_KEYS
    bases: Tokens = ()  # or an enumeration's underlying type
    body: Tokens = ()  # with its braces
    attributes: set[str] = field(default_factory=set)

    @property
    def has_type(self) -> bool:
        return self.name is not None or bool(self.key) or not BASIC.isdisjoint(self.words)


@dataclass(slots=True)
class Layer:
    kind: str  # "*", "&", "&&", "::*", "[" or "("
    words: list[str] = field(default_factory=list)  # qualifiers, and for a function "noexcept", "throws" and the like
    tokens: Tokens = ()  # the length, or the parameters
    result: Tokens = ()  # after `->`
    owner: Name | None = None  # before `::*`


@dataclass(slots=True)
class Declarator:
    name: Name | None = None
    layers: list[Layer] = field(default_factory=list)  # in the order in which they apply to the specifiers' type
    bindings: list[Token] = field(default_factory=list)  # of `auto [a, b]`
    is_pack: bool = False
    bit_field: bool = False
    initialiser: Tokens = ()  # with its `=`, or its brackets
    attributes: set[str] = field(default_factory=set)

    @property
    def function(self) -> Layer | None:
        return self.layers[-1] if self.layers and self.layers[-1].kind == "(" else None


def read_name(cursor: Cursor, has_arguments: Callable[[Name], bool] = lambda name: True) -> Name:
    """`has_arguments` is asked whether a `<` belongs to the name so far."""
    name = Name([], cursor.accept("::"))
    while True:
        is_template = cursor.accept("template")
        name.parts.append(part := _read_part(cursor))
        may_open = cursor.peek() == "<" and closing_angle(cursor.tokens, cursor.position) is not None
        if may_open and (is_template or has_arguments(name)):
            part.arguments = split(cursor.group()[1:-1])
        if cursor.peek() != "::" or cursor.peek(1) in ("*", "new", "delete"):
            return name
        cursor.take()


def starts_name(cursor: Cursor) -> bool:
    return cursor.at_name() or cursor.peek() in ("::", "operator")


def _read_part(cursor: Cursor) -> Part:
    token = cursor.take()
    if token.text == "~":
        return Part("~" + cursor.take().text, token)
    if token.text == "decltype":
        return Part("decltype", token, [cursor.group()[1:-1]])
    if token.text != "operator":
        if not is_name(token):
            raise MalformedError(token)
        return Part(token.text, token)
    start = cursor.position
    first = cursor.take()
    if first.text == "(" or first.is_word or first.text in ("[", "::", '""') or cursor.token.index == first.index:
        cursor.until("(", ";", angles=True)
    words = cursor.since(start)
    converts = (first.is_word or first.text == "::") and first.text not in ("new", "delete", "co_await")
    return Part("operator" + " " * first.is_word + spelt(words), token, converts_to=words if converts else ())


def read_specifiers(cursor: Cursor, owner: str = "") -> Specifiers:
    """`owner` is the class whose constructors may be declared here."""
    found = Specifiers()
    start = cursor.position
    while True:
        word = cursor.peek()
        if word in keywords.TYPES_WITH_OPERAND and cursor.token.operand:
            token = cursor.take()
            found.name = Name([Part("typeof", token, [token.operand[1:-1]])])
        elif word in MODIFIERS or word in BASIC:
            found.words.append(cursor.take().text)
            found.name = None if word in BASIC else found.name  # that was a concept, or a macro that we never saw
            if word == "explicit" and cursor.peek() == "(":
                cursor.group()
        elif word in CLASS_KEYS:
            _read_class(cursor, found)
        elif not starts_name(cursor) or not _read_type_name(cursor, found, owner):
            break
    heading = cursor.tokens[start : cursor.position + 1]
    found.attributes = {attribute.name for token in heading for attribute in token.attributes}
    if found.body:
        inside = range(found.body[0].index + 1, found.body[-1].index + 1)
        found.attributes = {each.name for token in heading if token.index not in inside for each in token.attributes}
    return found


def _read_type_name(cursor: Cursor, found: Specifiers, owner: str) -> bool:
    follows_macro = found.name is not None and str(found.name).isupper() and not found.key
    if found.has_type and not follows_macro:
        return False
    start = cursor.position
    name = read_name(cursor)
    last = name.last.text
    constructs = last == (name.parts[-2].text if len(name.parts) > 1 else owner)
    is_special = last.startswith(("~", "operator ")) or name.last.token.text == "operator"
    is_declarator = is_special or (constructs and cursor.peek() == "(" and cursor.peek(1) not in ("*", "&"))
    if is_declarator or (follows_macro and not (cursor.at_name() or cursor.peek() in ("*", "&"))):
        cursor.position = start
        return False
    found.name = name
    return True


def _read_class(cursor: Cursor, found: Specifiers) -> None:
    found.key, found.name = cursor.take().text, None
    if found.key == "enum" and (cursor.accept("class") or cursor.accept("struct")):
        found.words.append("scoped")
    if cursor.peek().isupper() and cursor.at_name(1) and cursor.peek(1) != "final" and cursor.peek(2) in ("{", ":"):
        cursor.take()  # an attribute macro that we never saw
    if starts_name(cursor):
        found.name = read_name(cursor)
    if cursor.peek() == "final" and cursor.peek(1) in ("{", ":"):
        cursor.take()
    if cursor.accept(":"):
        found.bases = cursor.until("{", ";", angles=True)
    if cursor.peek() == "{":
        found.body = cursor.group()


def read_declarator(
    cursor: Cursor, is_parameters: Callable[[Tokens], bool] = lambda tokens: True, named: bool = False
) -> Declarator:
    """`is_parameters` tells `f(int)` from `x(1)`. If it must be `named`, `(x)` is no list of parameters."""
    start = cursor.position
    pointers = _read_pointers(cursor)
    found = Declarator(is_pack=cursor.accept("..."))
    if cursor.peek() == "(" and (named or _is_nested(cursor)):
        inside = Cursor(cursor.group()[1:-1])
        found = read_declarator(inside, named=named)
        if named and not inside.done:
            raise MalformedError(inside.token)
    elif starts_name(cursor) or cursor.peek() == "~":
        found.name = read_name(cursor)
    elif cursor.peek() == "[" and _follows_auto(cursor, start):
        found.bindings = [token for token in cursor.group() if token.is_word]
    heading = list(cursor.since(start))
    suffixes: list[Layer] = []
    while cursor.peek() in ("[", "("):
        before = cursor.position
        group = cursor.group()
        if group[0].text == "(" and (suffixes or found.bindings or not (found.layers or is_parameters(group[1:-1]))):
            cursor.position = before
            break
        suffixes.append(Layer(group[0].text, tokens=group[1:-1]))
        if group[0].text == "(":
            after = cursor.position
            read_function_suffix(cursor, suffixes[-1])
            heading += cursor.since(after)
    found.layers = pointers + suffixes[::-1] + found.layers
    if not cursor.done:
        heading.append(cursor.token)
    found.attributes |= {attribute.name for token in heading for attribute in token.attributes}
    return found


def _follows_auto(cursor: Cursor, start: int) -> bool:
    return any(token.text == "auto" for token in cursor.tokens[max(start - 2, 0) : start])


def _is_nested(cursor: Cursor) -> bool:
    if cursor.peek(1) in ("*", "&", "&&"):
        return True
    if cursor.at_name(1) and cursor.peek(2) == ")" and cursor.peek(3) == "(":
        return True
    return cursor.at_name(1) and (cursor.peek(2), cursor.peek(3)) == ("::", "*")


def _read_pointers(cursor: Cursor) -> list[Layer]:
    layers = []
    while True:
        start = cursor.position
        if cursor.peek() in ("*", "&", "&&"):
            layers.append(Layer(cursor.take().text))
        elif layers and cursor.peek() in keywords.QUALIFIERS:
            layers[-1].words.append(cursor.take().text)
        elif (owner := _read_owner(cursor)) is not None:
            cursor.expect("*")
            layers.append(Layer("::*", owner=owner))
        else:
            cursor.position = start
            return layers


def _read_owner(cursor: Cursor) -> Name | None:
    """The `T::` of `T::*`."""
    name = read_name(cursor) if cursor.at_name() and cursor.peek(1) in ("::", "<") else None
    return name if name is not None and cursor.accept("::") else None


def read_function_suffix(cursor: Cursor, layer: Layer) -> None:
    while True:
        word = cursor.peek()
        if word in _AFTER_PARAMETERS:
            layer.words.append(cursor.take().text)
        elif word in ("noexcept", "throw"):
            cursor.take()
            operand = spelt(cursor.group()) if cursor.peek() == "(" else "()"
            layer.words.append("noexcept" if operand in ("()", "(true)", "(1)") else "throws")
        elif cursor.accept("->"):
            layer.result = cursor.until("{", ";", "=", "override", "final", "requires", "try", angles=True)
        elif cursor.accept("requires"):
            layer.words.append("requires")
            skip_constraint(cursor)
        elif word in keywords.ASM or (word.isupper() and cursor.at_name()):
            cursor.take()  # a label for the assembler, or a macro that we never saw
            if cursor.peek() == "(":
                cursor.group()
        else:
            return


def skip_constraint(cursor: Cursor) -> None:
    while True:
        if cursor.accept("requires"):
            if cursor.peek() == "(":
                cursor.group()
            cursor.group()
        elif cursor.peek() == "(":
            cursor.group()
        else:
            read_name(cursor)
            if cursor.peek(-1).startswith("__") and cursor.peek() == "(":
                cursor.group()
        if not (cursor.accept("&&") or cursor.accept("||")):
            return


def read_initialiser(cursor: Cursor, declarator: Declarator) -> None:
    if cursor.accept(":"):
        declarator.bit_field = True
        cursor.until(",", ";", "=", "{")
    if cursor.peek() == "=":
        declarator.initialiser = cursor.until(",", ";", angles=True)
    elif cursor.peek() in ("(", "{"):
        declarator.initialiser = cursor.group()


@dataclass(slots=True)
class TemplateParameter:
    name: str
    token: Token
    is_type: bool
    is_pack: bool
    default: Tokens
    tokens: Tokens  # without the default
    is_constrained: bool = False  # a `requires` follows its list


def read_template_parameters(cursor: Cursor) -> list[TemplateParameter]:
    parameters = []
    for tokens in filter(None, split(cursor.group()[1:-1])):
        equals = find(tokens, ["="], angles=True)
        head = tokens[: equals or 1]
        is_type = head[0].text in ("class", "template") or (head[0].text == "typename" and len(head) <= 3)
        name = head[-1].text if len(head) > 1 and is_name(head[-1]) else ""
        is_pack = any(token.text == "..." for token in head)
        parameters.append(TemplateParameter(name, head[-1], is_type, is_pack, tokens[equals + 1 :], head))
    if cursor.accept("requires"):
        skip_constraint(cursor)
        return [replace(each, is_constrained=True) for each in parameters]
    return parameters


@dataclass(slots=True)
class New:
    placement: Tokens  # with its parentheses
    type: Tokens
    lengths: list[Tokens]
    initialiser: Tokens  # with its brackets


def read_new(cursor: Cursor) -> New:
    cursor.accept("::")
    cursor.expect("new")
    placement = cursor.group() if cursor.peek() == "(" else ()
    start = cursor.position
    if read_specifiers(cursor).has_type:
        _read_pointers(cursor)
        type = cursor.since(start)
    elif placement:
        placement, type = (), placement[1:-1]
    else:
        raise MalformedError(cursor.token)
    lengths = []
    while cursor.peek() == "[":
        lengths.append(cursor.group()[1:-1])
    return New(placement, type, lengths, cursor.group() if cursor.peek() in ("(", "{") else ())
