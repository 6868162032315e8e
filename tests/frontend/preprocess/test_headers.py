"""Finding headers, and the macros that come from flags, targets and the system."""

import pytest

from rmc_lsp.frontend.preprocess.output import UnreadableError
from rmc_lsp.frontend.preprocess.preprocessor import INCLUDE_DIR
from tests.frontend.preprocess.support import run, text, tokens

FOLDERS = {"quote_dirs": ("/quote",), "include_dirs": ("/first", "/second"), "system_dirs": ("/system",)}


def test_search_order_and_include_next():
    headers = {f"/{name}/h.h": f"{name}\n#include_next <h.h>" for name in ("first", "second", "system")}
    headers |= {f"/{name}/h.h": f'{name}\n#include_next "h.h"' for name in ("project", "quote")}
    assert text('#include "h.h"', headers, **FOLDERS) == "project quote first second"
    assert text("#include <h.h>", headers, **FOLDERS) == "first second"


def test_a_header_is_found_beside_the_one_that_includes_it():
    result = run('#include "sub/a.h"', {"/project/sub/a.h": '#include "../b.h"', "/project/b.h": "\n b"})
    assert result.spans == [("/project/b.h", 2, 2, 2, 3)]
    assert set(result.sources) == {"/project/main.c", "/project/sub/a.h", "/project/b.h"}


def test_an_include_may_come_from_a_macro():
    source = "#define S(x) #x\n#define N(x) <x.h>\n#include S(a.h)\n#include N(b)\n#if __has_include(N(b))\nc\n#endif"
    assert text(source, {"/project/a.h": "a", "/first/b.h": "b"}, **FOLDERS) == "a b c"


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("#pragma once\nx", "x"),
        ('_Pragma("once") x', "x"),
        ("#ifndef G\n#define G\nx\n#endif", "x x"),
        ("#ifndef G\n#define G\nx\n#endif\ny", "x y y x y"),
        ("#ifndef G\n#define G\nx\n#else\ny\n#endif", "x y x"),
    ],
)
def test_a_header_is_skipped_only_while_its_guard_holds(header, expected):
    assert text('#include "h.h"\n#include "./h.h"\n#undef G\n#include "h.h"', {"/project/h.h": header}) == expected


@pytest.mark.parametrize("name", ["rmc.h", "rmc++.h"])
@pytest.mark.parametrize("quotes", ['"{}"', "<{}>"])
def test_our_headers_replace_the_projects(name, quotes):
    copies = {f"{folder}/{name}": "theirs" for folder in ("/project", "/first")}
    result = run("#include " + quotes.format(name), copies, language="c++", **FOLDERS)
    assert result.diagnostics == []
    assert "theirs" not in tokens(result)
    assert str(INCLUDE_DIR / name) in result.sources


def test_a_missing_header_names_the_folders_searched():
    result = run('#include "gone.h"\n#include <gone.h>\n#include "stdio.h"\nx', **FOLDERS)
    [warning] = result.diagnostics
    assert (warning.severity, warning.code, warning.span.line) == ("warning", "missing-header", 1)
    assert "/project, /quote, /first, /second" in warning.message
    assert result.damaged == []


def test_a_function_that_lacks_an_included_part_is_damaged():
    result = run('void f() { a;\n#include "gone.inc"\nb; }')
    [gap] = result.damaged
    assert result.text.index(b"a") < gap.start < gap.end <= result.text.index(b"b")


def test_an_unreadable_header_is_an_error_at_the_include():
    result = run('\n#include "pipe"\nx', {"/project/pipe": UnreadableError("it is not a regular file")})
    [error] = result.diagnostics
    assert (error.severity, error.span.line, tokens(result)) == ("error", 2, ["x"])
    assert "not a regular file" in error.message


def test_macros_and_includes_from_flags_apply_in_order():
    macros = (("A", "1"), ("B", "2"), ("B", None), ("F(x)", "x+A"), ("E", ""))
    forced = {"/one.h": "one A", "/two.h": "two"}
    assert text("B F(3) E", forced, macros=macros, forced_includes=tuple(forced)) == "one 1 two B 3 + 1"


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ({}, "1 201710L __cplusplus"),
        ({"standard": "gnu11"}, "1 201112L __cplusplus"),
        ({"language": "c++", "standard": "c++2a"}, "1 __STDC_VERSION__ 202002L"),
    ],
)
def test_the_standard_sets_the_version_macros(flags, expected):
    assert text("__RMC__ __STDC_VERSION__ __cplusplus", **flags) == expected


def test_system_macros_come_with_their_header():
    uses = "bool UINT64_C(1) PRIu64 va_arg(l, int) assert(x) atomic_load(p)"
    includes = "".join(f"#include <{name}.h>\n" for name in ("stdbool", "inttypes", "stdarg", "assert", "stdatomic"))
    assert text("bool INT_MAX NULL") == "bool INT_MAX NULL"
    assert text(includes + uses) == '_Bool 1ULL "llu" __builtin_va_arg ( l , int ) assert ( x ) atomic_load ( p )'
    assert text("#include <stdbool.h>\n#include <climits>\nbool CHAR_BIT", language="c++") == "bool 8"


@pytest.mark.parametrize(("size", "expected"), [("4", "narrow"), ("8", "wide")])
def test_limits_follow_the_target(size, expected):
    source = "#include <stdint.h>\n#if UINTPTR_MAX == UINT64_MAX\nwide\n#elif SIZE_MAX == UINT32_MAX\nnarrow\n#endif"
    result = run(source, target={"__SIZEOF_POINTER__": size})
    assert (tokens(result), result.target_macros_used) == ([expected], {"__SIZEOF_POINTER__"})


@pytest.mark.parametrize("target", [{}, {"__riscv": "1"}])
@pytest.mark.parametrize(
    ("source", "used"),
    [
        ("#ifdef __riscv\n#endif", True),
        ("#if defined(__riscv)\n#endif", True),
        ("#if __riscv\n#endif", True),
        ("__riscv", True),
        ("#define ON(x) __##x\nON(riscv)", True),
        ("#define UNUSED __riscv\nx", False),
        ("#if 0\n#ifdef __riscv\n#endif\n#endif", False),
        ("#include <stdint.h>\nUINT32_MAX", False),
    ],
)
def test_use_of_any_targets_macro_is_noticed(source, used, target):
    assert run(source, target=target).target_macros_used == ({"__riscv"} if used else set())


def test_a_header_in_angle_brackets_that_only_lacks_its_flag():
    source = "#include <ring/ring.h>\n#include <zlib.h>\n#include <stdio.h>"
    headers = {"/project/include/ring/ring.h": "", "/project/include/stdio.h": ""}
    [warning] = run(source, headers, include_dirs=("/other",)).diagnostics
    assert (warning.code, warning.span.line) == ("missing-header", 1)
    assert warning.message.endswith("searched /other; add a -I that leads to /project/include/ring/ring.h")
    assert run(source, headers, system_dirs=("/project/include",)).diagnostics == []


def test_a_system_header_that_uses_rmc_is_not_skipped_in_silence():
    headers = {"/opt/ring.h": "#define ORDER(a, b) VEDGE(a, b)", "/opt/irq.h": "#define IRQ_EDGE(n) n"}
    [warning] = run("#include <irq.h>\n#include <ring.h>", headers, system_dirs=("/opt",)).diagnostics
    assert (warning.code, warning.span.line) == ("missing-header", 2)
    assert "-I in place of -isystem" in warning.message
