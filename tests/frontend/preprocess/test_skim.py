"""Skimming must see the directives that a full reading sees, and give up wherever a form could be."""

import random

import pytest

from rmc_lsp.frontend.preprocess.lexer import lex
from rmc_lsp.frontend.preprocess.output import Flags
from rmc_lsp.frontend.preprocess.preprocessor import skim
from tests.frontend.preprocess.support import MAIN, run
from tests.support.memory_files import MemoryFiles

PIECES = [*"\n\n\n\n\"'/*\\#% x", "/*", "*/", "//", 'R"(', ')"', "\n#if a", "\n%:if b", "1'0", "\\\n", "\r", "\xa0"]


def skimmed(source, headers=None, **flags):
    return skim(MAIN, Flags(**flags), MemoryFiles({MAIN: source} | (headers or {})), {}, set())


@pytest.mark.parametrize("cplusplus", [False, True])
def test_the_same_directives_are_found(cplusplus):
    chance, seen = random.Random(0), 0
    for _ in range(5000):
        text = "".join(chance.choices(PIECES, k=14))
        whole, quick = (
            [chunk[:3] for chunk in lex(MAIN, text, cplusplus, skim) if chunk.directive is not None]
            for skim in (False, True)
        )
        assert quick == whole, text
        seen += len(whole)
    assert seen > 2000


def test_directives_give_the_same_diagnostics():
    source = '#include "gone.h"\nint a; /*\n#error no\n*/\n#include "b.h"\n#if B\n#error yes\n#endif\n'
    headers = {"/project/b.h": "#define B 1\nint IRQ_EDGE, URL(int), firmcheck;"}
    found = skimmed(source, headers)
    assert (found.text, [each.span.line for each in found.diagnostics]) == (b"", [1, 7])
    assert found.diagnostics == run(source, headers).diagnostics


@pytest.mark.parametrize(
    "text",
    [
        "#include <rmc.h>",
        "#define NAME(a, b) <a##b.h>\n#include NAME(r, mc)",
        "VED\\\r\nGE(a, b);",
        "L /* tag */ (a, b);",
        "#define TAG LS",
        "// rmc: fence-free",
        "int n = __COUNTER__;\n#if __COUNTER__\n#endif",
        '_Pragma("pop_macro(\\"SMP\\")")',
    ],
)
def test_it_gives_up(text):
    assert skimmed(text) is None
    assert skimmed('#include "b.h"', {"/project/b.h": text}) is None


def test_it_gives_up_at_a_flag():
    assert skimmed("ORDER(a, b);", macros=(("ORDER", "VEDGE"),)) is None
