"""Each program passes as it is, and its first line says what is reported once each of its bugs is switched on."""

import re
from pathlib import Path

import pytest

from tests.explorer.programs import command

PROGRAMS = sorted((Path(__file__).parent / "programs").iterdir())
BUGS = [
    pytest.param(path, number, report, id=f"{path.name}-{number}")
    for path in PROGRAMS
    for number, report in re.findall(r"BUG (\d+): ([^.]+)\.", path.read_text().partition("\n")[0])
]


@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: path.name)
def test_a_correct_program_passes(path):
    done = command(path, "-DBUG=0")
    assert done.status == 0, done.out + done.err


@pytest.mark.parametrize(("path", "number", "report"), BUGS)
def test_a_bug_is_reported(path, number, report):
    done = command(path, f"-DBUG={number}")
    assert done.status == (2 if "exception" in report else 1), done.out + done.err
    assert re.search(report, (done.out + done.err).replace(str(path), ""))
