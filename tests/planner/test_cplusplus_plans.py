"""Every plan in fixtures/cpp, through the real command.

The line above each tagged function gives its name and its plan on the targets that make the point:

    // demo::f => armv8: release; power: added ctrl + isync@0.5; armv7: dmb st | dmb

A plan lists every paid mechanism, with its summed weight after `@` unless that is 1. `-` is none. `data` and `ctrl`
must be present if named, at any weight. `|` separates plans that the rules allow alike, and `some barrier` allows any
plan that pays for more than an added branch.
"""

import re
import subprocess
from collections import Counter
from functools import cache
from typing import NamedTuple

import pytest

from tests.support.command import ROOT, report
from tests.support.tools import require

FIXTURES = ROOT / "fixtures" / "cpp"
FILES = sorted(path.name for path in FIXTURES.glob("*.cpp"))
UNPAID = {"ctrl", "data", "compiler"}


class Expectation(NamedTuple):
    file: str
    line: int
    name: str
    plans: dict[str, str]


def expectations_in(file):
    for number, text in enumerate((FIXTURES / file).read_text().splitlines(), start=1):
        if found := re.fullmatch(r"\s*// (.+) => (.+)", text):
            yield Expectation(file, number + 1, found[1], dict(part.split(": ") for part in found[2].split("; ")))


EXPECTATIONS = {file: list(expectations_in(file)) for file in FILES}


@cache
def checked(file):
    targets = sorted({target for expectation in EXPECTATIONS[file] for target in expectation.plans})
    return report(*(f"--target={target}" for target in targets), "-std=c++20", file, cwd=FIXTURES)


def weights_of(function):
    weights = Counter()
    for mechanism in function["mechanisms"]:
        weights[mechanism["kind"]] += mechanism["weight"]
    return dict(weights)


def paid(weights):
    return {kind: weight for kind, weight in weights.items() if kind not in UNPAID}


def matches(plan, weights):
    if plan == "some barrier":
        return bool(paid(weights).keys() - {"added ctrl"})
    cells = [] if plan == "-" else [cell.partition("@") for cell in plan.split(" + ")]
    wanted = {kind: float(weight or 1) for kind, _, weight in cells}
    return wanted.keys() <= weights.keys() and paid(weights) == pytest.approx(paid(wanted), abs=0.01)


@pytest.mark.parametrize(
    "expected",
    [expectation for file in FILES for expectation in EXPECTATIONS[file]],
    ids=lambda expected: f"{expected.file}-{expected.line}-{expected.name.removeprefix('demo::').replace('::', '.')}",
)
def test_the_plan_is_the_one_in_its_comment(expected):
    functions = [f for f in checked(expected.file)["functions"] if f["line"] == expected.line]
    assert {f["name"] for f in functions} == {expected.name}
    for target, plans in expected.plans.items():
        [function] = [f for f in functions if f["target"] == target]
        weights = weights_of(function)
        assert any(matches(plan, weights) for plan in plans.split(" | ")), f"{target}: wanted {plans}, got {weights}"
        assert function["optimal"]


@pytest.mark.parametrize("file", FILES)
def test_each_tagged_function_has_an_expectation(file):
    reported = {(f["line"], f["name"]) for f in checked(file)["functions"]}
    assert reported == {(expected.line, expected.name) for expected in EXPECTATIONS[file]}


@pytest.mark.parametrize("file", FILES)
def test_everything_is_analysed(file):
    """This covers `not-analysed`, and `edge-never-applies`, which here would mean a lost path."""
    assert [d for d in checked(file)["diagnostics"] if d["severity"] in ("error", "warning")] == []


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
def test_the_fixtures_are_valid_cplusplus(compiler):
    command = [require(compiler), "-std=c++20", "-fsyntax-only", "-I", ROOT / "rmc_lsp" / "include", *FILES]
    done = subprocess.run(command, cwd=FIXTURES, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
