"""The hard fixtures, through the real command."""

import re

import pytest

from tests.robustness.hard_fixtures import FILES, HEADERS
from tests.support.command import report, write


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hard")
    write(folder, HEADERS | FILES)
    return report("--target=power", "--target=armv8", *FILES, cwd=folder)


@pytest.mark.parametrize("name", FILES)
def test_each_mechanism_is_on_its_line(found, name):
    lines = enumerate(FILES[name].split("\n"), 1)
    wanted = {(*mark, name, number) for number, line in lines for mark in re.findall(r"<- (\w+): (\w+(?: \w+)?)", line)}
    targets = {"power", *(target for target, *_ in wanted)}
    plans = [each for each in found["functions"] if each["file"] == name and each["target"] in targets]
    assert [each for each in found["diagnostics"] if each["file"] == name and each["severity"] != "hint"] == []
    assert {(plan["target"], m["kind"], m["file"], m["line"]) for plan in plans for m in plan["mechanisms"]} == wanted
