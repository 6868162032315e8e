"""Text that no tagged function needs, found without reading it token by token."""

import os
import re

from rmc_lsp.launcher.arguments import names
from rmc_lsp.launcher.influences import is_annotated
from rmc_lsp.launcher.output import Output
from rmc_lsp.launcher.processes import read

_LITERAL = r"""[-+]?\d[\w.]*+|"(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)++'"""
_ROW = rf"(?:{_LITERAL}|\{{(?:\s*+(?:{_LITERAL})\s*+,?)*+\s*+\}})\s*+,\s*+"
_TABLE = rf"(?m)(?:^[ \t]*+|\{{\s*+)(?:{_ROW}){{8}}((?:{_ROW}){{250,}}+)"
_LEAST_TABLE = 2000  # commas; most text has fewer, and is spared compiling the pattern
_BRACE = rb"""\n#.*|"(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)++'|([{}])"""
_NAME = rb"[\w$\\\x80-\xff]++"
# What follows a name that is not being declared: the rest of a declaration that it is the type of, or the end of a
# parameter.
_ONLY_USED = rb"\s*+(?:\*|\(\s*+\*|(?!__attribute|__asm|asm\b)\w|(?:\)\s*+)++[{;,\w])"
_KEYWORDS = names(
    "void char short int long float double signed unsigned _Bool const volatile struct union enum sizeof typeof "
    "__typeof__ _Atomic _Alignas _Static_assert __attribute__ __asm__"
)


def without_tables(text: str) -> str:
    """All but the first few rows of a long list of literals become spaces, so each position stays what it was."""

    def blanked(table: re.Match[str]) -> str:
        return text[table.start() : table.start(1)] + "\n".join(" " * len(line) for line in table[1].split("\n"))

    return re.sub(_TABLE, blanked, text) if text.count(",") >= _LEAST_TABLE else text


def skip_tail(output: Output) -> None:
    """In C, what follows a function matters to it only by declaring a name again, as a callee's definition does.

    If none is, what follows the last RMC form is left unread. So the files that share a header share its edits too.
    """
    stretches = [each for each in output.stretches if each.is_read]
    end = max((index + 1 for index, each in enumerate(stretches) if each.uses_rmc()), default=0)
    head, tail = (b"\n" + b"".join(each.data for each in part) for part in (stretches[:end], stretches[end:]))
    braces = b"".join(re.findall(_BRACE, head))
    head = re.sub(rb"\n# .*", b"", head).rstrip()
    if braces.count(b"{") != braces.count(b"}") or not head.endswith((b";", b"}")) or b"\n#pragma" in tail:
        return
    files = {each.file for each in stretches[end:] if each.has_code()}
    if _may_declare(_file_scope(tail)).isdisjoint(re.findall(_NAME, head)) and not any(map(_may_be_annotated, files)):
        for each in stretches[end:]:
            each.is_read = False


def _file_scope(text: bytes) -> bytes:
    """Without directives, quoted text, and what stands between braces."""
    pieces, depth, start = [], 0, 0
    for each in re.finditer(_BRACE, text):
        if not depth:
            pieces.append(text[start : each.start()] + (each[1] or b" "))
        depth += (each[1] == b"{") - (each[1] == b"}")
        start = each.end()
    return b"".join([*pieces, text[start:]])


def _may_declare(text: bytes) -> set[bytes]:
    found, depth = set(), 0
    for name, is_used, comma, other in re.findall(rb"(%s)(?=(%s)|\s*+(,)|)|([()])" % (_NAME, _ONLY_USED), text):
        depth += (other == b"(") - (other == b")")
        if name and not (is_used or (comma and depth) or name[:1].isdigit() or os.fsdecode(name) in _KEYWORDS):
            found.add(name)
    return found


def _may_be_annotated(path: str) -> bool:
    return os.path.isfile(path) and is_annotated(read(path))
