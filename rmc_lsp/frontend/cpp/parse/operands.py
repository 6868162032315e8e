"""What the parser is shown of an expression: its operators, and `0` for each operand.

Whatever needs names looked up, or has a grammar of its own, is folded into one token whose `group` says what it is.
"""

from collections.abc import Iterator
from dataclasses import replace

from rmc_lsp.frontend.cpp.names import standard, typenames
from rmc_lsp.frontend.cpp.names.entities import Builtin, Overloads, Template, Unknown, program_of
from rmc_lsp.frontend.cpp.outline import shapes
from rmc_lsp.frontend.cpp.outline.cursor import Cursor, MalformedError, Tokens, closing, closing_angle, find, grouped
from rmc_lsp.frontend.cpp.outline.shapes import Name
from rmc_lsp.frontend.semantics.scopes import Scope
from rmc_lsp.frontend.semantics.types import Type
from rmc_lsp.frontend.syntax import keywords
from rmc_lsp.frontend.syntax.stand_ins import POSTFIX
from rmc_lsp.frontend.syntax.tokens import Token

Spelt = tuple[Token, str]
CASTS = keywords.words("static_cast reinterpret_cast const_cast dynamic_cast")
_ASSIGNMENTS = keywords.words("= += -= *= /= %= &= |= ^= <<= >>=")
_UNARY = keywords.words("- + ! ~ * & ++ --")
# The grammar would take `<` for a template's. Each of these binds like the operator that it stands for.
_BINARY = {word: word for word in _ASSIGNMENTS | keywords.words("+ - * / % & | ^ << && || == != <= >= ? : , [")} | {
    "<": "<=",
    ">": ">=",
    "<=>": "<<",
    ".*": "*",
    "->*": "*",
}
_UNEVALUATED = keywords.ALIGNOF | keywords.words("sizeof noexcept typeid requires")
_AFTER_TEMPLATE = keywords.words("( { [ :: ) , ; } ] == != <= >= < / % | || ^ = . -> ? : ...") | {""}
_AFTER_VARIABLE = keywords.words("= ( { [ : ,") | {""}
INDIRECTIONS = keywords.QUALIFIERS | {"*", "&", "&&"}


def expression(scope: Scope, tokens: Tokens) -> list[Spelt]:
    if _expands_a_pack(tokens):
        return [(grouped("pack", tokens), "0")]
    if tokens[0].text in keywords.ASM:
        return list(_assembly(Cursor(tokens)))
    return _Speller(scope, tokens).run(wants_operand=True)


def bracketed(scope: Scope, tokens: Tokens) -> list[Spelt]:
    """As the arguments of a call."""
    return _Speller(scope, tokens).run(wants_operand=False)


def read_name(scope: Scope, cursor: Cursor) -> Name:
    """Takes a `<` for a template's only if the name is one, or is unknown and looks like one."""

    def has_arguments(name: Name) -> bool:
        found = program_of(scope).resolve(scope, name)
        if isinstance(found, Builtin):
            return found.name not in standard.PUSHES
        if found is None or isinstance(found, Unknown):
            is_standard = len(name.parts) == 2 and name.parts[0].text == "std"  # which holds next to no numbers
            return is_standard or name.last.text in program_of(scope).scanner.templates or _looks_like_template(cursor)
        return isinstance(found, Template | Type | Overloads)

    return shapes.read_name(cursor, has_arguments)


def _looks_like_template(cursor: Cursor) -> bool:
    end = closing_angle(cursor.tokens, cursor.position) or cursor.position
    inside, after = cursor.tokens[cursor.position + 1 : end], Cursor(cursor.tokens, end + 1)
    is_comparison = find(inside, ("&&", "||", "?")) < len(inside) - 1
    declares = after.peek() in INDIRECTIONS or (after.at_name() and after.peek(1) in _AFTER_VARIABLE)
    return not is_comparison and (after.peek() in _AFTER_TEMPLATE or declares)


def _is_string(word: str) -> bool:
    """With or without a suffix, as in `"text"sv`."""
    return '"' in word and word[-1] != "'"


def _is_trait(scope: Scope, cursor: Cursor) -> bool:
    return cursor.peek(1) == "(" and program_of(scope).lookup(scope, cursor.peek()) is None


def _expands_a_pack(tokens: Tokens) -> bool:
    if not any(token.text == "..." for token in tokens):
        return False
    position = find(tokens, ["..."], angles=True)
    return position < len(tokens) and tokens[position - 1].text != "sizeof"


def _assembly(cursor: Cursor) -> Iterator[Spelt]:
    yield cursor.take(), "asm"
    while cursor.peek() != "(":
        token = cursor.take()
        yield token, "goto" if token.text == "goto" else "volatile"
    yield cursor.take(), "("
    while not cursor.done:
        if cursor.peek() == "(" and cursor.peek(1) != ")":
            opening, *inside, end = cursor.group()
            yield from ((opening, "("), (grouped("expression", inside), "0"), (end, ")"))
        else:
            token = cursor.take()
            yield token, '""' if token.text[-1] == '"' else "x" if token.is_word else token.text.replace("::", ": :")


