"""ThreadSanitizer reports no race where edges order the accesses, and reports one where an edge is missing."""

import os
import platform
import re
import subprocess
from pathlib import Path

import pytest

from rmc_lsp.frontend.preprocess.headers import INCLUDE_DIR
from tests.library.structures import LIBRARY, NAMES, edited_library
from tests.library.test_stress import all_in_one
from tests.lowering.building import HERE
from tests.support.toolchains import HOST, NATIVE, Toolchain
from tests.support.tools import require

PROGRAM = Path(__file__).with_name("sanitized.c")
FLAGS = ["-fsanitize=thread", "-pthread", "-Wall", "-Wextra", "-Werror", f"-I{INCLUDE_DIR}"]
RACE = "ThreadSanitizer: data race"


def build(compiler, source, folder, *flags):
    done = subprocess.run([*compiler, *FLAGS, *flags, source, "-o", folder / "program"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[:4000]
    return folder / "program"


def run(program, *arguments):
    """Older runtimes cannot start in a widely randomised address space."""
    command = [require("setarch"), platform.machine(), "-R", program, *arguments]
    environment = os.environ | {"TSAN_OPTIONS": "symbolize=0 halt_on_error=1 atexit_sleep_ms=0"}
    return subprocess.run(command, capture_output=True, text=True, env=environment, timeout=120)


def verdicts(program):
    """For each case, whether it races."""
    found = {}
    for number, name in enumerate(run(program).stdout.split()):
        done = run(program, str(number))
        found[name] = RACE in done.stderr
        assert found[name] or (done.returncode, done.stderr) == (0, ""), name
    assert len(found) > 25
    return found


@pytest.mark.parametrize("lowered", [True, False], ids=["lowered", "fallback"])
@pytest.mark.parametrize("language", ["c", "c++"])
@pytest.mark.parametrize("toolchain", NATIVE, ids=str)
def test_what_edges_order_gets_no_report(toolchain, language, lowered, tmp_path):
    compiler = toolchain.lowering_command(language) if lowered else toolchain.command(language)
    level = ("-O0", "-O2")[(NATIVE.index(toolchain) + (language == "c")) % 2]
    found = verdicts(build(compiler, PROGRAM, tmp_path, level, "-x", language))
    assert [name for name, races in found.items() if races] == []


@pytest.mark.parametrize(
    ("family", "language", "missing"),
    [
        ("gcc", "c", "WRITER"),
        ("gcc-15", "c++", "READER"),
        ("clang", "c++", "WRITER"),
        ("clang-22", "c", "READER"),
        ("clang-22", "c++", "WRITER READER"),
    ],
)
def test_a_missing_edge_is_reported(family, language, missing, tmp_path):
    compiler = Toolchain(HOST, family).lowering_command(language)
    flags = [f"-DNO_{side}_EDGES" for side in missing.split()]
    found = verdicts(build(compiler, PROGRAM, tmp_path, "-O1", *flags, "-x", language))
    assert [name for name, races in found.items() if not races] == []


@pytest.mark.parametrize(("family", "lowered"), [("gcc", True), ("clang-22", True), ("gcc-15", False)])
def test_the_library_gets_no_report(family, lowered, tmp_path):
    toolchain = Toolchain(HOST, family)
    compiler = toolchain.lowering_command("c++") if lowered else toolchain.command("c++")
    (source := tmp_path / "all.cpp").write_text(all_in_one())
    program = build(compiler, source, tmp_path, "-std=c++17", "-O1", f"-I{LIBRARY / 'rmc'}", f"-I{LIBRARY / 'stress'}")
    for name in NAMES:
        done = run(program, name, "4", "3000")
        assert (done.returncode, done.stderr) == (0, ""), name


def test_a_ring_that_does_not_publish_is_reported(tmp_path):
    library = edited_library(tmp_path, "ring", "VEDGE(fill, publish);", "")
    compiler = Toolchain(HOST, "gcc").lowering_command("c++")
    program = build(compiler, library / "stress" / "ring.cpp", tmp_path, "-O1", f"-I{library / 'rmc'}")
    assert RACE in run(program, "2", "3000").stderr


def test_the_planned_barriers_stay(tmp_path):
    (source := tmp_path / "push.c").write_text(
        "#include <rmc.h>\nint a, b, c; int f(void) { PEDGE(w, r); L(w, a = 1); return L(r, b + c); }"
    )
    assembly = build(Toolchain("armv8", "gcc").lowering_command(), source, tmp_path, "-O2", "-S").read_text()
    assert re.search(r"__tsan_write4.*\bdmb\s+ish\b.*__tsan_read4", assembly, re.DOTALL)


@pytest.mark.parametrize(("name", "family"), [("meaning.c", "clang-22"), ("meaning.cpp", "gcc")])
def test_the_program_keeps_its_meaning(name, family, tmp_path):
    source = HERE / name
    compiler = Toolchain(HOST, family).lowering_command("c" if source.suffix == ".c" else "c++")
    done = run(build(compiler, source, tmp_path, "-O1"))
    assert (done.stdout.split(), done.stderr) == (["lowered", "done"], "")
