import pytest

from rmc_lsp.ir.source import Span
from rmc_lsp.report.captions import Caption, Place
from rmc_lsp.report.check.annotated import ROOM, annotated
from rmc_lsp.report.terminal import Painter, width

CAPTIONS = [Caption("added branch", ("armv7", "armv8", "power", "riscv"), False), Caption("isync", ("power",), False)]


def rows_of(line, note=""):
    column = line.index("@") + 1
    return list(annotated(line, {Place(Span("a.c", 1, column, 1, column), False, note): CAPTIONS}, Painter(False)))


@pytest.mark.parametrize("filler", ["ab ", "x", "漢", "\t", "\x1b"])
@pytest.mark.parametrize("note", ["", "on leaving the loop"])
def test_wherever_a_barrier_is_its_caret_is_under_it_and_its_words_fit(filler, note):
    for length in range(0, 130, 3):
        rows = rows_of(f"{filler * length}@{filler * 20}", note)
        [source] = [index for index, row in enumerate(rows) if "@" in row]
        assert rows[source + 1].index("^") == width(rows[source].partition("@")[0])
        assert all(str(caption) in "".join(rows) for caption in CAPTIONS)
        assert max(map(width, rows)) <= ROOM


def test_a_generated_line_shows_its_start_and_its_barriers():
    rows = rows_of("x; " * 5000 + "@" + "y; " * 5000)
    assert [row.strip() == "..." for row in rows[2:5]] == [False, True, False]
    assert "@" in rows[4]
    assert len(rows) < 10
