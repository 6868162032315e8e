"""Every edge of the fixtures is cut in what the compilers make of rmc-cc's output."""

import re

import pytest

from tests.assembly.checker.declarations import read_functions
from tests.assembly.checker.flow import Flow, reachable
from tests.assembly.checker.verdict import check
from tests.assembly.toolchains import FIXTURES, NEWER, OUTSIDE, TOOLCHAINS, WITH_LSE, Toolchain
from tests.support.tools import require

READERS = ("lookup", "route_for")


def assert_ordered(image, functions):
    faults = check(image, functions, OUTSIDE)
    assert not faults, "\n".join(map(str, faults))


@pytest.mark.parametrize("level", ["-O0", "-O2", "-O3"])
@pytest.mark.parametrize("toolchain", TOOLCHAINS + NEWER + WITH_LSE, ids=str)
def test_every_edge_is_cut(built, declared, toolchain, level):
    assert_ordered(built(toolchain, level), declared)


def test_every_function_of_the_fixtures_is_read(declared):
    paths = [*FIXTURES.glob("lookalikes.*"), FIXTURES / "restricted.c"]
    paths += (path for path in (FIXTURES / "../../../fixtures/cases").glob("*.c*") if path.name != "cheaper.c")
    for path in paths:
        texts = re.split(r"^}", path.read_text(), flags=re.MULTILINE)
        with_forms = [text for text in texts if re.search(r"EDGE|rmc_push_here|chain_each", text)]
        assert len([function for function in declared if function.file == path.name]) == len(with_forms), path


@pytest.mark.parametrize(
    "toolchain",
    [*(Toolchain(target, "gcc") for target in ("armv7", "power", "riscv")), Toolchain("armv8", "clang")],
    ids=str,
)
def test_edges_survive_link_time_optimisation(toolchain, tmp_path):
    sources = [FIXTURES / "linked.c", FIXTURES / "linked_callers.c"]
    image = toolchain.build(sources, tmp_path, "-O2", "-flto", launcher=[require("rmc-cc")])
    functions = read_functions(sources[0], require("gcc"))
    assert not {function.name for function in functions} & image.functions.keys(), "nothing was inlined across files"
    assert_ordered(image, functions)


@pytest.mark.parametrize("toolchain", TOOLCHAINS + NEWER, ids=str)
def test_list_readers_pay_nothing(built, toolchain, tmp_path, record_property):
    unordered = toolchain.build([FIXTURES / "unordered.c"], tmp_path, "-O2")
    for name in READERS:
        for level in ("-O0", "-O2", "-O3"):
            assert not [node.line for node in Flow(built(toolchain, level), name).nodes if node.barriers]
        ours, plain = (Flow(image, name) for image in (built(toolchain, "-O2"), unordered))
        record_property(name, f"{step(ours)}/{step(plain)} a step, {size(ours.nodes)}/{size(plain.nodes)} in all")
        assert 0 < step(ours) <= step(plain) + 4


def size(nodes):
    return len({node.line for node in nodes if "nop" not in node.line.text})


def step(flow):
    """The instructions in the function's loop."""
    return size(node for node in flow.nodes if node in reachable(node.successors))
