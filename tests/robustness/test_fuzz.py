"""Seeded mutations of the fixtures, through the preprocessor and the front end.

RMC_FUZZ_RUNS sets the number of mutants of each fixture, and RMC_FUZZ_SEED the first seed.
"""

import os
import random
import re
from pathlib import PurePosixPath

import pytest

from rmc_lsp.frontend.preprocess.output import Flags
from rmc_lsp.frontend.preprocess.preprocessor import preprocess
from rmc_lsp.frontend.reader import read_unit
from rmc_lsp.ir.source import Extent, Severity, Span
from rmc_lsp.workspace.sources import language_of
from tests.robustness import hard_fixtures
from tests.support.command import ROOT
from tests.support.memory_files import MemoryFiles

RUNS = int(os.environ.get("RMC_FUZZ_RUNS", "30"))
FIRST_SEED = int(os.environ.get("RMC_FUZZ_SEED", "0"))
TEXTS = {
    **{f"/{path.relative_to(ROOT)}": path.read_text() for path in sorted((ROOT / "fixtures").glob("*/*.[ch]*"))},
    **{f"/hard/{name}": text for name, text in (hard_fixtures.HEADERS | hard_fixtures.FILES).items()},
}
FIXTURES = [path for path in map(PurePosixPath, TEXTS) if path.suffix in (".c", ".cpp")]
PIECE = re.compile(r"\w+\s*|\W\s*")
INSERTS = [
    *"(){}[]<>;,:*&=?#\"'\\~.",
    *("/*", "*/", "//", "::", "->", "...", "##", "[&]{", "0", "é", "\0", "\r", "\\\n", 'R"(', "L(t, ", "LS(t, "),
    *(f" {word} " for word in ("if", "else", "for", "do", "switch", "case", "goto", "return", "sizeof", "typedef")),
    *(f" {word} " for word in ("struct", "template", "namespace", "operator", "try", "catch", "auto", "new", "asm")),
    *(f"\n#{line}\n" for line in ("if 0", "if (", "else", "endif", "define x(", "define int", "undef L", "include")),
]
MARKER = re.compile(rb"(?<![^ \n])__rmc_(edge|action|begin)\s")


def mutant(text, chance):
    pieces = PIECE.findall(text)
    for _ in range(chance.choice((1, 1, 2, 4))):
        at, other, length = chance.randrange(len(pieces)), chance.randrange(len(pieces)), chance.choice((1, 1, 3, 12))
        match chance.randrange(5):
            case 0:
                del pieces[at : at + length]
            case 1:
                pieces[at:at] = pieces[other : other + length]
            case 2:
                pieces[at], pieces[other] = pieces[other], pieces[at]
            case 3:
                pieces[at] = chance.choice(INSERTS)
            case _:
                pieces.insert(at, chance.choice(INSERTS))
    return "".join(pieces)


def faults(path, text):
    language = language_of(path.name)
    source = preprocess(str(path), Flags(language), MemoryFiles(TEXTS | {str(path): text}), {}, set())
    unit = read_unit(source, language)
    yield from (each.message for each in unit.diagnostics if "internal error" in each.message)

    # Each form that no function has must be owned up to by an error.
    read = {edge.span for function in unit.functions for edge in function.edges}
    read |= {action.span for function in unit.functions for action in function.actions}
    lines = {(span.file, line) for span in read for line in range(span.line, span.end_line + 1)}
    errors = [each for each in unit.diagnostics if each.severity is Severity.ERROR]
    for marker in MARKER.finditer(source.text):
        span = source.span(Extent(marker.start(), marker.start() + 1))
        if (span.file, span.line) not in lines and not any(owns_up(each, span, unit, text) for each in errors):
            yield f"the form on line {span.line} is silently missing"


def owns_up(error, form, unit, text):
    """Whether no analysed function parts the error from the form, or from the name of the function that it blames."""
    places = [error.span, error.span.end()]  # an unclosed macro call can swallow whole functions
    if blamed := re.match(r"`(?:.*::)?(.+?)` was not analysed", error.message):
        lines = enumerate(re.split("\r\n?|\n", text), 1)
        places += [Span(form.file, number, 1, number, 1) for number, line in lines if f"{blamed[1]}(" in line]
    return any(
        form.file != place.file
        or not any(min(form, place) < each.span and each.span.end() < max(form, place) for each in unit.functions)
        for place in places
    )


@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: path.name)
@pytest.mark.timeout(60 + RUNS)
def test_mutants_neither_crash_nor_lose_a_function(path, tmp_path):
    found = []
    for seed in range(FIRST_SEED, FIRST_SEED + RUNS):
        text = mutant(TEXTS[str(path)], random.Random(f"{path.name} {seed}"))
        for fault in faults(path, text):
            (saved := tmp_path / f"{seed}{path.suffix}").write_text(text)
            found.append(f"{saved}: {fault}")
    assert not found, "\n".join(found)
