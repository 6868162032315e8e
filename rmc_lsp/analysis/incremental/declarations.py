"""A file as declarations, judged from tokens alone: which names each mentions, and which it may declare."""

from collections.abc import Iterator, Set
from functools import cached_property

from rmc_lsp.frontend.syntax import keywords
from rmc_lsp.frontend.syntax.survey import Skeleton
from rmc_lsp.ir.source import Span

_BEFORE_TYPE = keywords.QUALIFIERS | keywords.STORAGE | keywords.TAGS | keywords.words("; { ( : :: < class typename")
_AFTER_DECLARATOR = keywords.ASM | keywords.words("final override __attribute__ __attribute")
_AFTER_USE = keywords.words(":: * & && > >> ... .")
_STARTS_DECLARATOR = keywords.words("( * & &&")
# In C++, code can depend on these without naming anything that they declare.
_NAMELESS = keywords.words("namespace friend catch")


class Declaration:
    def __init__(self, parts: list[str | Span], first: Span, last: Span, reserved: Set[str]) -> None:
        self.words = [each if isinstance(each, str) else "{}" for each in parts]
        self.bodies = [each for each in parts if not isinstance(each, str)]
        self.span = Span(*first[:3], *last[3:]) if first.file == last.file else first
        self._reserved = reserved

    @cached_property
    def names(self) -> frozenset[str]:
        """Every name in it, but for those that are surely only used, and parameters."""
        words, found = [";", *self.words, "", ""], set()
        groups: list[int] = []
        for index, word in enumerate(words):
            if word == "(":
                groups.append(index)
            elif word == ")":
                del groups[-1:]
            elif self._is_name(word) and not self._is_use(words, index, groups[-1] + 1 if groups else None):
                found.add(word)
        return frozenset(found)

    def acts_only_by_name(self, cplusplus: bool) -> bool:
        if not cplusplus:
            return bool(self.names)
        words, pairs = self.words, set(zip(self.words, self.words[1:], strict=False))
        is_free_operator = "operator" in words[: words.index("{") if "{" in words else None]
        may_throw_on_exit = "~" in words and ("throw" in words or ("noexcept", "(") in pairs)
        is_unseen = is_free_operator or may_throw_on_exit or bool(pairs & {("using", "enum"), ("operator", ",")})
        return bool(self.names) and not is_unseen and _NAMELESS.isdisjoint(words)

    def _is_name(self, word: str) -> bool:
        return (word[:1].isidentifier() or word[:1] in ("$", "\\")) and word not in self._reserved

    def _is_use(self, words: list[str], index: int, group: int | None) -> bool:
        """`group` is the first token inside the parentheses round it."""
        before, after = words[index - 1], words[index + 1]
        if after in _AFTER_USE or (after == "<" and ("template" not in words or "{" in words[:index])):
            return True
        if after[:1].isidentifier() and after not in _AFTER_DECLARATOR:
            return before in _BEFORE_TYPE or (before == "," and group is not None)
        if (
            group is None
            or (group == index and not self._is_name(words[index + 2]))
            or words[group] in _STARTS_DECLARATOR
        ):
            return False
        return after == "," or (after == ")" and words[index + 2] not in ("(", "["))


def declarations_of(skeleton: Skeleton, cplusplus: bool) -> Iterator[Declaration]:
    """A class is one. So is the opening of a namespace, and its end. One whose end is not seen joins the next."""
    reserved = keywords.ALL | _AFTER_DECLARATOR - {"final", "override"}
    if cplusplus:
        from rmc_lsp.frontend.cpp.outline.cursor import KEYWORDS

        reserved |= KEYWORDS
    (parts, spans), start, depth = skeleton, 0, 0
    for index, part in enumerate(parts):
        opens_scope = part == "{" and not depth and cplusplus and _is_scope(parts[start:index])
        depth += (part in ("{", "(") and not opens_scope) - (part in ("}", ")"))
        if (
            opens_scope
            or depth < 0
            or index + 1 == len(parts)
            or (not depth and (part == ";" or isinstance(part, Span)))
        ):
            yield Declaration(parts[start : index + 1], spans[start], spans[index], reserved)
            start, depth = index + 1, 0


def _is_scope(heading: list[str | Span]) -> bool:
    return "namespace" in heading or heading[-2:-1] == ["extern"]
