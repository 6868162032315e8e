"""No dependency that the planner credits through random callees is lost. RMC_CALLEES=1000-9000 tries other seeds."""

import os
from functools import cache
from itertools import islice

import pytest

from rmc_lsp.frontend.preprocess.output import Flags
from rmc_lsp.frontend.preprocess.preprocessor import preprocess
from rmc_lsp.frontend.reader import read_unit
from rmc_lsp.planner.plan import Request
from rmc_lsp.planner.planner import plan
from rmc_lsp.targets import TARGETS
from tests.assembly.checker.flow import Flow, Outside
from tests.assembly.checker.walks import Goal, unordered_walk
from tests.assembly.random_callees import PRELUDE, random_function
from tests.assembly.toolchains import NEWER, OUTSIDE, TOOLCHAINS, Toolchain
from tests.support.memory_files import MemoryFiles
from tests.support.tools import require

FIRST, LAST = map(int, os.environ.get("RMC_CALLEES", "0-120").split("-"))
BATCH = 500
WEAK = [toolchain for toolchain in TOOLCHAINS + NEWER if toolchain.target != "x86"]
SUFFIXES = {"c": ".c", "c++": ".cpp"}


@cache
def batch(language, first):
    texts = {f"f{seed}": random_function(seed, language) for seed in islice(range(first, LAST), BATCH)}
    files = MemoryFiles({"/all": PRELUDE + "".join(texts.values())})
    unit = read_unit(preprocess("/all", Flags(language), files, {}, set()), language)
    assert not unit.diagnostics
    return texts, unit.functions


@cache
def credited(language, first, target):
    """The functions of a batch that are planned with a dependency and nothing else."""
    texts, functions = batch(language, first)
    plans = {function.name: plan(function, Request(TARGETS[target])) for function in functions}
    kinds = {name: {each.kind for each in found.placements} for name, found in plans.items()}
    return {name: texts[name] for name in kinds if kinds[name] in ({"data"}, {"ctrl"})}


def judge(toolchain, language, texts, folder, level="-O2"):
    """For each function whose destination can run: the instructions of a walk that leaves it unordered, if any."""
    source = folder / f"callees{SUFFIXES[language]}"
    source.write_text(PRELUDE + "".join(texts.values()))
    apart = ["-msmall-data-limit=0"] * (toolchain.target == "riscv")  # or constants look like shared variables
    image = toolchain.build([source], folder, level, *apart, launcher=[require("rmc-cc")])
    walks = {}
    for name in texts:
        flow = Flow(image, name if language == "c" else f"_Z{len(name)}{name}i", OUTSIDE)
        for node in flow.nodes:
            if node.line.function.endswith("idivmod") and node.line.text.startswith("beq") and Outside() in node.steps:
                node.successors = []  # ARMv7's routine has found its divisor to be zero
        accesses = [(node, access) for node in flow.nodes for access in node.shared if access.variable != "plain"]
        sources = [(node, access) for node, access in accesses if (access.variable or "").startswith("input_")]
        goal = Goal("x", frozenset(node for node, _ in accesses) - {node for node, _ in sources})
        if goal.destinations:
            assert sources, texts[name]
            walk = next(filter(None, (unordered_walk(flow, *source, goal) for source in sources)), ())
            walks[name] = "\n".join(dict.fromkeys(str(node.line) for node in walk))
    return walks


@pytest.mark.parametrize("toolchain", WEAK, ids=str)
@pytest.mark.parametrize("language", SUFFIXES)
@pytest.mark.parametrize("first", range(FIRST, LAST, BATCH))
def test_no_credited_dependency_is_lost(first, language, toolchain, tmp_path, record_property):
    texts = credited(language, first, toolchain.target if toolchain.target == "armv7" else "armv8")
    walks = judge(toolchain, language, texts, tmp_path, ("-O2", "-O3", "-Os", "-O1")[first // BATCH % 4])
    record_property("judged", len(walks))
    assert len(walks) > min(BATCH, LAST - first) / 5, "too few to mean much"
    assert not (lost := [texts[name] + walk for name, walk in walks.items() if walk]), "\n\n".join(lost)


@pytest.mark.parametrize(("family", "index"), [("clang-22", "(s & 1) * 12"), ("gcc", "(~s & 1) * 12")])
def test_the_judge_sees_a_dependency_that_became_a_select(family, index, tmp_path):
    """The index is the one of a latch. With no edge to keep, a compiler picks one of its two values."""
    text = f"""\
INLINE u32 half(u32 s) {{ return {index}; }}
int f0(int c) {{
    XEDGE_HERE(a, b);
    u32 r = L(a, rmc_load(&input_u32));
    return L(b, slots[half(r)]);
}}
"""
    toolchain = Toolchain("armv8", family)
    assert judge(toolchain, "c", {"f0": text}, tmp_path) == {"f0": ""}
    assert judge(toolchain, "c", {"f0": text.replace("XEDGE_HERE(a, b);", "")}, tmp_path)["f0"]
