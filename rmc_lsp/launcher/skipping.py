"""Text that no tagged function needs, found without reading it token by token."""

import os
import re

from rmc_lsp.launcher.output import Output
from rmc_lsp.launcher.processes import read

_LITERAL = r"""[-+]?\d[\w.]*+|"(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)++'"""
_ROW = rf"(?:{_LITERAL}|\{{(?:\s*+(?:{_LITERAL})\s*+,?)*+\s*+\}})\s*+,\s*+"
_TABLE = rf"(?m)(?:^[ \t]*+|\{{\s*+)(?:{_ROW}){{8}}((?:{_ROW}){{250,}}+)"
_LEAST_TABLE = 2000  # commas; most text has fewer, and is spared compiling the pattern
_BRACE = rb"""\n#.*|"(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)++'|([{}])"""
_DEFINED = rb"\b(\w++)\s*+\((?:[^(){};]++|\([^(){};]*+\))*+\)\s*+\{"
_HAVE_BODIES = {b"if", b"while", b"for", b"switch"}


def without_tables(text: str) -> str:
    """All but the first few rows of a long list of literals become spaces, so each position stays what it was."""

    def blanked(table: re.Match[str]) -> str:
        return text[table.start() : table.start(1)] + "\n".join(" " * len(line) for line in table[1].split("\n"))

    return re.sub(_TABLE, blanked, text) if text.count(",") >= _LEAST_TABLE else text


def skip_tail(output: Output) -> None:
    """In C, a function can use what follows it only by calling a function that is defined there.

    If none does, what follows the last RMC form is left unread. So the files that share a header share its edits too.
    """
    stretches = [each for each in output.stretches if each.is_read]
    end = max((index + 1 for index, each in enumerate(stretches) if each.uses_rmc()), default=0)
    head, tail = (b"".join(each.data for each in part) for part in (stretches[:end], stretches[end:]))
    braces = b"".join(re.findall(_BRACE, head))
    last = re.sub(rb"\n#.*", b"", head[-4096:]).rstrip()
    if braces.count(b"{") != braces.count(b"}") or not last.endswith((b";", b"}")):
        return
    defined = set(re.findall(_DEFINED, tail)) - _HAVE_BODIES
    files = {each.file for each in stretches[end:] if each.has_code()}
    if defined.isdisjoint(re.findall(rb"\w+", head)) and not any(map(_may_be_annotated, files)):
        for each in stretches[end:]:
            each.is_read = False


def _may_be_annotated(path: str) -> bool:
    return os.path.isfile(path) and b"rmc:" in read(path)
