"""Reads the definitions that `-dD` leaves in preprocessed text, and takes them out of it."""

import os
import re
from collections.abc import Container

from rmc_lsp.launcher.output import file_name
from rmc_lsp.launcher.processes import LaunchError, read

_MARKER = re.compile(rb'\n# (\d+) ("(.*)")(?: [12])?((?: [34])*)(?=\n)')
_DIRECTIVE = re.compile(rb"\n#(define|undef|pragma) ([^\s(]+)(.*)")
_NAME = re.compile(rb"[\w$\x80-\xff]+")
_RAW_OPENING = re.compile(rb'R"[^\s()\\]{0,16}\(')
_LITERAL = re.compile(
    rb"""(?:u8|[uUL])?R"([^\s()\\]{0,16})\((?s:.*?)\)\1"|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|\d[\w.']*|[\w$]+"""
)
_DEFINING = b'\n#pragma push_macro("%(name)s")\n#undef %(name)s\n#define %(name)s%(rest)s'
_HIDDEN_NEWLINE = b"\0newline in a raw string\0"


class Macros:
    def __init__(self, text: bytes, *, are_given_again: bool) -> None:
        """A driver gives no `-D` to the step that compiles preprocessed text, but `-Xclang` goes past it."""
        self._are_given_again = are_given_again
        self._text = _with_raw_strings_on_one_line(text)
        self._built_in_end, self._given_end = _ends_of_preamble(self._text)
        self.predefined = self._defined_before(self._built_in_end)  # so no `-D` can pose as a CPU's macro
        self.initial = self._defined_before(self._given_end)
        self._live: dict[bytes, bytes] = {}
        self._changed: set[bytes] = set()

    def text_to_compile(self, *, keeps_definitions: bool) -> bytes:
        """gcc expands nothing in preprocessed text, so it can be left the definitions for its debug information."""
        if "__clang__" in self.predefined:
            text = _DIRECTIVE.sub(self._for_clang, self._text)
        else:
            text = self._text if keeps_definitions else re.sub(rb"\n#(?:define|undef) .*", b"\n", self._text)
        return text.replace(_HIDDEN_NEWLINE, b"\n")

    def in_force_in(self, paths: Container[str]) -> bytes:
        """The directives up to the end of the last of these files, and each place where one of them is entered."""
        if not paths:
            return b""
        markers = [each for each in _MARKER.finditer(self._text) if os.path.abspath(file_name(each[3])) in paths]
        end = self._text.find(b"\n# ", markers[-1].end()) if markers else -1
        directives = _DIRECTIVE.finditer(self._text, 0, len(self._text) if end < 0 else end)
        return b"".join(each[0] for each in sorted([*markers, *directives], key=re.Match.start))

    def _defined_before(self, end: int) -> dict[str, str]:
        macros: dict[str, str] = {}
        for kind, name, rest in _DIRECTIVE.findall(self._text, 0, end):
            if kind == b"undef":
                macros.pop(os.fsdecode(name), None)
            elif kind == b"define":
                parameters, _, body = os.fsdecode(rest).partition(" ")
                macros[os.fsdecode(name) + parameters] = body
        return macros

    def _for_clang(self, directive: re.Match[bytes]) -> bytes:
        """clang preprocesses such text again. It starts with its own macros, and meets those in pragmas only then."""
        kind, name, rest = directive.groups()
        if kind == b"pragma":
            return directive[0] if name == b"omp" else self._with_its_macros(directive)
        if self._live.pop(name, rest) != rest or kind == b"undef":
            self._changed.add(name)
        if kind == b"define":
            self._live[name] = rest
        is_predefined = os.fsdecode(name) in self.predefined
        if directive.start() >= self._given_end:
            must_go = kind == b"undef" or is_predefined
        else:  # where a needless directive would keep a module from starting
            is_given = directive.start() >= self._built_in_end
            must_go = is_given and (is_predefined or self._are_given_again) and self._is_in_code(name)
        return b"\n#undef " + name if must_go else b"\n"

    def _is_in_code(self, name: bytes) -> bool:
        text = self._text
        uses = re.compile(re.escape(name) + rb"\b").finditer(text, self._given_end)
        starts = (use.start() for use in uses if not _NAME.match(text, use.start() - 1, use.start()))
        return any(not text.startswith((b"\n#define", b"\n# "), text.rfind(b"\n", 0, start)) for start in starts)

    def _with_its_macros(self, pragma: re.Match[bytes]) -> bytes:
        reached = self._reached_from(pragma[3])
        marker = _MARKER.match(self._text, self._text.rfind(b"\n# ", 0, pragma.start()))
        if not reached or not marker:
            return pragma[0]
        between = self._text[marker.end() : pragma.start()]
        line = int(marker[1]) + between.count(b"\n") + between.count(_HIDDEN_NEWLINE)
        if doubtful := self._restored(reached & self._changed):
            raise LaunchError(
                f"{file_name(marker[3])}:{line}: this pragma may use the macro `{os.fsdecode(min(doubtful))}`, whose "
                "value is unknown because `#pragma pop_macro` may have restored it; write the value in its place"
            )
        live = sorted(reached & self._live.keys())
        if not live:
            return pragma[0]
        before = b"".join(_DEFINING % {b"name": name, b"rest": self._live[name]} for name in live)
        after = b"".join(b'\n#pragma pop_macro("%s")' % name for name in live)
        here, below = (b"\n# %d %s%s" % (number, marker[2], marker[4]) for number in (line, line + 1))
        return before + here + pragma[0] + after + below

    def _reached_from(self, text: bytes) -> set[bytes]:
        """The names that expanding the text could look up, among those that have ever been macros."""
        reached: set[bytes] = set()
        while True:
            code = re.sub(rb'"(?:\\.|[^"\\])*"', b" ", b"\n".join([text, *(self._live.get(n, b"") for n in reached)]))
            words = set(_NAME.findall(code))
            found = {word for word in words if word in self._live or word in self._changed}
            if b"##" in code:  # which joins words, and the digits of `__LINE__`, into other names
                pieces = (*words, *(b"%d" % digit for digit in range(10)))
                found |= {n for n in (*self._live, *self._changed) if n.startswith(pieces) and n.endswith(pieces)}
            if found <= reached:
                return reached
            reached |= found

    def _restored(self, macros: set[bytes]) -> set[bytes]:
        """Those that a `pop_macro` may name. It leaves no trace in the text, so the sources have to be searched."""
        if not macros:
            return macros
        paths = {file_name(marker[3]) for marker in _MARKER.finditer(self._text)}
        texts = [*(read(path) for path in paths if os.path.isfile(path)), self._text[: self._given_end]]
        popped = {name for text in texts for name in re.findall(rb'\bpop_macro\s*\(\s*(?:\\?"(\w+))?', text)}
        return macros if b"" in popped else macros & popped


def _ends_of_preamble(text: bytes) -> tuple[int, int]:
    """Where the compiler's own definitions end, and those of the command. gcc translates the names of both parts."""
    built_in = None
    ends: list[int] = []
    for marker in _MARKER.finditer(text):
        is_file = not marker[3].startswith(b"<") or marker[3] == b"<stdin>"
        if built_in is None:
            built_in = None if is_file else marker[3]
        elif is_file:
            return (*ends, marker.start())[0], marker.start()
        elif marker[3] != built_in:
            ends.append(marker.start())
    return 0, 0


def _with_raw_strings_on_one_line(text: bytes) -> bytes:
    """Their lines may look like directives."""
    pieces, copied, scanned = [], 0, 0
    while opening := _RAW_OPENING.search(text, scanned):
        start = max(scanned, text.rfind(b"\n", 0, opening.start()) + 1)
        literal = next(each for each in _LITERAL.finditer(text, start) if each.end() > opening.start())
        pieces += [text[copied : literal.start()], literal[0].replace(b"\n", _HIDDEN_NEWLINE)]
        copied = scanned = literal.end()
    return b"".join([*pieces, text[copied:]])
