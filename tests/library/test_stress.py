"""The stress programs pass for every version of the library, and fail for a broken one.

An emulator shows no more reordering than its host, so it checks that the lowered code runs, not that its barriers
suffice.
"""

import re
import subprocess

import pytest

from tests.library.structures import LIBRARY, NAMES, edited_library
from tests.support.toolchains import HOST, MACHINES, Toolchain

THREADS = "4"
BREAKAGES = {
    "deque": ("at != bottom; at++", "at != bottom - 1; at++", "a torn item|an item lost or duplicated"),
    "qspinlock": ("while (L(watch, word) & locked) spin.pause();", "", "two threads held the lock"),
    "rcu_list": ("reader < Readers", "reader < 0", "a node was reused|a search went wrong"),
    "rwlock": ("(seen = word.load()) & ~wanted", "(seen = word.load()) & writer", "a writer was not alone"),
    "seqlock": ("before == after && before % 2 == 0", "true", "a value was torn|an old value came back"),
}


def all_in_one():
    """Every stress program as one, run as `PROGRAM NAME THREADS ITERATIONS`. It builds several times faster."""
    sources = {name: LIBRARY / "stress" / f"{name}.cpp" for name in NAMES}
    # Headers come first, so that their guards keep them out of the namespaces.
    lines = [line for path in sources.values() for line in re.findall(r"^#include .*", path.read_text(), re.MULTILINE)]
    lines += [f'namespace stress_{name} {{\n#include "{path}"\n}}' for name, path in sources.items()]
    lines += ["#include <string.h>", "int main(int argc, char **argv) {"]
    lines += [f'if (!strcmp(argv[1], "{name}")) return stress_{name}::main(argc - 1, argv + 1);' for name in NAMES]
    return "\n".join([*lines, "return 2;", "}", ""])


def build(compiler, source, program, *flags):
    command = [*compiler, "-std=c++17", "-O2", "-Wall", "-Wextra", "-pthread", *flags, source, "-o", program]
    done = subprocess.run(command, capture_output=True, text=True, timeout=400)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    ("version", "target"), [*(("rmc", target) for target in MACHINES), ("standard", HOST), ("seq_cst", HOST)]
)
def test_nothing_is_lost_duplicated_or_torn(tmp_path, version, target):
    toolchain = Toolchain(target, "gcc")
    compiler = toolchain.lowering_command("c++") if version == "rmc" else toolchain.command("c++")
    flags = [f"-I{LIBRARY / ('rmc' if version == 'rmc' else 'standard')}", f"-I{LIBRARY / 'stress'}"]
    if version == "seq_cst":
        flags.append("-DLIBRARY_SEQ_CST")
    (tmp_path / "all.cpp").write_text(all_in_one())
    build(compiler, tmp_path / "all.cpp", tmp_path / "all", *flags)
    for name in NAMES:
        printed = toolchain.run(tmp_path / "all", name, THREADS, "20000" if target == HOST else "5000")
        assert re.fullmatch(r"operations=[1-9]\d* seconds=[\d.]+\n", printed), name


@pytest.mark.parametrize("name", BREAKAGES)
def test_a_broken_structure_is_caught(tmp_path, name):
    old, new, fault = BREAKAGES[name]
    library = edited_library(tmp_path, name, old, new)
    compiler = Toolchain(HOST, "gcc").lowering_command("c++")
    build(compiler, library / "stress" / f"{name}.cpp", tmp_path / name, f"-I{library / 'rmc'}", "-w")
    # The run ends at the first fault, so a generous count costs nothing.
    done = subprocess.run([tmp_path / name, THREADS, "1000000000"], capture_output=True, text=True, timeout=120)
    assert done.returncode == 1
    assert re.search(fault, done.stderr)
