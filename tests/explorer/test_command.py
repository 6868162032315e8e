"""The story, the picture, the bound and the limits."""

import re
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import pytest

from rmc_lsp.explorer.limits import Limits
from tests.explorer.programs import FIXTURES, command, fixture
from tests.support.command import ROOT, report, run

BROKEN = fixture("message_passing.c", ("    XEDGE(notice, use);\n", ""))
COUNTING = """\
// rmc: explore count stop
#include <assert.h>
#include <rmc.h>
rmc_int done;
void stop(void) { rmc_store(&done, 1); }
void count(void) {
    int turns = 0;
    while (!rmc_load(&done))
        turns++;
    assert(turns < 6);
}
"""


def test_the_manual_shows_what_the_command_prints(tmp_path):
    (tmp_path / "mp.c").write_text(BROKEN)
    line, shown = re.search(r"```\n\$ rmc-lsp (.*?)\n(.*?)```", (ROOT / "docs/explorer.md").read_text(), re.S).groups()
    done = run(*line.split(), cwd=tmp_path)
    assert (done.returncode, done.stdout) == (1, shown)
    assert "reads 1 from `flag`, written in step 2" in shown
    assert "reads 0 from `data`, its initial value, and misses step 1" in shown


def test_the_picture_has_a_column_for_each_thread_and_each_kind_of_arrow(explore):
    text = fixture("message_passing.c", ("seen == 42", 'seen < 42 && "</text>"'))
    assert explore(text, "--svg", "out.svg").status == 1
    columns, arrows = {}, []
    for group in ElementTree.parse("out.svg").iterfind(".//{*}g[@class]"):
        words = group.find("{*}text").text
        if (box := group.find("{*}rect")) is None:
            arrows.append(words)
        else:
            columns.setdefault(round(float(box.get("x")) + float(box.get("width")) / 2, -1), []).append(words)
    writer, reader = columns.values()
    assert writer == ["writer", "1. W data = 42", "2. W flag = 1"]
    assert reader[:3] == ["reader", "3. R flag = 1", "4. R data = 42"]
    assert '"</text>"' in reader[3]
    assert sorted(arrows) == ["po", "po", "po", "rf", "rf", "vo", "xo"]


def test_the_picture_never_replaces_a_source(explore):
    done = explore(BROKEN, "--svg", "./test.c")
    assert (done.status, Path("test.c").read_text()) == (2, BROKEN)
    assert "would overwrite" in done.err


def test_a_cut_is_always_reported(explore):
    passing, failing = explore(COUNTING, "--unroll=2"), explore(COUNTING, "--unroll=9")
    assert (passing.status, failing.status) == (0, 1)
    assert "No execution fails within the bound" in passing.out
    assert re.search(r"The bound \(--unroll 2\) cut executions short at test.c:[89]\.", passing.out)
    assert "bound" not in explore(fixture("message_passing.c")).out


def test_it_is_no_pass_if_nothing_ran_to_the_end(explore):
    done = explore(COUNTING.replace("explore count stop", "explore count"))
    assert done.status == 2
    assert done.out.startswith("Inconclusive: no execution ran to the end; raise --unroll.\nThe bound")


def test_a_time_limit_is_inconclusive(explore):
    done = explore(fixture("ring.c"), "--time-limit=0.000001")
    assert (done.status, done.out) == (2, "Inconclusive: it did not finish in 1e-06 s.\n")


def test_a_size_limit_is_inconclusive(explore, monkeypatch):
    monkeypatch.setattr("rmc_lsp.cli.explore.Limits", partial(Limits, megabytes=5))
    done = explore(fixture("ring.c"))
    assert (done.status, done.out) == (2, "Inconclusive: it needs more than 5 MB.\n")


def test_an_unsupported_construct_is_named_with_its_place(explore):
    done = explore("// rmc: explore f\nvoid elsewhere(void);\nvoid f(void) {\n    elsewhere();\n}\n")
    assert done.status == 2
    assert re.match(r"Inconclusive: test.c:4:5: .*elsewhere", done.out)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([FIXTURES / "ring.c"], "--thread"),
        ([FIXTURES / "ring.c", "--after=producer"], "no thread to follow"),
        ([FIXTURES / "ring.c", "--allow=races"], "data-race"),
        ([FIXTURES / "ring.c", "--thread=prodcer"], "prodcer"),
        ([FIXTURES / "ring.c", "--thread=ring_put"], "ring_put"),
        ([FIXTURES / "ring.c", "--thread=producer", "--unroll=0"], "whole number"),
        ([FIXTURES / "absent.c", "--thread=f"], "no such file"),
        ([FIXTURES, "--thread=f"], "it is a folder"),
    ],
)
@pytest.mark.usefixtures("explore")
def test_bad_usage_names_its_cause(arguments, cause):
    done = command(*arguments)
    assert (done.status, done.out) == (2, "")
    assert cause in done.err


def test_check_accepts_the_comment_and_explains_a_bad_one(tmp_path):
    comments = [
        "explore a b --after c --unroll=3",
        "explore --allow races",
        "explore a --after",
        "explore a --unroll x",
        "explor a",
    ]
    comments += ["explore", "explore --allow hang --spurious 0"]
    (tmp_path / "a.c").write_text("".join(f"// rmc: {each}\n" for each in comments) + "int x;\n")
    found = {each["line"]: each["message"] for each in report(tmp_path / "a.c")["diagnostics"]}
    causes = {2: "data-race", 3: "needs a value", 4: "whole number", 5: "did you mean `// rmc: explore"}
    assert found.keys() == causes.keys()
    assert all(cause in found[line] for line, cause in causes.items())
