import subprocess
from pathlib import Path

import pytest

from rmc_lsp.frontend.preprocess.headers import INCLUDE_DIR
from tests.support.command import ROOT
from tests.support.tools import require

PROGRAM = Path(__file__).with_name("fallback.cpp")
STRICT = ["-Wall", "-Wextra", "-Werror", f"-I{INCLUDE_DIR}"]


def run(*command, text=None):
    return subprocess.run(command, input=text, capture_output=True, text=True, timeout=120)


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
@pytest.mark.parametrize("flags", ["-std=c++11", "-std=c++20 -O2"])
def test_the_fallback_runs(compiler, flags, tmp_path):
    built = run(require(compiler), *STRICT, *flags.split(), PROGRAM, "-o", tmp_path / "program")
    assert built.stderr == ""
    assert run(tmp_path / "program").returncode == 0


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
def test_the_idioms_compile(compiler):
    built = run(require(compiler), *STRICT, "-fsyntax-only", ROOT / "fixtures" / "cases" / "idioms.cpp")
    assert (built.returncode, built.stderr) == (0, "")


@pytest.mark.parametrize(
    ("body", "first", "second"),
    [
        ("L(t, a = 1); return L(u, b);", "\tstr\t", "\tldr\t"),
        ("L(t, a) = 1; return b;", "\tstr\t", "\tldr\t"),
        ("return L(t, __atomic_load_n(&a, __ATOMIC_RELAXED)) ? b = 1 : 0;", "\tldr\t", "\tstr\t"),
    ],
)
def test_the_fallback_fences_plain_accesses(body, first, second):
    text = f'extern "C" {{\n#include <rmc.h>\n}}\nint a, b; int f() {{ {body} }}'
    output = run(require("aarch64-linux-gnu-g++"), *STRICT, "-O2", "-S", "-xc++", "-", "-o", "-", text=text).stdout
    assert "dmb" in output[output.index(first) : output.index(second)]
