"""rmc.h in strict builds, and as a compiler cache sees it."""

import itertools
import json
import subprocess

import pytest

from rmc_lsp.frontend.preprocess.headers import INCLUDE_DIR
from tests.support.command import ROOT
from tests.support.toolchains import NATIVE, Toolchain

EVERY_FORM = ROOT / "tests" / "frontend" / "every_form.c"
PEDANTIC = ["-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Wundef", "-Werror", f"-I{INCLUDE_DIR}"]
EDGES = [f"{kind}EDGE{scope}" for kind in "XVP" for scope in ("", "_HERE")]
ACCESSES = ["load(&x", "store(&x, 1", "exchange(&x, 1", "fetch_add(&x, 1", "compare_exchange(&x, &y, 1"]
# No two of these have the same plan in every function.
STATEMENTS = [
    *(f"{edge}({ends})" for edge in EDGES for ends in ("a, b", "b, a", "a, bc", "ab, c", "pre, a", "a, post")),
    *(f"{form}({tag}, y = 1)" for form in ("L", "LS", "LGIVE", "LTAKE") for tag in "ab"),
    *(f"{form}({tag})" for form in ("LPRE", "LPOST") for tag in "ab"),
    *(f"rmc_{access.replace('(', suffix + '(')})" for access in ACCESSES for suffix in ("", "_sc")),
    *("L(a, (void)0)", "rmc_push()", "rmc_push_here()", "y = 1; LS(a, y = 2)", "LS(a, y = 1; y = 2)"),
]


def run(*command, text=None):
    done = subprocess.run(command, input=text, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.mark.parametrize("lowered", [False, True], ids=["fallback", "lowered"])
@pytest.mark.parametrize("toolchain", NATIVE, ids=str)
def test_every_form_is_pedantic_c99(toolchain, lowered, tmp_path, monkeypatch):
    monkeypatch.setenv("RMC_CC_CACHE", "off")
    compiler = toolchain.lowering_command() if lowered else toolchain.command()
    built = subprocess.run([*compiler, *PEDANTIC, EVERY_FORM, "-o", tmp_path / "p"], capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    assert "[-W" not in built.stderr
    toolchain.run(tmp_path / "p")


def test_c99_gets_the_same_plans(tmp_path, monkeypatch):
    """The front end meets another spelling of the atomic types there."""

    def report(standard):
        monkeypatch.setenv("RMC_CC_REPORT", str(path := tmp_path / f"{standard}.json"))
        command = [*Toolchain("armv8", "gcc").lowering_command(), f"-std={standard}", "-S", "-o", tmp_path / "out.s"]
        subprocess.run([*command, EVERY_FORM], capture_output=True, check=True)
        return json.loads(path.read_text())["functions"]

    assert report("c99") == report("c11") != []


@pytest.mark.parametrize("toolchain", NATIVE, ids=str)
def test_the_types_are_atomic_in_c99(toolchain):
    text = """#include <rmc.h>
        _Rmc(long) x;
        char is_atomic[__extension__ _Generic(&x, _Atomic(long) *: 1, default: -1)];
"""
    run(*toolchain.command(), *PEDANTIC, "-fsyntax-only", "-xc", "-", text=text)


@pytest.mark.parametrize("language", ["c", "c++"])
@pytest.mark.parametrize("toolchain", NATIVE, ids=str)
def test_the_fallback_spells_each_form_differently(toolchain, language):
    text = "#include <rmc.h>\n" + "".join(f"@ {statement};\n" for statement in STATEMENTS)
    output = run(*toolchain.command(), f"-I{INCLUDE_DIR}", "-E", "-P", "-x", language, "-", text=text)
    spellings = zip(STATEMENTS, ("".join(each.split()) for each in output.split("@")[1:]), strict=True)
    assert [(one[0], other[0]) for one, other in itertools.combinations(spellings, 2) if one[1] == other[1]] == []


@pytest.mark.parametrize("toolchain", NATIVE, ids=str)
def test_that_spelling_leaves_nothing_in_the_program(toolchain):
    def compiled(tag, edge):
        text = f"#include <rmc.h>\nint y; void f(void) {{ {edge}; L({tag}, y = 1); LS({tag}, y = 2); }}\n"
        return run(*toolchain.command(), *PEDANTIC, "-O0", "-S", "-xc", "-", "-o", "-", text=text)

    assert compiled("a", "VEDGE(a, a)") == compiled("another", "(void)0")
