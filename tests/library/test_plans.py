"""The library is planned whole and optimally, and its RCU search needs no barrier."""

import json
import re
import subprocess
from pathlib import Path

import pytest

from tests.library.structures import HEADERS, LIBRARY, NAMES, edited_library
from tests.support.command import report, run
from tests.support.toolchains import MACHINES, Toolchain

FORM = re.compile(r"^[^/]*\b([XVP]EDGE(_HERE)?|L|LS|LPRE|LPOST|LGIVE|LTAKE)\(")
BARRIER = re.compile(r"^\s+(mfence|lock|dmb|isb|ldap?r\w*|lda|\w*sync|fence[\w.]*)\b", re.MULTILINE)
READERS = ("library::rcu_list::search", "library::rcu_list::lookup")


@pytest.fixture(scope="module")
def planned():
    return report("-std=c++17", LIBRARY / "rmc")


def lines_of(function, lines):
    """The numbers of a function's lines, found from the indentation and not by our parser."""
    first = function["line"]
    indent = re.match(r" *", lines[first - 1])[0]
    if lines[first - 1].endswith("}"):
        return [first]
    return range(first, lines.index(indent + "}", first) + 2)


def test_each_structure_has_all_its_files():
    assert NAMES
    assert {path.stem for path in (LIBRARY / "standard").glob("*.hpp")} == {*HEADERS, "orders"}
    for folder in ("stress", "probes"):
        assert {path.stem for path in (LIBRARY / folder).glob("*.cpp")} == set(NAMES)


def test_there_is_nothing_to_report(planned):
    assert planned["diagnostics"] == []


@pytest.mark.parametrize("name", HEADERS)
def test_every_tagged_function_has_an_optimal_plan(planned, name):
    lines = (LIBRARY / "rmc" / f"{name}.hpp").read_text().splitlines()
    tagged = {number for number, line in enumerate(lines, 1) if FORM.match(line)}
    functions = [function for function in planned["functions"] if Path(function["file"]).stem == name]
    assert bool(tagged) == bool(functions)
    for target in MACHINES:
        optimal = [function for function in functions if function["target"] == target and function["optimal"]]
        assert tagged <= {number for function in optimal for number in lines_of(function, lines)}, target
    assert all(function["optimal"] for function in functions)


@pytest.mark.parametrize("name", READERS)
def test_the_rcu_search_is_planned_with_dependencies_alone(planned, name):
    kinds = {
        function["target"]: {mechanism["kind"] for mechanism in function["mechanisms"]}
        for function in planned["functions"]
        if function["name"] == name
    }
    assert kinds == {target: {"compiler" if target == "x86" else "data"} for target in MACHINES}


def barriers_in_search(compiler, version):
    command = [*compiler, "-std=c++17", "-O2", f"-I{LIBRARY / version}", "-S", "-o-", LIBRARY / "probes/rcu_list.cpp"]
    assembly = subprocess.check_output(command, text=True, timeout=120)
    return BARRIER.findall(assembly[assembly.index("\nrcu_list_search:") : assembly.index(".size\trcu_list_search,")])


@pytest.mark.parametrize("target", MACHINES)
def test_the_rcu_search_compiles_to_no_barrier(target):
    toolchain = Toolchain(target, "gcc")
    assert barriers_in_search(toolchain.lowering_command("c++"), "rmc") == []
    assert bool(barriers_in_search(toolchain.command("c++"), "standard")) == (target != "x86")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("L(use, at->key)", "L(use, head.load()->key)"),
        ("XEDGE_HERE(follow, use)", "XEDGE(follow, use)"),
        ("L(use, found->value)", "L(use, head.load()->value)"),
    ],
)
def test_check_fails_when_the_rcu_search_loses_its_dependency(tmp_path, old, new):
    library = edited_library(tmp_path, "rcu_list", old, new)
    done = run("check", "--format=json", "--target=armv8", library / "rmc/rcu_list.hpp")
    assert done.returncode == 1
    assert {diagnostic["code"] for diagnostic in json.loads(done.stdout)["diagnostics"]} == {"unsatisfiable"}
