"""What the parser is shown in place of each token.

tree-sitter's grammar knows few extensions and no symbol table. It is given a plainer program of the same shape:
every name is `x`, every basic type `int`, and a name that must be a value is `0`. The meaning of a token always
comes from its real text.
"""

from collections.abc import Callable, Mapping, Sequence

from rmc_lsp.frontend.syntax import keywords
from rmc_lsp.frontend.syntax.tokens import Token

TYPE = "int"
VALUE = "0"
POSTFIX = ".x"  # the grammar lets `-x++` mean `(-x)++`, but binds a member correctly

_FIXED = {
    **dict.fromkeys(keywords.QUALIFIERS, "const"),
    **dict.fromkeys(keywords.STORAGE, "static"),
    **dict.fromkeys(keywords.ALIGNOF, "sizeof"),
    **dict.fromkeys(keywords.ASM, "asm"),
    **{word: word for word in keywords.STATEMENTS | keywords.TAGS | {"sizeof", "_Generic"}},
    **{word: word for word in keywords.words("( ) [ ] { } ; , = * & + - . -> ! == != < > ?")},
}
_MODIFIERS = keywords.QUALIFIERS | keywords.STORAGE
_TYPE_WORDS = keywords.BASIC_TYPES | keywords.QUALIFIERS | keywords.TAGS
_BEFORE_OPERAND = keywords.words("return sizeof case else do")
_UNARY_OR_BINARY = keywords.words("- + * &")
_NOTHING = Token("", -1, -1, -1, -1)


def spell(tokens: Sequence[Token], is_type: Callable[[str], bool], known: Mapping[int, bool], code: int) -> list[str]:
    """`known` says by token index whether a name is a type, and overrides `is_type`. Statements begin at `code`."""
    padded = [*tokens, *[_NOTHING] * 6]
    spellings: list[str] = []
    in_case = in_asm = has_type = False
    for position, token in enumerate(tokens):
        word = token.text
        if token.operand:
            spelling = TYPE if word in keywords.TYPES_WITH_OPERAND else VALUE
        elif in_asm and word in _MODIFIERS:
            spelling = "volatile"
        elif word in keywords.BASIC_TYPES or (word == "auto" and padded[position + 2].text == "=" and not has_type):
            spelling = "const" if has_type else TYPE
        elif (word, padded[position + 1].text) == ("goto", "*"):
            spelling = "return"  # `goto *address;` is shown as `return 0, address;`
        elif (padded[position - 1].text, word) == ("goto", "*"):
            spelling = f"{VALUE},"
        elif word in _FIXED:
            spelling = _FIXED[word]
        elif token.index in known:
            spelling = TYPE if known[token.index] else VALUE
        elif token.is_word:
            spelling = _name(padded, position, is_type, position >= code)
        elif word == "..." and in_case:
            spelling = "||"
        else:
            spelling = _other(padded, position)
        spellings.append(spelling)
        in_case = word == "case" or (in_case and word != ":")
        in_asm = word in keywords.ASM or (in_asm and word != "(")
        has_type = spelling == TYPE or (has_type and (word in _MODIFIERS or word in keywords.BASIC_TYPES))
    _parenthesise_subscripts(spellings)
    return spellings


def _parenthesise_subscripts(spellings: list[str]) -> None:
    """The grammar has no comma operator directly inside square brackets."""
    opened: list[int] = []
    for position, spelling in enumerate(spellings):
        if spelling in ("(", "[", "{"):
            opened.append(position)
        elif opened and spelling == "," and spellings[opened[-1]] == "[":
            spellings[opened[-1]] = "[("
        elif opened and spelling in (")", "]", "}") and spellings[opened.pop()] == "[(":
            spellings[position] = ")]"


def _name(tokens: Sequence[Token], position: int, is_type: Callable[[str], bool], in_code: bool) -> str:
    before, after = tokens[position - 1].text, tokens[position + 1].text
    second = tokens[position + 2].text
    if before == "(" and after == ")":
        outside = tokens[position - 2]
        if outside.is_word and outside.text not in _BEFORE_OPERAND:
            return "x"
        if is_type(tokens[position].text):
            return TYPE if second in _UNARY_OR_BINARY or second in ("(", "++", "--") else "x"
        return VALUE if second in _UNARY_OR_BINARY or (second, outside.text) == ("[", "sizeof") else "x"
    subscripted = before == "(" and after == "["
    called = after == "(" and (before == "(" or before in keywords.BEFORE_STATEMENT)
    if in_code and (subscripted or called):
        if is_type(tokens[position].text):
            return TYPE
        ahead = [token.text for token in tokens[position + 2 : position + 6]]
        if ahead[::2] == ["*", ")"] and ahead[3] == "(" and tokens[position + 6].text in _TYPE_WORDS:
            return TYPE
        declares_pointer = called and second == "*" and (ahead[1] == ")" or ahead[2:] == [")", "("])
        return "x" if declares_pointer else VALUE
    return "x"


def _other(tokens: Sequence[Token], position: int) -> str:
    word = tokens[position].text
    before, after = tokens[position - 1], tokens[position + 1]
    if word[-1:] == '"' and len(word) > 1:
        return '""'
    if word[:1].isdigit() or (len(word) > 1 and (word[-1] == "'" or (word[0] == "." and word[1].isdigit()))):
        return VALUE
    if word in ("++", "--"):
        starts_operand = after.is_word or after.text in ("(", "*")
        if before.is_name or before.text == "]" or (before.text == ")" and not starts_operand):
            return POSTFIX
    if word == ":" and after.text == "}":
        return ": ;"
    return "@" if word in ("#", "##", "'", '"') else word