class _Speller:
    """Each method says whether an operand must follow what it read."""

    def __init__(self, scope: Scope, tokens: Tokens) -> None:
        self._scope = scope
        self._cursor = Cursor(tokens)
        self._spelt: list[Spelt] = []
        self._has_pack = any(token.text == "..." for token in tokens)

    def run(self, wants_operand: bool) -> list[Spelt]:
        while not self._cursor.done:
            wants_operand = self._operand() if wants_operand else self._operator()
        return self._spelt

    def _keep(self, spelling: str) -> None:
        self._spelt.append((self._cursor.take(), spelling))

    def _fold(self, kind: str, start: int, spelling: str = "") -> bool:
        tokens = self._cursor.since(start)
        token = tokens[0] if len(tokens) == 1 and not kind else grouped(kind or "name", tokens)
        self._spelt.append((token, spelling or ("(0)" if self._cursor.peek() in _ASSIGNMENTS else "0")))
        return False

    def _operand(self) -> bool:
        cursor = self._cursor
        start, word = cursor.position, cursor.peek()
        if word == "(":
            return self._parenthesis()
        if word in (")", "}"):
            if word == "}" and self._spelt and self._spelt[-1][1] == ",":
                self._spelt.pop()
            return self._operator()
        if word in _UNARY or word == ":" or (word == "sizeof" and cursor.peek(1) not in ("(", "...")):
            self._keep(word)
            return True
        if word == "delete" or (word, cursor.peek(1)) == ("::", "delete"):
            cursor.accept("::")
            cursor.take()
            cursor.position += 2 * (cursor.peek() == "[")
            return not self._fold("delete", start, "-")
        if word == "." and cursor.at_name(1):
            cursor.position += 2
            cursor.accept("=")
            return not self._fold("designator", start, "(0) =")
        if _is_string(word):
            while _is_string(cursor.peek()):
                cursor.take()
            is_plain = not (cursor.at_name() and cursor.take()) and cursor.peek(-1)[-1] == '"'
            return self._fold("string_literal" if is_plain else "literal", start)
        return self._fold(self._special() or self._primary(), start)

    def _special(self) -> str:
        """Consumes an operand with a grammar of its own, and gives its kind."""
        cursor, word = self._cursor, self._cursor.peek()
        if word == "{":
            cursor.group()
            return "list"
        if word == "[":
            cursor.group()
            cursor.until("{", angles=True)
            cursor.group()
            return "lambda"
        if word == "throw":
            cursor.until(",", ":", ")", "]", "}", angles=True)
            return "throw"
        if word == "new" or (word, cursor.peek(1)) == ("::", "new"):
            shapes.read_new(cursor)
            return "new"
        if word in _UNEVALUATED or (word.startswith(("__is_", "__has_")) and _is_trait(self._scope, cursor)):
            cursor.until("(", "{")
            cursor.group()
            if word == "requires" and cursor.peek() == "{":
                cursor.group()
            return "unevaluated"
        if word in CASTS:
            cursor.take()
            cursor.group()
            return "cast"
        return ""

    def _primary(self) -> str:
        cursor, word = self._cursor, self._cursor.peek()
        if word in shapes.BASIC or word in keywords.TYPES_WITH_OPERAND:
            cursor.take()
            while cursor.peek() in shapes.BASIC:
                cursor.take()
            return "type"
        if cursor.accept("typename") or word == "decltype":
            shapes.read_name(cursor)
            return "type" if word == "typename" or cursor.peek(-1) == ")" else "name"
        if shapes.starts_name(cursor):
            read_name(self._scope, cursor)
        elif word == "this" or cursor.token.operand or word[0].isdigit() or word[-1] == "'" or word[1:2].isdigit():
            cursor.take()
        elif word.startswith("co_"):
            cursor.position = len(cursor.tokens)
            return "coroutine"
        else:
            raise MalformedError(cursor.token)
        return ""

    def _parenthesis(self) -> bool:
        cursor = self._cursor
        start, first = cursor.position, cursor.peek(1)
        may_be_type = first in shapes.STARTS_TYPE or first in ("::", "decltype") or cursor.at_name(1)
        if may_be_type or first == "{" or self._has_pack:
            inside = cursor.group()[1:-1]
            if first == "{" and closing(inside, 0) == len(inside) - 1:
                return self._fold("statement_expression", start)
            if may_be_type and self._is_cast(inside):
                return not self._fold("type", start, "(int)")
            if _expands_a_pack(inside):
                return self._fold("pack", start)
            cursor.position = start
        self._keep("(")
        return True

    def _is_cast(self, inside: Tokens) -> bool:
        cursor = self._cursor
        word = cursor.peek()
        is_operand = bool(word) and (word in ("(", "{", "!", "~", "::") or word[0] in "\"'" or word[0].isalnum())
        if not (is_operand or word in _UNARY or cursor.at_name()):
            return False
        verdict = typenames.is_type(self._scope, inside)
        return (word not in _UNARY or word in "!~" or inside[-1].text.endswith("_t")) if verdict is None else verdict

    def _operator(self) -> bool:
        cursor = self._cursor
        word = cursor.peek()
        if word in ("(", "{"):
            end = closing(cursor.tokens, cursor.position) if self._has_pack else 0
            self._keep("(")
            start = cursor.position
            if _expands_a_pack(cursor.tokens[start:end]):
                cursor.position = end
                return self._fold("pack", start)
            return True
        if word in (")", "}", "]", "++", "--"):
            self._keep({"}": ")", "++": POSTFIX, "--": POSTFIX}.get(word, word))
            return False
        if word in (".", "->"):
            self._keep(word)
            start, templates = cursor.position, program_of(self._scope).scanner.templates
            shapes.read_name(cursor, lambda name: name.last.text in templates or _is_called_template(cursor))
            return self._fold("member", start, "x")
        if word == ">" and cursor.peek(1) == ">" and cursor.tokens[cursor.position + 1].index == cursor.token.index:
            cursor.take()
            self._spelt.append((replace(cursor.take(), text=">>"), ">>"))
        elif word in _BINARY:
            self._keep(_BINARY[word])
        else:
            raise MalformedError(cursor.token)
        return True


def _is_called_template(cursor: Cursor) -> bool:
    end = closing_angle(cursor.tokens, cursor.position) or cursor.position
    return Cursor(cursor.tokens, end + 1).peek() in ("(", "::") and _looks_like_template(cursor)
