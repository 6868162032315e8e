import subprocess
from pathlib import Path

import pytest

from rmc_lsp.frontend.preprocess.headers import INCLUDE_DIR
from tests.frontend.reading import read
from tests.support.tools import require

PROGRAM = Path(__file__).with_name("every_form.c")
STRICT = ["-Wall", "-Wextra", "-Werror", f"-I{INCLUDE_DIR}"]


def run(*command, text=None):
    return subprocess.run(command, input=text, capture_output=True, text=True, timeout=60)


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize("flags", ["-std=c99", "-std=c2x -O2", "-DNO_REQUIRE_EXPLICIT_ATOMICS", "-xc++ -std=c++11"])
def test_the_fallback_runs(compiler, flags, tmp_path):
    if "c++" in flags:
        compiler = {"gcc": "g++", "clang": "clang++"}[compiler]
    built = run(require(compiler), *STRICT, *flags.split(), PROGRAM, "-o", tmp_path / "program")
    assert built.stderr == ""
    assert run(tmp_path / "program").returncode == 0


def test_the_fallback_fences_plain_accesses():
    text = "#include <rmc.h>\nint a, b; int f(void) { L(t, a = 1); return L(u, b); }"
    output = run(require("aarch64-linux-gnu-gcc"), *STRICT, "-O2", "-S", "-xc", "-", "-o", "-", text=text).stdout
    assert "dmb" in output[output.index("\tstr\t") : output.index("\tldr\t")]


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize(
    ("flag", "statement"),
    [
        ("-DRMC_DISABLE_PEDGE", "PEDGE(a, b)"),
        *(("-D__RMC__", each) for each in ("L(t, 1)", "LS(t, x = 1)", "XEDGE(a, b)", "rmc_load(&x)", "rmc_push()")),
    ],
)
def test_what_must_not_compile(compiler, flag, statement):
    command = [require(compiler), f"-I{INCLUDE_DIR}", "-fsyntax-only", "-xc", "-"]
    text = f"#include <rmc.h>\nrmc_int x; void f(void) {{ {statement}; }}"
    assert run(*command, text=text).returncode == 0
    assert run(*command, flag, text=text).returncode != 0


def test_clangd_accepts_the_fallback(tmp_path):
    (tmp_path / "compile_flags.txt").write_text("\n".join(STRICT))
    (tmp_path / "program.c").write_text(PROGRAM.read_text())
    checked = run(require("clangd-22"), f"--check={tmp_path / 'program.c'}", "--check-lines=1")
    assert checked.returncode == 0, checked.stderr


def test_every_form_is_analysed():
    unit = read(PROGRAM.read_text())
    assert ([each.name for each in unit.functions], unit.diagnostics) == (["main"], ())
