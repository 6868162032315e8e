"""Macro definitions, and the table of those in force."""

from collections.abc import Iterator, Set
from enum import Enum, auto
from typing import NamedTuple

from rmc_lsp.frontend.preprocess.lexer import SPACED, Token, is_name, lex

_STRINGISE = ("#", "%:")
_PASTE = ("##", "%:%:")


class PreprocessorError(Exception):
    """A directive or a macro use is malformed. The message names the cause."""


class Kind(Enum):
    TEXT = auto()
    ARGUMENT = auto()
    OPTIONAL = auto()  # __VA_OPT__(...)


class Part(NamedTuple):
    """One element of a macro's body."""

    kind: Kind
    text: str
    flags: int
    parameter: int = 0
    stringised: bool = False
    pasted: bool = False  # `##` comes before it
    inner: tuple["Part", ...] = ()


class Macro(NamedTuple):
    parameters: tuple[str, ...] | None  # None if it takes no parentheses
    variadic: bool = False
    body: tuple[Part, ...] = ()
    plain: bool = False  # the body has no `#`, `##` or `__VA_OPT__`
    expanded: tuple[int, ...] = ()  # the parameters whose arguments are expanded first, in order of use
    built_in: bool = False  # the expander computes it


def parse_definition(tokens: list[Token]) -> tuple[str, Macro]:
    """Reads what follows `#define`."""
    name = macro_name(tokens)
    parameters, variadic, start = None, False, 1
    if len(tokens) > 1 and tokens[1][0] == "(" and not tokens[1][1] & SPACED:
        parameters, variadic, start = _parse_parameters(tokens)
    body = _parse_body(tokens[start:], parameters, variadic)
    plain = not any(part.pasted or part.stringised or part.kind is Kind.OPTIONAL for part in body)
    return name, Macro(parameters, variadic, body, plain, tuple(dict.fromkeys(_expanded_parameters(body))))


def is_expanded(parts: tuple[Part, ...], index: int) -> bool:
    """Whether a part that is not text stands for its argument after expansion, and not as written."""
    part = parts[index]
    before_paste = index + 1 < len(parts) and parts[index + 1].pasted
    return part.kind is Kind.OPTIONAL or not (part.stringised or part.pasted or before_paste)


def _expanded_parameters(parts: tuple[Part, ...]) -> Iterator[int]:
    for index, part in enumerate(parts):
        if part.kind is not Kind.TEXT and is_expanded(parts, index):
            yield part.parameter
            yield from _expanded_parameters(part.inner)


def parse_definitions(text: str) -> dict[str, Macro]:
    """Reads built-in definitions, one to a line, each as it would follow `#define`."""
    source = "".join(f"#define {line}\n" for line in text.splitlines() if line.strip())
    return dict(parse_definition(chunk.tokens) for chunk in lex("<built-in>", source, False))


def macro_name(tokens: list[Token]) -> str:
    if not tokens:
        raise PreprocessorError("a macro name is missing")
    name = tokens[0][0]
    if not is_name(name) or name == "defined":
        raise PreprocessorError(f"`{name}` cannot be a macro name")
    return name


def closing_parenthesis(tokens: list[Token], opening: int) -> int | None:
    depth = 0
    for index in range(opening, len(tokens)):
        depth += (tokens[index][0] == "(") - (tokens[index][0] == ")")
        if depth == 0:
            return index if index > opening else None
    return None


def _parse_parameters(tokens: list[Token]) -> tuple[tuple[str, ...], bool, int]:
    end = closing_parenthesis(tokens, 1)
    if end is None:
        raise PreprocessorError("the macro's parameter list has no closing `)`")
    words = [token[0] for token in tokens[2:end]]
    variadic = words[-1:] == ["..."]
    if variadic:
        words[-1:] = ["__VA_ARGS__"] if len(words) % 2 else []
    names = words[::2]
    if words and (words[1::2] != [","] * (len(names) - 1) or not all(map(is_name, names))):
        raise PreprocessorError("a macro's parameters must be names with commas between them")
    if len(set(names)) < len(names):
        raise PreprocessorError("two of the macro's parameters have the same name")
    return tuple(names), variadic, end + 1


def _parse_body(tokens: list[Token], parameters: tuple[str, ...] | None, allow_optional: bool) -> tuple[Part, ...]:
    if tokens and (tokens[0][0] in _PASTE or tokens[-1][0] in _PASTE):
        raise PreprocessorError("`##` needs a token on each side")
    positions = {name: position for position, name in enumerate(parameters or ())}
    parts = []
    pasted = False
    index = 0
    while index < len(tokens):
        text, flags, _ = tokens[index]
        index += 1
        if text in _PASTE:
            pasted = True
            continue
        stringised = text in _STRINGISE and parameters is not None
        if stringised and index < len(tokens):
            text = tokens[index][0]
            index += 1
        if text in positions:
            parts.append(Part(Kind.ARGUMENT, text, flags, positions[text], stringised, pasted))
        elif text == "__VA_OPT__" and allow_optional:
            end = closing_parenthesis(tokens, index)
            if end is None:
                raise PreprocessorError("`__VA_OPT__` needs parentheses after it")
            inner = _parse_body(tokens[index + 1 : end], parameters, allow_optional=False)
            parts.append(Part(Kind.OPTIONAL, text, flags, len(positions) - 1, stringised, pasted, inner))
            index = end + 1
        elif stringised:
            raise PreprocessorError("`#` must be followed by a parameter of the macro")
        else:
            parts.append(Part(Kind.TEXT, text, flags, 0, False, pasted))
        pasted = False
    return tuple(parts)


class MacroTable:
    """The macros in force. It notices when a result rests on the target, or on a definition that an error hid."""

    def __init__(self, macros: dict[str, Macro], target_names: Set[str]) -> None:
        # Watched names have an entry even when undefined, so that one test passes over any other token.
        self.entries: dict[str, Macro | None] = {**dict.fromkeys(target_names), **macros}
        self.target_names_used: set[str] = set()
        self.doubts = 0  # goes up whenever something unreliable is used
        self._target_names = target_names
        self._doubtful: set[str] = set()
        self._pushed: dict[str, list[tuple[Macro | None, bool]]] = {}

    def look_up(self, name: str) -> Macro | None:
        if name in self._target_names:
            self.target_names_used.add(name)
        if name in self._doubtful:
            self.doubts += 1
        return self.entries.get(name)

    def define(self, name: str, macro: Macro | None) -> None:
        self.entries[name] = macro
        self._doubtful.discard(name)

    def doubt(self, name: str) -> None:
        self.entries.setdefault(name)
        self._doubtful.add(name)

    def push(self, name: str) -> None:
        self._pushed.setdefault(name, []).append((self.entries.get(name), name in self._doubtful))

    def pop(self, name: str) -> None:
        if self._pushed.get(name):
            macro, doubtful = self._pushed[name].pop()
            self.define(name, macro)
            if doubtful:
                self.doubt(name)
