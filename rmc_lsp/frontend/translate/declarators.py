"""From declaration specifiers and declarators to types."""

from dataclasses import dataclass, field, replace

from rmc_lsp.frontend.semantics import types
from rmc_lsp.frontend.semantics.places import Value
from rmc_lsp.frontend.semantics.scopes import Scope
from rmc_lsp.frontend.semantics.types import Kind, Member, Record, Type
from rmc_lsp.frontend.syntax import keywords
from rmc_lsp.frontend.syntax.errors import MisreadError
from rmc_lsp.frontend.syntax.tokens import Attribute, Token
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate.context import Context
from rmc_lsp.frontend.translate.loads_and_stores import constant_of, value_of
from rmc_lsp.ir.instructions import Constant

UNKNOWN_ENUMERATOR = Value(types.LONG, Constant(0))  # recognised by identity; its value is not known
_MODIFIERS = ("type_qualifier", "storage_class_specifier")
RESHAPING = frozenset({"vector_size", "ext_vector_type", "mode"})


@dataclass(slots=True)
class Specifiers:
    type: Type
    words: list[str]
    attributes: list[Attribute]

    @property
    def is_inferred(self) -> bool:
        return "__auto_type" in self.words


@dataclass(slots=True)
class Declared:
    type: Type
    name: Syntax | None = None
    attributes: dict[str, str] = field(default_factory=dict)  # each with its first argument
    parameters: Syntax | None = None  # the list nearest to the name


def specifiers(context: Context, node: Syntax) -> Specifiers:
    main = node["type"]
    modifiers = [child for child in node.children if child.kind in _MODIFIERS]
    words = [child.word for child in modifiers]
    end = max([main.end, *(child.end for child in modifiers)])
    attributes = node.attributes(node.start, main.start) + node.attributes(main.end + 1, end + 1)
    if main.kind in ("struct_specifier", "union_specifier"):
        type = _record(context, main)
    elif main.kind == "enum_specifier":
        type = _enumeration(context, main)
    elif main.first.operand:
        type = _with_operand(context, main.first)
    elif main.word in keywords.BASIC_TYPES or main.word == "auto":
        words.append("__auto_type" if main.word == "auto" else main.word)
        type = basic_type(words)
    else:
        type = _named(context.scope, main)
    return Specifiers(qualified(type, words), words, attributes)


def qualified(type: Type, words: list[str]) -> Type:
    return type.qualified(
        not keywords.CONST.isdisjoint(words), not keywords.VOLATILE.isdisjoint(words), "_Atomic" in words
    )


def basic_type(words: list[str]) -> Type:
    signed = "unsigned" not in words
    if not keywords.FLOATING.isdisjoint(words):
        return types.FLOAT
    for word, type in (("void", types.VOID), ("_Bool", types.BOOL), ("__auto_type", types.UNRESOLVED)):
        if word in words:
            return type
    if "char" in words:
        return types.CHAR if signed and keywords.SIGNED.isdisjoint(words) else types.integer(8, signed)
    if words.count("long") == 1:
        return types.LONG if signed else types.UNSIGNED_LONG
    bits = 16 if "short" in words else 128 if "__int128" in words else 64 if "long" in words else 32
    return types.INT if bits == 32 and signed else types.integer(bits, signed)


def _named(scope: Scope, node: Syntax) -> Type:
    binding = scope.find(node.word)
    if binding is not None and not isinstance(binding, Type):
        raise MisreadError(node.first.index, is_type=False)
    if node.kind == "macro_type_specifier":
        return types.UNRESOLVED
    return scope.find_type(node.word) or types.UNRESOLVED


def _with_operand(context: Context, token: Token) -> Type:
    if token.text == "_BitInt":
        return types.UNRESOLVED
    operand = context.parse_operand(token.operand)
    if operand.kind == "type_descriptor":
        type = type_name(context, operand)
    else:
        with context.unevaluated():
            type = context.evaluate(operand).type
        if type.kind is Kind.POINTER:
            type = replace(type, single=False)
    if token.text == "_Atomic":
        return type.qualified(atomic=True)
    return type.unqualified() if token.text in keywords.UNQUALIFIED_TYPEOF else type


def _record(context: Context, node: Syntax) -> Type:
    name, body = node.get("name"), node.get("body")
    type = Type(Kind.RECORD, record=Record())
    if name is not None:
        key = f"tag {name.word}"
        is_alone = node.tree.tokens[min(node.end + 1, len(node.tree.tokens) - 1)].text == ";"
        earlier = context.scope.names.get(key) if body or is_alone else context.scope.find(key)
        if isinstance(earlier, Type) and earlier.record is not None:
            type = earlier
        else:
            context.scope.names[key] = type
    if body is not None and type.record is not None:
        outside = node.attributes(node.start, body.start) + node.attributes(body.end + 1, body.end + 1)
        packed = any(attribute.name == "packed" for attribute in outside)
        packed |= context.text.is_packed(body.first.index, body.last.index)
        inside = node.attributes(body.start, body.end)
        type.record.padded = any(attribute.name == "aligned" for attribute in outside + inside)
        type.record.overlapping = node.kind == "union_specifier"
        members: dict[str, Member] = {}
        for child in body.children:
            type.record.overlapping |= all(each.is_missing for each in child.all("declarator"))
            members |= _members(context, child, packed)
        type.record.members = members
    return type


