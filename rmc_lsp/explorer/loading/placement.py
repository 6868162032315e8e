"""Finds where each `L` and `LS` stands, which decides how it must expand, and which a macro cannot see.

While `RMC__SURVEY` is defined, rmc_explored.h brackets each expansion with words that hold its number.
"""

import re
from collections.abc import Iterator

from rmc_lsp.explorer.loading.options import is_library_file

SURVEY = "-DRMC__SURVEY"
_STATEMENTS, _ACTION = "rmc__statements_", "rmc__action_"
_LINE_MARKER = re.compile(r'^# \d+ "(.*)"[ \d]*$', re.MULTILINE)
_TOKEN = re.compile(
    r"""^[ ]*\#.* | (?:u8|[uUL])?R"(\w*)\((?s:.*?)\)\1" | "(?:\\.|[^"\\\n])*" | '(?:\\.|[^'\\\n])*'
    | \d(?:'?[\w.])* | (?:u8|[uUL])(?=['"]) | [\w$]+ | :: | <% | %> | \S""",
    re.MULTILINE | re.VERBOSE,
)
_DIGRAPHS = {"<%": "{", "%>": "}"}
_CONTROL = ("if", "while", "for", "switch", "constexpr")
_MOVES = (["std", "::", "move"], ["std", "::", "forward"])


def placement_options(surveyed: str) -> list[str]:
    """Defines a macro for each expansion that the usual form does not suit."""
    if _STATEMENTS not in surveyed and _ACTION not in surveyed:
        return []
    forms: dict[str, set[str | None]] = {}
    for number, form in _Survey(list(_tokens(surveyed))).forms():
        forms.setdefault(number, set()).add(form)
    # A macro may repeat its argument, and so put one expansion in several places.
    agreed = {number: _suiting_all(found) for number, found in forms.items()}
    return [f"-DRMC__FORM_{number}=~,RMC__{form}" for number, form in agreed.items() if form]


def _suiting_all(forms: set[str | None]) -> str | None:
    if len(forms) == 1:
        return next(iter(forms))
    return next((form for form in ("AS_BODY", "AS_BLOCK", "MOVED") if form in forms), None)


def _tokens(text: str) -> Iterator[str]:
    parts = _LINE_MARKER.split(text)
    for path, part in zip(parts[1::2], parts[2::2], strict=True):
        if not is_library_file(path) or _STATEMENTS in part or _ACTION in part:
            words = (match[0] for match in _TOKEN.finditer(part))
            yield from (_DIGRAPHS.get(word, word) for word in words if not word.lstrip().startswith("#"))


class _Survey:
    """An `LS` reads as `rmc__statements_7 { ... ; }`, and an `L` as `rmc__action_8 ( ... )`."""

    def __init__(self, tokens: list[str]) -> None:
        self._tokens = ["{", *tokens, "}", "", ""]
        self._partner: dict[int, int] = {}
        self._enclosing: list[int] = []
        opened = [0]
        for index, token in enumerate(self._tokens):
            if token in (")", "]", "}") and len(opened) > 1:
                start = opened.pop()
                self._partner[start], self._partner[index] = index, start
            self._enclosing.append(opened[-1])
            if token in ("(", "[", "{"):
                opened.append(index)

    def forms(self) -> Iterator[tuple[str, str | None]]:
        for index, token in enumerate(self._tokens):
            if index + 1 not in self._partner:
                continue
            if token.startswith(_STATEMENTS):
                yield token.removeprefix(_STATEMENTS), self._statements_form(index)
            elif token.startswith(_ACTION):
                yield token.removeprefix(_ACTION), self._action_form(index)

    def _statements_form(self, index: int) -> str | None:
        if self._tokens[self._before_labels(index)] in ("{", "}", ";"):
            return None
        return "AS_BODY" if self._tokens[self._partner[index + 1] + 1] == ";" else "AS_BLOCK"

    def _action_form(self, index: int) -> str | None:
        if self._is_discarded(index, self._partner[index + 1]):
            return "DISCARDED"
        return "MOVED" if self._tokens[index + 2 : index + 5] in _MOVES else None

    def _is_discarded(self, first: int, last: int) -> bool:
        """When in doubt it is not, since a value that nothing uses does less harm than a missing one."""
        tokens, outer = self._tokens, self._enclosing[first]
        if tokens[first - 3 : first] == ["(", "void", ")"] and tokens[last + 1] in (";", ")", ","):
            return True
        if tokens[outer] == "(":
            if tokens[outer - 1] == "for":
                return (tokens[first - 1], tokens[last + 1]) in (("(", ";"), (";", ")"))
            is_operand = tokens[outer - 1].startswith(_ACTION) and (outer, self._partner.get(outer)) == (
                first - 1,
                last + 1,
            )
            return is_operand and self._is_discarded(outer - 1, last + 1)
        gives_block_its_value = tokens[outer - 1] == "(" and tokens[last + 2] == "}"
        return tokens[last + 1] == ";" and not gives_block_its_value and self._starts_statement(first)

    def _starts_statement(self, index: int) -> bool:
        before = self._before_labels(index)
        if self._tokens[before] == ")":
            return self._tokens[self._partner.get(before, 1) - 1] in _CONTROL
        return self._tokens[before] in ("{", "}", ";", "else", "do")

    def _before_labels(self, index: int) -> int:
        """The last token ahead of this one that is not part of a label or of an attribute."""
        tokens, before = self._tokens, index - 1
        while before > 1:
            if tokens[before - 1 : before + 1] == ["]", "]"] and before in self._partner:
                before = self._partner[before] - 1
            elif tokens[before] == ":" and (start := self._start_of_label(before)) is not None:
                before = start - 1
            else:
                break
        return before

    def _start_of_label(self, colon: int) -> int | None:
        index = colon - 1
        while index > 0 and self._tokens[index] not in ("case", "?", ":", ";", "{", "}"):
            index = min(index, self._partner.get(index, index)) - 1
        if self._tokens[index] == "case":
            return index
        return None if self._tokens[index] == "?" else colon - 1
