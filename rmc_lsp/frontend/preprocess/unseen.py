"""Notices RMC forms that are skipped because of a macro which an unread header may define."""

import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import pairwise

from rmc_lsp.frontend.preprocess.cache import LEXED_FILES
from rmc_lsp.frontend.preprocess.headers import INCLUDE_DIR, Header, Headers, header_name
from rmc_lsp.frontend.preprocess.lexer import Chunk, Token, is_name
from rmc_lsp.frontend.preprocess.macros import MacroTable, PreprocessorError, parse_definition
from rmc_lsp.frontend.preprocess.mentions import mentions_rmc

# `L` and `LS` are common names. They count once rmc.h has defined them, through the markers that they stand for.
_FORM = re.compile(r"[XVP]EDGE(?:_HERE)?|L(?:PRE|POST|GIVE|TAKE)|rmc_push(?:_here)?|__rmc_(?:edge|action|begin|push)")
_ONLY_IF_CALLED = re.compile(r"L(?:S|PRE|POST|GIVE|TAKE)?")
_PUSH_HERE = ["push_here", "(", ")"]
# What the compiler or the build defines, and no header does.
_NOT_FROM_HEADERS = re.compile(
    r"__\w+__|__cplusplus|__cpp_(?!lib)\w+|__has_\w+|__(?:ARM|riscv|INTEL)_\w+|_MSC_\w+|_M_\w+|_ARCH_\w+|_WIN(?:32|64)"
    r"|N?_?DEBUG|true|false|defined|and|or|not|\w*RMC\w*|NO_REQUIRE_EXPLICIT_ATOMICS"
)
_FROM_SYSTEM_HEADERS = re.compile(
    r"(?:SYS|__NR|_POSIX|_SC|__GLIBC|_GLIBCXX|__GLIBCXX|_LIBCPP|__cpp_lib|__USE|MEMBARRIER|FUTEX|RSEQ|PTHREAD|LINUX"
    r"|MAP|MADV|PROT|CLOCK|HWCAP2?|CONFIG|ATOMIC|_XOPEN|__STDC|AF|AT|CLONE|CPU|F|IP|MFD|MSG|O|PR|RLIMIT|SA|SCHED|SO"
    r"|SOCK|TCP)_\w*|\w+_(?:MAX|MIN|WIDTH)|PAGE_?SIZE|__WORDSIZE|_*BYTE_ORDER|SIG[A-Z0-9]+|E?POLL[A-Z_]+"
    r"|E(?:AGAIN|INTR|NOSYS|NOTSUP|OPNOTSUPP|OWNERDEAD|TIME|TIMEDOUT|WOULDBLOCK)|__(?:BIONIC|GNU_LIBRARY|UCLIBC)__"
)


class UnseenHeaders:
    def __init__(self, table: MacroTable, headers: Headers, cplusplus: bool) -> None:
        self._table = table
        self._headers = headers
        self._cplusplus = cplusplus
        self._formless: set[str] = set()  # skipped headers that are known to hold no form
        self._unknown: str | None = None  # the latest skipped header that could define anything
        self._skipped_system = False
        self._derived: dict[str, str] = {}  # macros whose own definition was skipped, and the reason

    def skip(self, header: str, well_known: bool) -> None:
        if well_known:
            self._skipped_system = True
        else:
            self._unknown = header

    @property
    def any_unknown(self) -> bool:
        return self._unknown is not None

    def doubt(self, names: Iterable[str]) -> str | None:
        """Why a condition that tests these names may be evaluated wrongly."""
        for name in names:
            if name in self._derived:
                return self._derived[name]
            if name in self._table.entries or not is_name(name):
                continue
            advice = f"pass -D{name} or -U{name}"
            if self._skipped_system and _FROM_SYSTEM_HEADERS.fullmatch(name):
                return f"`{name}` is taken as undefined, but a system header may define it; {advice}"
            if self._unknown and not _NOT_FROM_HEADERS.fullmatch(name):
                return f"`{name}` is taken as undefined, but {self._unknown} was not read and may define it; {advice}"
        return None

    def loses_form(self, skipped: Chunk, doubt: str, file: Header) -> bool:
        """Whether text that was skipped in doubt holds an RMC form, itself or through macros or headers."""
        if skipped.directive == "include":
            return self._includes_form(skipped, file)
        if skipped.directive == "define" and skipped.tokens:
            self._derived.setdefault(skipped.tokens[0][0], doubt)
        elif skipped.directive is not None:
            return False
        return self._leads_to_form(_used_names(skipped))

    def _leads_to_form(self, names: set[str]) -> bool:
        pending, seen = names, set()
        while pending:
            seen.add(name := pending.pop())
            if _FORM.fullmatch(name):
                return True
            if macro := self._table.entries.get(name):
                pending |= _names([part.text for part in macro.body]) - {*(macro.parameters or ())} - seen
        return False

    def _includes_form(self, include: Chunk, file: Header) -> bool:
        """Follows every `#include` line, whatever conditions stand around it."""
        pending, seen = [(include, file)], {file.identity}
        while pending:
            header = self._included(*pending.pop())
            if header is None or header.identity in seen or header.identity in self._formless:
                continue
            seen.add(header.identity)
            skim = not mentions_rmc(header.text)
            chunks = LEXED_FILES.chunks(header.path, header.text, self._cplusplus, skim)
            if not skim and self._leads_to_form({name for each in chunks for name in _used_names(each)}):
                return True
            pending += [(chunk, header) for chunk in chunks if chunk.directive == "include"]
        self._formless |= seen - {file.identity}
        return False

    def _included(self, include: Chunk, file: Header) -> Header | None:
        with suppress(PreprocessorError):
            name = header_name(include.tokens)
            if name and (header := self._headers.find(name, file)) and not header.path.startswith(str(INCLUDE_DIR)):
                return header
        return None


def _used_names(chunk: Chunk) -> set[str]:
    """A definition does not use its own name or its parameters, and other directives use nothing."""
    words = [token[0] for token in chunk.tokens]
    if chunk.directive != "define":
        return _names(words) if chunk.directive is None else set()
    try:
        _, macro = parse_definition(chunk.tokens)
    except PreprocessorError:
        return _names(words[1:])
    return _names([part.text for part in macro.body]) - {*(macro.parameters or ())}


def _names(words: list[str]) -> set[str]:
    """A short name may be a variable's or a type's, so it counts only where it is, or may come to be, called."""
    names = set()
    for index, (word, after) in enumerate(pairwise([*words, "("])):
        before = words[max(index - 2, 0) : index]
        is_member = before[-1:] in (["."], ["->"])
        if (word == "push" and before == ["rmc", "::"]) or (words[index : index + 3] == _PUSH_HERE and not is_member):
            names.add("rmc_push")
        elif after == "(" or not _ONLY_IF_CALLED.fullmatch(word):
            names.add(word)
    return names


def tested_names(written: list[Token], expanded: list[Token]) -> list[str]:
    """The operands of `defined`, and the names that expansion left."""
    words = [token[0] for token in written if token[0] != "("]
    return [name for before, name in pairwise(words) if before == "defined"] + [token[0] for token in expanded]
