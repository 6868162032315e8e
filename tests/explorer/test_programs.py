"""Programs as people write them, each with a known verdict."""

import csv
import json
import os

import pytest

from tests.explorer.programs import FIXTURES, command, flags_in

FAULTS = {
    "data_race": "data-race",
    "deadlock": "deadlock",
    "edge_after_two_sc_stores": "assertion",
    "forwarded_read": "assertion",
    "relaxed_relay": "data-race",
    "sc_exchange_as_fence": "assertion",
    "sc_load_of_own_store": "assertion",
    "use_after_free": "use-after-free",
    "weak_cas": "assertion",
    "grown_array_relaxed": "data-race",
    "hazard_release_store": "use-after-free",
    "lost_wakeup_hang": "hang",
    "once_flag_mutex": "data-race",
    "refcount_acquire_only": "use-after-free",
}
with (FIXTURES / "scale" / "genmc.tsv").open() as table:
    GENMC = {(row["program"], int(row["threads"])): row for row in csv.DictReader(table, delimiter="\t")}


def verdict(source, *flags):
    done = command(source, *flags_in(source.read_text()), *flags, "--format=json")
    report = json.loads(done.out)
    assert done.status == ["pass", "fail", "inconclusive"].index(report["verdict"])
    return report


def each_in(*folders):
    sources = sorted(source for folder in folders for source in (FIXTURES / folder).iterdir())
    return pytest.mark.parametrize("source", sources, ids=lambda source: source.name)


@each_in("verdicts", "programs")
def test_the_verdict_is_the_one_that_the_file_states(source):
    report = verdict(source)
    if source.read_text().startswith("// Passes"):
        assert (report["verdict"], report["bounds"]["cut"], report["warnings"]) == ("pass", [], [])
    else:
        assert (report["verdict"], report["failure"]["kind"]) == ("fail", FAULTS[source.stem])
        assert {os.path.basename(step["file"]) for step in report["failure"]["steps"]} == {source.name}


@each_in("programs")
def test_a_program_passes_once_it_is_fixed(source):
    assert verdict(source, "-DFIXED")["verdict"] == "pass"


def test_consume_is_enough_for_the_grown_array():
    assert verdict(FIXTURES / "programs" / "grown_array_relaxed.c", "-DCONSUME")["verdict"] == "pass"


@pytest.mark.parametrize(
    "case", [("spinlock", 5), ("ticket", 5), ("treiber", 2), ("chaselev", 2), ("seqlock", 3)], ids=str
)
def test_the_count_of_executions_is_genmcs(case):
    report = verdict(FIXTURES / "scale" / f"{case[0]}.c", f"-DN={case[1]}")
    assert (report["verdict"], report["executions"]) == ("pass", int(GENMC[case]["genmc_executions"]))


@pytest.mark.parametrize("name", ["data_race", "deadlock", "use_after_free", "weak_cas"])
def test_an_allowed_fault_passes_with_a_warning(name):
    source = FIXTURES / "verdicts" / f"{name}.c"
    report = verdict(source, "--allow", FAULTS[name])
    assert (report["verdict"], {each["code"] for each in report["warnings"]}) == ("pass", {"allowed"})
    assert verdict(source, "--allow=double-free")["verdict"] == "fail"


def test_the_bound_on_spurious_failures_is_reported():
    report = verdict(FIXTURES / "verdicts" / "weak_cas.c", "--spurious=0")
    assert (report["verdict"], report["bounds"]["spurious_cut"]) == ("pass", True)


RACE = """// rmc: explore writer reader
#include <rmc.h>
int data, seen;
void writer(void) { L(fill, data = 1); }
void reader(void) { seen = %s; }
"""


@pytest.mark.parametrize(
    ("read", "status", "code"), [("L(look, data)", 0, "tagged-race"), ("data", 1, "counterexample")]
)
def test_a_race_is_a_warning_only_if_every_plain_access_has_a_tag(explore, read, status, code):
    done = explore(RACE % read)
    assert done.status == status
    assert "data race" in done.out
    assert f"[{code}]" in done.out