def _members(context: Context, node: Syntax, packed: bool) -> dict[str, Member]:
    shared = specifiers(context, node)
    declarators = node.all("declarator")
    if not declarators and shared.type.record is not None:
        return {
            name: Member(
                member.type.qualified(shared.type.const, shared.type.volatile),
                member.bit_field,
                member.packed or packed,
            )
            for name, member in shared.type.record.members.items()
        }
    members = {}
    for child in declarators:
        if not child.is_missing and (declared := declarator(context, shared, child)).name is not None:
            is_bit_field = node.tree.tokens[child.end + 1].text == ":"
            members[declared.name.word] = Member(declared.type, is_bit_field, packed or "packed" in declared.attributes)
    return members


def _enumeration(context: Context, node: Syntax) -> Type:
    name, body, underlying = node.get("name"), node.get("body"), node.get("underlying_type")
    if body is None:
        earlier = context.scope.find(f"tag {name.word}") if name else None
        return earlier if isinstance(earlier, Type) else types.ENUM
    type = types.ENUM
    if underlying is not None:
        type = context.scope.find_type(underlying.word) or types.UNRESOLVED
    elif any(attribute.name == "packed" for attribute in node.attributes(node.start, node.end + 1)):
        type = types.CHAR
    value: int | None = -1
    for enumerator in body.children:
        given = enumerator.get("value")
        value = constant_of(context, given) if given else None if value is None else value + 1
        binding = UNKNOWN_ENUMERATOR
        if value is not None and types.INT.wrap(value) == value and underlying is None:
            binding = Value(types.INT, Constant(value))
        context.scope.names[enumerator["name"].word] = binding
    if name is not None:
        context.scope.names[f"tag {name.word}"] = type
    return type


def type_name(context: Context, node: Syntax) -> Type:
    return declarator(context, specifiers(context, node), node.get("declarator")).type


def declarator(context: Context, shared: Specifiers, node: Syntax | None) -> Declared:
    attributes = shared.attributes + (_own_attributes(node) if node else [])
    declared = Declared(shared.type, attributes=dict(attributes))
    if not RESHAPING.isdisjoint(declared.attributes):
        declared.type = types.UNRESOLVED
    while node is not None:
        kind = node.kind.removeprefix("abstract_")
        if kind == "pointer_declarator":
            words = [child.word for child in node.children if child.kind == "type_qualifier"]
            declared.type = qualified(types.pointer_to(declared.type), words)
        elif kind == "array_declarator":
            declared.type = Type(Kind.ARRAY, target=declared.type, single=_may_be_single(context, node.get("size")))
        elif kind == "function_declarator":
            declared.parameters = node["parameters"]
            parameters = _prototype(context, declared.parameters)
            declared.type = Type(Kind.FUNCTION, target=declared.type, parameters=parameters)
        elif kind == "parenthesized_declarator":
            node = node.children[0]
            continue
        elif node.name:
            declared.name = node
        else:
            raise node.unsupported()
        node = node.get("declarator")
    return declared


def _own_attributes(node: Syntax) -> list[Attribute]:
    """Those in and just after a declarator, apart from its parameters'."""
    found: list[Attribute] = []
    depth = 0
    named = False
    for token in node.tree.tokens[node.start : node.end + 2]:
        if depth <= 0:
            found += token.attributes
        if named:
            depth = max(depth + (token.text == "(") - (token.text == ")"), 0)
        named |= token.is_name
    return found


def _may_be_single(context: Context, size: Syntax | None) -> bool:
    return size is not None and size.kind != "*" and value_of(context, size).constant in (1, None)


def _prototype(context: Context, node: Syntax) -> tuple[Type, ...]:
    outer = context.scope
    context.scope = Scope(outer)
    with context.unevaluated():
        declared = [parameter(context, child) for child in node.children if child.kind == "parameter_declaration"]
    context.scope = outer
    return tuple(each.type for each in declared if each.type.kind is not Kind.VOID)


def parameter(context: Context, node: Syntax) -> Declared:
    declared = declarator(context, specifiers(context, node), node.get("declarator"))
    declared.type = adjusted(declared.type)
    return declared


def adjusted(type: Type) -> Type:
    """A parameter's type: an array or a function is passed as a pointer."""
    return replace(type.decayed(), single=False) if type.kind in (Kind.ARRAY, Kind.FUNCTION) else type


def specifiers_alone(context: Context, node: Syntax) -> None:
    """A declaration with no declarator, which may still declare a tag or enumerators."""
    if node.kind == "enum_specifier":
        _enumeration(context, node)
    elif node.kind in ("struct_specifier", "union_specifier"):
        _record(context, node)
