"""Every plan in fixtures/cases/expected.tsv, through the real command."""

import csv
from collections import Counter
from functools import cache

import pytest

from rmc_lsp.targets import TARGETS
from tests.support.command import ROOT, report

CASES = ROOT / "fixtures" / "cases"
FILES = ("barriers.c", "cheaper.c", "dependencies.c", "idioms.c", "idioms.cpp")
UNPAID = {"ctrl", "data", "compiler"}
ROWS = [
    row
    for row in csv.DictReader((CASES / "expected.tsv").read_text().splitlines(), delimiter="\t")
    if row["file"] in FILES
]


@cache
def checked(name):
    return report(name, cwd=CASES)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["function"])
def test_the_plan_is_the_known_one(row, target):
    [plan] = [f for f in checked(row["file"])["functions"] if (f["name"], f["target"]) == (row["function"], target)]
    paid = Counter()
    for mechanism in plan["mechanisms"]:
        if mechanism["kind"] not in UNPAID:
            paid[mechanism["kind"]] += mechanism["weight"]
    cells = [] if row[target] == "-" else [cell.split("@") for cell in row[target].split("; ")]
    assert dict(paid) == pytest.approx({kind: float(weight) for kind, weight in cells}, abs=0.01)
    assert plan["optimal"]


@pytest.mark.parametrize("name", FILES)
def test_a_case_has_no_errors(name):
    assert [d for d in checked(name)["diagnostics"] if d["severity"] == "error"] == []
