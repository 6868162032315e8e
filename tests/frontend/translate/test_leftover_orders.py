"""What is left over from C11 or std::atomic is an error, and is never planned as though it compiled."""

import subprocess

import pytest

from rmc_lsp.frontend.preprocess.headers import INCLUDE_DIR
from tests.frontend.reading import read
from tests.support.tools import require

CPLUSPLUS = """#include <atomic>
#include <rmc++.h>
rmc::atomic<int> x, *p; rmc::sc_atomic<int> s; std::atomic<int> theirs; int e;
struct derived : rmc::atomic<int> { int peek(int) { return load(); } } d;
constexpr auto order = std::memory_order_seq_cst;
template <class T, class... Given> void f(rmc::atomic<T> &t, Given... given) { XEDGE(a, a); L(a, %s); }
void g() { f(x, 1); }
"""
C = "#include <rmc.h>\nrmc_int x; int e; struct s { int a, b; }; _Rmc(struct s) pair;\nvoid f(void) { %s; }\n"


def compiles(expression):
    command = [require("g++"), "-fsyntax-only", f"-I{INCLUDE_DIR}", "-xc++", "-"]
    return subprocess.run(command, input=CPLUSPLUS % expression, capture_output=True, text=True).returncode == 0


def errors(text, language):
    return [(each.span.line, each.message) for each in read(text, language=language).diagnostics]


@pytest.mark.parametrize(
    ("expression", "reason"),
    [
        *((f"{each}load(order)", "no memory order") for each in ("x.", "p->", "s.", "d.", "t.")),
        ("x.store(1, order)", "no memory order"),
        ("x.exchange(1, order)", "no memory order"),
        ("x.fetch_add(1, order)", "no memory order"),
        ("x.compare_exchange_weak(e, 1, order)", "no memory order"),
        ("x.compare_exchange_strong(e, 1, order, order)", "no memory order"),
        ("x.store()", "takes 1 argument"),
        ("x.wait(0)", "no member `wait`"),
        ("x.test_and_set()", "no member `test_and_set`"),
        ("std::atomic_load(&x)", "does not take an `rmc::atomic`"),
        ("std::atomic_store_explicit(p, 1, order)", "does not take an `rmc::atomic`"),
    ],
)
def test_what_does_not_compile_is_an_error(expression, reason):
    [(line, message)] = errors(CPLUSPLUS % expression, "c++")
    assert (line, reason in message, compiles(expression)) == (6, True, False)


def test_what_compiles_is_not():
    expression = (
        "x.get_std_atomic().load(order), theirs.load(order), std::atomic_load_explicit(&theirs, order), d.peek(1), "
        "x.store(given...), x.is_lock_free(), x.operator=(1), t.compare_exchange(e, 1), x.fetch_xor(1)"
    )
    assert (errors(CPLUSPLUS % expression, "c++"), compiles(expression)) == ([], True)


@pytest.mark.parametrize("language", ["c", "c++"])
@pytest.mark.parametrize(
    "access",
    [
        "rmc_load(&x, __ATOMIC_ACQUIRE)",
        "rmc_store(&x, 1, __ATOMIC_RELEASE)",
        "rmc_exchange_sc(&x, 1, __ATOMIC_SEQ_CST)",
        "rmc_compare_exchange_weak(&x, &e, 1, __ATOMIC_ACQUIRE, __ATOMIC_RELAXED)",
    ],
)
def test_a_macro_does_not_take_an_order_for_its_value(access, language):
    [(line, message)] = errors(C % access, language)
    assert (line, "too many arguments" in message) == (3, True)


def test_other_commas_are_allowed():
    accesses = "rmc_store(&x, (e++, 1)); rmc_fetch_add(&x, (e++, 1)); rmc_store(&pair, (struct s){1, 2})"
    assert errors(C % accesses, "c") == []
