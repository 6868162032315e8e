"""A barrier that a plan found in a callee holds even if the compiler does not inline that."""

import re
import subprocess

import pytest

from tests.support.command import run
from tests.support.toolchains import Toolchain

PROGRAM = """#include <rmc.h>
static long data; long flag;
static void fence(void) { int order = __ATOMIC_SEQ_CST; (void)order; __atomic_thread_fence(__ATOMIC_SEQ_CST); }
static void nested(void) { fence(); }
static void release(void) { __atomic_store_n(&flag, 1, __ATOMIC_RELEASE); }
static long acquire(void) { return __atomic_load_n(&flag, __ATOMIC_ACQUIRE); }
#ifdef __cplusplus
extern "C" {
#endif
void fenced(long u, long v) { VEDGE_HERE(a, b); L(a, data = u); nested(); L(b, flag = 1); data = v; }
void released(long u, long v) { VEDGE_HERE(a, b); L(a, data = u); L(b, release()); data = v; }
long acquired(void) { XEDGE_HERE(a, b); long before = data; before += L(a, acquire()); return before + L(b, data); }
#ifdef __cplusplus
}
#endif
"""
STORE, LOAD = r"\tstr\tx\d+, \[x", r"\tldr\tx\d+, \[x"


@pytest.mark.parametrize(
    ("family", "language", "level"),
    [("clang", "c", "-O1"), ("clang", "c", "-O2"), ("clang", "c++", "-Os"), ("gcc", "c", "-O2"), ("gcc", "c++", "-O3")],
)
def test_a_static_variable_does_not_cross_the_call(tmp_path, monkeypatch, family, language, level):
    monkeypatch.setenv("RMC_CC_CACHE", "off")
    source = tmp_path / ("a.c" if language == "c" else "a.cpp")
    source.write_text(PROGRAM)
    strict = ["-Werror", "-Wall", *["-Wdeclaration-after-statement"] * (language == "c")]
    compiler = Toolchain("armv8", family).lowering_command(language)
    code = subprocess.check_output([*compiler, level, "-fno-inline", *strict, "-S", "-o-", source], text=True)
    for name, access in (("fenced", STORE), ("released", STORE), ("acquired", LOAD)):
        body = code.split(f"\n{name}:")[1].split(".cfi_endproc")[0]
        assert not re.search("dmb|ldar|stlr", body), name
        before, after = body.split("\tbl\t")
        assert re.search(access, before), name
        assert re.search(access, after), name


@pytest.mark.parametrize("access", ["node->ready.store(1)", "node->ready = 1", "node->ready", "node->ready++"])
def test_the_hover_says_how_to_reveal_a_member_of_a_parameter(tmp_path, access):
    source = tmp_path / "a.cpp"
    function = f"template <class N> void f(N *node) {{\nVEDGE(pre, b);\nL(b, {access}); }}\n"
    source.write_text(f"#include <rmc++.h>\n{function}")
    assert "name it outside the tag" in " ".join(run("explain", "--target=armv8", f"{source}:3").stdout.split())
