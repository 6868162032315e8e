"""C++'s ways to spell an access: each is planned as cheaply as lowering can keep, and keeps its meaning."""

import subprocess
import sys

import pytest

from rmc_lsp.frontend.preprocess.output import Flags
from rmc_lsp.frontend.preprocess.preprocessor import preprocess
from rmc_lsp.frontend.reader import read_unit
from rmc_lsp.planner.plan import Request
from rmc_lsp.planner.planner import plan
from rmc_lsp.targets import TARGETS
from tests.support.memory_files import MemoryFiles
from tests.support.tools import require

PRELUDE = """
#include <rmc++.h>
#include <utility>
struct node { int key, slots[8]; } spare;
rmc::atomic<node *> head;
rmc::atomic<int> x, y;
int plain;
inline rmc::atomic<int> &the_y() { return y; }
"""
AFTER_A_READ = "XEDGE_HERE(a, b); L(a, x); "
SPELLINGS = {
    "return L(b, std::move(plain));": "added addr",
    "return L(b, std::move(spare).key);": "added addr",
    "return L(b, std::move(y));": "added addr",
    "L(b, the_y()); return 0;": "added addr",
    "return L(b, y.rmc::atomic<int>::load());": "acquire",
}
ACQUIRED = ["L(a, std::move(spare).key)", "L(a, the_y())", "L(outer, L(a, y))", "L(a, std::move(y))"]


def kinds(body):
    files = MemoryFiles({"/test.cpp": f"{PRELUDE}int f() {{ {body} }}"})
    (function,) = read_unit(preprocess("/test.cpp", Flags("c++"), files, {}, set()), "c++").functions
    return {each.kind for each in plan(function, Request(TARGETS["armv8"])).placements}


def test_a_loop_over_a_member_array_keeps_its_dependency():
    assert kinds("int s = 0; XEDGE_HERE(a, b); for (int &v : L(a, head)->slots) s += L(b, v); return s;") == {"data"}


def test_a_tagged_atomic_is_loaded_even_if_a_call_gives_it_and_its_value_is_dropped():
    assert kinds("XEDGE(a, post); L(a, the_y()); return 0;") == {"acquire"}


@pytest.mark.parametrize(("use", "kind"), SPELLINGS.items())
def test_an_address_is_added_only_where_lowering_can_reach_it(use, kind):
    assert kinds(AFTER_A_READ + use) == {kind}


@pytest.mark.parametrize("compiler", [["aarch64-linux-gnu-g++"], ["clang++", "--target=aarch64-linux-gnu"]], ids=str)
def test_each_spelling_compiles_to_its_plan(compiler, tmp_path, monkeypatch):
    monkeypatch.setenv("RMC_CC_CACHE", "off")
    bodies = [AFTER_A_READ + use for use in SPELLINGS]
    bodies += [f"XEDGE(a, post); {each}; return 0;" for each in ACQUIRED]
    (tmp_path / "a.cpp").write_text(PRELUDE + "".join(f"int f{n}() {{ {body} }}\n" for n, body in enumerate(bodies)))
    command = [sys.executable, "-m", "rmc_lsp.launcher", require(compiler[0]), *compiler[1:], "-O1", "-S", "-o-"]
    text = subprocess.check_output([*command, "-Wall", "-Werror", "a.cpp"], cwd=tmp_path, text=True, timeout=120)
    assert text.count("ldar") == len(ACQUIRED) + [*SPELLINGS.values()].count("acquire")
