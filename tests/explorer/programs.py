"""Runs `rmc-lsp explore` on the fixtures, and on variations of them."""

import io
import re
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

from rmc_lsp.cli.main import main
from tests.support.command import ROOT

FIXTURES = ROOT / "fixtures" / "explore"
EDGE = re.compile(r"[XVP]EDGE\(\w+, \w+\);")


class Done(NamedTuple):
    status: int
    out: str
    err: str


def fixture(name, *replacements):
    text = (FIXTURES / name).read_text()
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    return text


def flags_in(text, comment=0):
    """The command line that one of a program's `// rmc: explore` comments stands for."""
    threads, dashes, rest = (re.findall(r"// rmc: explore (.*)", text) or [""])[comment].partition("--")
    return [*(f"--thread={name}" for name in threads.split()), *(dashes + rest).split()]


def command(*arguments):
    """In this process, since starting one takes longer than exploring."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        try:
            status = main(["explore", *map(str, arguments)])
        except SystemExit as refusal:
            status = refusal.code
    return Done(status, out.getvalue(), err.getvalue())


def suggestions(done):
    return re.findall(r"in `(\w+)`: (\w+\(\w+, \w+\);)", done.out)


def with_edges(text, edges):
    for function, edge in edges:
        text, count = re.subn(rf"^(\w.* {function}\(.*\{{)$", rf"\1 {edge}", text, flags=re.MULTILINE)
        assert count == 1
    return text
