"""`check --atomics`, on code with no RMC and beside it."""

import pytest

from tests.support.command import PUBLISH, report, run, write

FLAG = """\
#include <stdatomic.h>
atomic_int ready;
int plain(int x) { return x + 1; }
void announce(void) {
    atomic_store_explicit(&ready, 1, memory_order_release);
}
"""


def existing(tmp_path, text, name="a.cpp", target="power"):
    write(tmp_path, {name: text})
    found = report("--atomics", f"--target={target}", name, cwd=tmp_path)
    return {each["name"]: [one["name"] for one in each["existing"]] for each in found["functions"]}


def test_without_the_flag_one_line_mentions_it(tmp_path):
    write(tmp_path, {"a.c": FLAG, "b.c": PUBLISH, "c.c": "int x;\n"})
    assert run("check", "a.c", cwd=tmp_path).stdout.splitlines() == [
        "Planned 0 functions in 1 file: no problems.",
        "a.c has atomics and no RMC. Add --atomics to see what their orders cost.",
    ]
    assert report("a.c", cwd=tmp_path)["functions"] == []
    assert "--atomics" not in run("check", "b.c", "c.c", cwd=tmp_path).stdout


def test_json_lists_what_each_order_becomes(tmp_path):
    write(tmp_path, {"a.c": FLAG})
    [function] = report("--atomics", "--target=armv8", "a.c", cwd=tmp_path)["functions"]
    place = {"file": "a.c", "line": 5, "column": 5, "weight": 1.0, "note": ""}
    assert function["existing"] == [
        {"kind": "release", "instruction": "stlr", "name": "stlr", "order": "release", **place}
    ]
    assert (function["name"], function["mechanisms"], function["existing_cost"]) == ("announce", [], 240)


def test_the_listing_marks_and_counts_them(tmp_path):
    write(tmp_path, {"a.c": FLAG.replace("release", "seq_cst")})
    assert run("check", "--atomics", "--target=x86", "--target=armv7", "a.c", cwd=tmp_path).stdout.splitlines()[3:] == [
        "      |     ^ xchg (x86) · 2 dmb ish (armv7)",
        "    6 | }",
        "      = x86 1 xchg · armv7 2 dmb ish",
        "",
        "Priced 1 function in 1 file: no problems.",
    ]


@pytest.mark.parametrize(
    ("code", "names"),
    [
        ("void f(std::atomic<int> &a) { a++; }", ["sync", "lwsync"]),
        ("void f(std::atomic<int> &a) { a.load(std::memory_order_relaxed); }", []),
        ("void f(std::atomic<int> &a, std::memory_order o) { a.load(o); }", ["unknown order"]),
        ("void f(std::memory_order o) { std::atomic_thread_fence(o); }", ["unknown order"]),
        ("void f(std::atomic<int> &a) { a.store(1, std::memory_order_acquire); }", ["unknown order"]),
        ("template <class T> void f(T &t) { t.flag.store(1, std::memory_order::release); }", ["lwsync"]),
        ("template <class T> void f(T &t) { t.flag.store(1); }", ["unknown order"]),
        ("constexpr auto o = std::memory_order_release; void f(std::atomic<int> &a) { a.store(1, o); }", ["lwsync"]),
        (
            "template <bool B> void f(std::atomic<int> &a) {"
            " constexpr auto o = B ? std::memory_order_relaxed : std::memory_order_release; a.store(1, o); }",
            ["lwsync"],
        ),
        ("struct S { std::atomic<int> a; S() { [this] { a = 1; }(); } }; void f(S &s) { s.a = 1; }", ["sync"]),
    ],
)
def test_an_order_is_priced_or_unknown_and_never_wrongly_free(tmp_path, code, names):
    assert existing(tmp_path, f"#include <atomic>\nstd::atomic<int> g;\n{code}\n")["f"] == names


def test_a_wrappers_order_is_priced_where_it_is_called(tmp_path):
    text = "static void put(int *p, int o) { __atomic_store_n(p, 1, o); }\nvoid f(int *p) { put(p, __ATOMIC_RELEASE); }"
    assert existing(tmp_path, text, "a.c") == {"put": ["unknown order"], "f": ["lwsync"]}


@pytest.mark.parametrize("name", ["a.c", "a.cpp"])
def test_atomics_that_cannot_be_read_give_a_warning(tmp_path, name):
    write(
        tmp_path, {name: "void f(int *p) { EACH(p) { __atomic_store_n(p, 1, 3); } }\nvoid g(int *p) { EACH(p) {} }\n"}
    )
    found = report("--atomics", name, cwd=tmp_path)
    assert [(each["code"], each["severity"], each["line"]) for each in found["diagnostics"]] == [
        ("not-priced", "warning", 1)
    ]


def test_an_rmc_functions_count_includes_its_own_orders(tmp_path):
    write(tmp_path, {"a.c": PUBLISH.replace("&ready, 1));", "&ready, 1));\n    __atomic_thread_fence(5);")})
    assert "= power 1 lwsync + 1 sync\n" in run("check", "--target=power", "a.c", cwd=tmp_path).stdout


def test_explain_says_what_an_order_guarantees(tmp_path):
    write(tmp_path, {"a.c": FLAG})
    said = " ".join(run("explain", "--atomics", "a.c:5", cwd=tmp_path).stdout.split())
    assert said.startswith("This store is `release`. A thread that acquires what it writes sees all that came before")
    assert "armv8 `stlr` power `lwsync`" in said
    assert "In RMC: `VEDGE(pre, this)`." in said


def test_a_wait_and_an_initialiser_are_named_as_not_priced(tmp_path):
    text = """#include <atomic>
std::atomic<int> x;
void waits() { x.wait(0, std::memory_order::acquire); }
auto lambda = [] { return x.load(std::memory_order_acquire); };
int first = x.load(std::memory_order_acquire);
int load(std::memory_order how = std::memory_order_acquire);
int priced() { return x.load(std::memory_order_acquire); }
"""
    write(tmp_path, {"a.cpp": text})
    found = report("--atomics", "a.cpp", cwd=tmp_path)["diagnostics"]
    assert [(each["code"], each["line"]) for each in found] == [("not-priced", line) for line in (3, 4, 5)]
