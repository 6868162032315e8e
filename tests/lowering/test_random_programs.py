"""Random programs print the same lowered as under the fallback header. RMC_SEEDS=100-120 tries others."""

import json
import os
import subprocess

import pytest

from rmc_lsp.analysis.analyser import Analyser
from rmc_lsp.analysis.options import Options
from rmc_lsp.ir.function import Anchor
from rmc_lsp.targets import TARGETS
from rmc_lsp.targets.table import Role
from rmc_lsp.workspace.files import Snapshot
from rmc_lsp.workspace.flags import Flag
from tests.lowering.building import HERE, output_of
from tests.lowering.random_c import CProgram
from tests.lowering.random_cpp import CppProgram
from tests.support.toolchains import HOST, NEWER, TOOLCHAINS, Toolchain
from tests.support.tools import require

FIRST, _, LAST = os.environ.get("RMC_SEEDS", "1").partition("-")
SEEDS = range(int(FIRST), int(LAST or FIRST) + 1)
MIXTURES = 12
KINDS = {"c": CProgram, "cpp": CppProgram}
CPLUSPLUS_ONLY = {Anchor.BODY, Anchor.NO_ELSE, Anchor.ON_THROW}
STANDARDS = {".c": "-std=gnu11", ".cpp": "-std=gnu++17"}


def write_program(kind, seed, folder):
    source = folder / f"seed{seed}{KINDS[kind].suffix}"
    source.write_text(KINDS[kind](seed, MIXTURES).text)
    return source


@pytest.fixture(scope="module", params=[(kind, seed) for seed in SEEDS for kind in KINDS], ids="{0[0]}{0[1]}".format)
def program(request, tmp_path_factory):
    """A source file, a level of optimisation, and what it must print on every machine."""
    kind, seed = request.param
    folder = tmp_path_factory.mktemp("random")
    source = write_program(kind, seed, folder)
    checked = [STANDARDS[source.suffix], "-fsanitize=undefined", "-fsanitize-undefined-trap-on-error"]
    expected = output_of(Toolchain(HOST, "gcc"), source, folder, *checked, lowered=False)
    assert len(expected) == len(KINDS[kind].motifs) + MIXTURES
    # A program that leaves an order to the compiler would blame the lowering for it.
    assert output_of(Toolchain(HOST, "clang"), source, folder, *checked, lowered=False) == expected
    return source, ("-O0", "-O2", "-O3", "-O1")[seed % 4], expected


@pytest.mark.parametrize("toolchain", TOOLCHAINS + NEWER, ids=str)
def test_lowering_keeps_the_meaning(program, toolchain, tmp_path):
    source, level, expected = program
    assert output_of(toolchain, source, tmp_path, STANDARDS[source.suffix], level, lowered=True) == expected


def executed_lines(source, folder):
    output_of(Toolchain(HOST, "gcc"), source, folder, STANDARDS[source.suffix], "--coverage", lowered=False)
    command = [require("gcov"), "--json-format", "--stdout", *folder.glob("*.gcda")]
    files = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["files"]
    return {
        line["line_number"] for file in files if file["file"] == str(source) for line in file["lines"] if line["count"]
    }


def sites_of(function, choice):
    """Where the lowering puts code. A control dependency has some in each arm."""
    arcs = function.arcs_out[choice.placement.node] if choice.mechanism.role is Role.CTRL else [choice.placement.arc]
    return [site for arc in arcs if arc is not None and (site := function.arcs[arc].site)]


@pytest.mark.parametrize("kind", KINDS)
def test_the_programs_reach_every_kind_of_site_and_mechanism(kind, tmp_path):
    source = write_program(kind, 1, tmp_path)
    executed = executed_lines(source, tmp_path)
    flags = (Flag("-I", str(HERE), "the test"),)
    analysed = Analyser(Snapshot(), Options(flags=flags)).analyse(str(source))
    anchors, mechanisms = set(), set()
    for result in analysed.functions:
        for choice in result.choices:
            # A brace has no code of its own, so the line above speaks for it.
            if {choice.span.line, choice.span.line - 1} & executed:
                mechanisms.add((result.request.target.name, choice.mechanism.kind))
                anchors |= {site.anchor for site in sites_of(result.function, choice)}
    assert anchors == set(Anchor) - (CPLUSPLUS_ONLY if kind == "c" else set())
    assert mechanisms == {(name, each.kind) for name, target in TARGETS.items() for each in target.mechanisms}
