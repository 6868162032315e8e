import pytest

from tests.frontend.preprocess.support import run, text


def warned_lines(lines, **flags):
    return [
        each.span.line for each in run(lines.replace(";", "\n"), **flags).diagnostics if each.code == "unknown-macro"
    ]


@pytest.mark.parametrize(
    ("lines", "line"),
    [
        ("#include <sys/syscall.h>;#ifdef SYS_futex;XEDGE(a, b);#endif", 2),
        ('#include "config.h";#if SMP > 1;#if 1;VEDGE(a, b);#endif;#endif', 2),
        ("#include <lib/config.h>;#if !defined(SMP);#else;#define ORDER VEDGE(a, b);#endif", 2),
        ('#include "config.h";#define ORDER PEDGE(a, b);#define ON SMP;#if ON;ORDER;#endif', 4),
        ("#include <unistd.h>;#ifdef _POSIX_THREADS;#define THREADS;#endif;#ifdef THREADS;LPRE(a);#endif", 5),
        ("#include <lib.h>;#include <rmc.h>;#ifdef SMP;L(a, x = 1);#endif", 3),
        ("#include <lib.h>;#include <rmc.h>;#ifdef SMP;#define TAGGED(x) LS(a, x);#endif", 3),
        ("#include <lib.h>;#ifdef SMP;rmc::push();#endif", 2),
        ("#include <lib.h>;#ifdef SMP;push_here();#endif", 2),
        ("#include <lib.h>;#ifdef SMP;APPLY(XEDGE, a, b);#endif", 2),
        ("#include <fcntl.h>;#ifdef O_DIRECT;XEDGE(a, b);#endif", 2),
        ("#include <memory>;#if ATOMIC_INT_LOCK_FREE == 2;XEDGE(a, b);#endif", 2),
    ],
)
def test_a_form_skipped_on_a_guess(lines, line):
    assert warned_lines(lines) == [line]


@pytest.mark.parametrize(("inner", "codes"), [("void f() { LPRE(a); }", ["unknown-macro"]), ("rmc_int a;", [])])
def test_a_header_skipped_on_a_guess(inner, codes):
    headers = {"/project/a.h": '#include "b.h"', "/project/b.h": f'#include <rmc.h>\n#include "a.h"\n{inner}'}
    found = run('#include <unistd.h>\n#ifdef _POSIX_THREADS\n#include "a.h"\n#endif', headers)
    assert [each.code for each in found.diagnostics] == codes


@pytest.mark.parametrize(
    "lines",
    [
        "#ifdef SMP;XEDGE(a, b);#endif",
        "#include <atomic>;#if ATOMIC_INT_LOCK_FREE != 2;XEDGE(a, b);#endif",
        "#include <stdio.h>;#ifdef SMP;XEDGE(a, b);#endif",
        "#include <sys/syscall.h>;#ifdef SYS_futex;futex();#endif",
        "#include <lib.h>;#ifdef SMP;#define WRAP(L, lock) L(lock);#endif",
        "#include <lib.h>;#include <rmc.h>;#ifdef SMP;#define WRAP(L, XEDGE) L(XEDGE);#endif",
        "#include <lib.h>;#include <rmc.h>;#define WRAP(L, lock) L(lock);#ifdef SMP;WRAP(a, b);#endif",
        "#include <lib.h>;#ifdef SMP;#define L(name) .L##name;L(loop):;#endif",
        "#include <lib.h>;#ifdef SMP;#define VEDGE(a, b);#endif",
        "#include <lib.h>;#ifdef SMP;x = L(i, j) + LS(i, j);#endif",
        "#include <lib.h>;#include <rmc.h>;#ifdef SMP;enum { LS, LPRE, LPOST };#endif",
        "#include <lib.h>;#ifdef SMP;stack.push_here(), push_here(1);#endif",
        "#include <lua.h>;#ifdef SMP;lua_close(L);#endif",
        "#include <lib.h>;#ifndef GUARD;#define GUARD;XEDGE(a, b);#endif",
        "#include <lib.h>;#if defined(__riscv) || __clang__ || defined DEBUG || OFF;XEDGE(a, b);#endif",
        "#include <lib.h>;#if 0;#ifdef SMP;XEDGE(a, b);#endif;#endif",
    ],
)
def test_ordinary_code_is_quiet(lines):
    assert warned_lines(lines, macros=(("OFF", None),)) == []


@pytest.mark.parametrize("header", ["stdatomic.h", "atomic", "rmc++.h"])
def test_atomics_are_lock_free(header):
    assert text(f"#include <{header}>\nATOMIC_POINTER_LOCK_FREE", language="c++").split()[-1] == "2"


@pytest.mark.parametrize(("version", "chosen"), [("4, 8", "new"), ("12, 2", "new"), ("12, 3", "old"), ("13, 0", "old")])
def test_the_compiler_version_test_of_glibc(version, chosen):
    assert text(f"#include <stdio.h>\n#if __GNUC_PREREQ({version})\nnew\n#else\nold\n#endif") == chosen
