"""What cuts what, and the traps."""

import pytest

from rmc_lsp.targets import TARGETS
from tests.support.snippets import fenced, paid, result_of, used

WEAK = ["armv7", "armv8", "power", "riscv"]
RW = "XEDGE(a, b); READ(a, x); WRITE(b, y);"
NO_DEPENDENCIES = frozenset(["ctrl", "added ctrl", "data"])


def test_x86_needs_only_the_compiler_to_keep_order():
    assert used(RW, "x86") == {"compiler": 1}
    assert used("XEDGE_HERE(a, b); struct item *p = READ(a, first); L(b, p->key);", "x86") == {"compiler": 1}


def test_users_can_override_costs():
    cheap_fence = TARGETS["armv8"].with_costs({"dmb st": 10})
    assert paid("VEDGE(a, b); WRITE(a, x); WRITE(b, y);", cheap_fence) == {"dmb st": 1}


def test_a_store_fence_orders_only_from_pure_writes():
    body = "VEDGE(a, b); L(a, plain = {}); L(b, more());"
    assert paid(body.format("1"), "armv8") == {"dmb st": 1}
    assert paid(body.format("other"), "armv8") == {"dmb ld+st": 1}


def test_acquire_and_release_are_paid_for_each_access():
    assert paid("XEDGE(a, post); LS(a, { rmc_load(&x); rmc_load(&y); });", "armv8") == {"dmb ld": 1}
    two_writes = "VEDGE(pre, b); LS(b, { rmc_store(&x, 1); rmc_store(&y, 1); });"
    assert paid(two_writes, "armv8") == {"release": 2}


def test_release_cuts_execution_into_a_pure_write():
    assert paid(RW, "armv8", forbidden=NO_DEPENDENCIES | {"acquire"}) == {"release": 1}


def test_a_sequentially_consistent_rmw_is_not_ordered_by_its_release():
    assert paid("XEDGE(a, b); READ(a, x); L(b, rmc_exchange_sc(&y, 1));", "armv7") == {"dmb": 1}


def test_isync_needs_a_branch_before_it():
    body = "XEDGE(a, b); int r = READ(a, x); {} READ(b, y);"
    assert used(body.format("if (r) plain = 1;"), "power") == {"ctrl": 1, "isync": 1}
    assert used(body.format(""), "power") == {"added ctrl": 1, "isync": 1}
    assert used(body.format(""), "power", forbidden=frozenset(["added ctrl"])) == {"lwsync": 1}


@pytest.mark.parametrize("target", WEAK)
def test_a_branch_orders_only_writes(target):
    body = "XEDGE(a, b); if (READ(a, x)) L(b, {});"
    assert paid(body.format("rmc_store(&y, 1)"), target) == {}
    assert paid(body.format("rmc_load(&y)"), target)
    assert paid(body.format("rmc_compare_exchange(&y, &c, 1)"), target)


@pytest.mark.parametrize("target", WEAK)
def test_a_dependency_gives_no_visibility(target):
    assert paid("VEDGE_HERE(a, b); int r = READ(a, x); L(b, rmc_store(&y, r));", target)
    assert used("XEDGE_HERE(a, b); int r = READ(a, x); L(b, rmc_store(&y, r));", target) == {"data": 1}


def test_dependencies_must_cover_every_read_of_the_source():
    body = "XEDGE_HERE(a, b); LS(a, int r = rmc_load(&x); int s = rmc_load(&y)); if ({}) WRITE(b, z);"
    assert paid(body.format("r + s"), "armv7") == {}
    assert paid(body.format("r"), "armv7") == {"added ctrl": 0.5}


def test_data_must_cover_every_access_of_the_destination():
    body = "XEDGE_HERE(a, b); struct item *p = READ(a, first); return L(b, p->key + {});"
    assert paid(body.format("p->value"), "armv7") == {}
    assert paid(body.format("plain"), "armv7") == {"added addr": 1}


def test_an_added_branch_goes_only_where_its_source_dominates():
    body = "XEDGE_HERE(a, b); if (c) READ(a, x); if (d) if (c > d) WRITE(b, y);"
    assert paid(body, "armv7") == {"added ctrl": 0.5}


def test_an_added_branch_covers_only_the_latest_execution():
    assert paid("XEDGE_HERE(a, b); do READ(a, x); while (c); WRITE(b, y);", "armv7") == {"added ctrl": 4}


def test_an_added_branch_covers_only_this_call():
    assert paid("XEDGE(a, b); READ(a, x); if (c) WRITE(b, y);", "armv7") == {"added ctrl": 1}
    assert paid("XEDGE_HERE(a, b); READ(a, x); if (c) WRITE(b, y);", "armv7") == {"added ctrl": 0.5}


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize(
    "body",
    [
        "XEDGE(a, post); L(a, rmc_load_sc(&x));",
        "XEDGE(a, post); L(a, atomic_load_explicit(&counter, memory_order_acquire));",
        "VEDGE(pre, b); L(b, rmc_store_sc(&x, 1));",
        "VEDGE(pre, b); L(b, __atomic_store_n(&plain, 1, __ATOMIC_RELEASE));",
        "XEDGE(a, b); READ(a, x); atomic_thread_fence(memory_order_acquire); READ(b, y);",
        "VEDGE(a, b); READ(a, x); atomic_thread_fence(memory_order_release); WRITE(b, y);",
        "PEDGE(a, b); WRITE(a, x); atomic_thread_fence(memory_order_seq_cst); READ(b, y);",
    ],
)
def test_what_the_program_has_is_free(body, target):
    assert used(body, target) == {}


@pytest.mark.parametrize(
    "body",
    [
        "XEDGE(a, post); L(a, atomic_load_explicit(&counter, memory_order_relaxed));",
        "VEDGE(a, b); L(a, rmc_load_sc(&x)); WRITE(b, y);",
        "VEDGE(a, b); WRITE(a, x); atomic_thread_fence(memory_order_acquire); WRITE(b, y);",
        "XEDGE(a, b); READ(a, x); atomic_thread_fence(memory_order_release); READ(b, y);",
        "PEDGE(a, b); WRITE(a, x); atomic_thread_fence(memory_order_acq_rel); READ(b, y);",
        "PEDGE(a, b); L(a, rmc_store_sc(&x, 1)); READ(b, y);",
        "XEDGE(a, b); READ(a, x); atomic_signal_fence(memory_order_seq_cst); READ(b, y);",
    ],
)
def test_what_the_program_has_counts_only_as_what_it_is(body):
    assert paid(body, "armv7")


def test_a_fence_in_assembly_counts_on_its_own_target():
    body = 'VEDGE(a, b); WRITE(a, x); __asm__ volatile("lwsync" ::: "memory"); WRITE(b, y);'
    assert paid(body, "power") == {}
    assert paid(body, "armv7") == {"dmb st": 1}
    assert paid(body.replace("VEDGE", "PEDGE"), "power") == {"sync": 1}


@pytest.mark.parametrize(
    "accesses",
    [
        "L(a, rmc_exchange(&x, 1)); READ(b, y);",
        "WRITE(a, x); L(b, rmc_fetch_add(&y, 1));",
        "WRITE(a, x); rmc_fetch_add(&z, 1); READ(b, y);",
    ],
)
def test_a_locked_rmw_is_a_full_fence_on_x86_alone(accesses):
    assert used(f"PEDGE(a, b); {accesses}", "x86") == {}
    assert used(f"PEDGE(a, b); {accesses}", "armv7") == {"dmb": 1}


@pytest.mark.parametrize(
    ("rmw", "locked"),
    [
        ("__atomic_fetch_add(&plain, 1, __ATOMIC_RELAXED)", True),
        ("d = __atomic_exchange_n(&plain, 1, __ATOMIC_RELAXED)", True),
        ("__atomic_exchange_n(&plain, 1, __ATOMIC_RELEASE)", False),
        ("d = __atomic_fetch_or(&plain, 0, __ATOMIC_RELAXED)", False),
        ("d = __atomic_fetch_add(&plain, c, __ATOMIC_RELAXED)", False),
    ],
)
def test_an_rmw_that_a_compiler_may_weaken_is_no_fence(rmw, locked):
    assert (used(f"PEDGE(a, b); WRITE(a, x); {rmw}; READ(b, y); return d;", "x86") == {}) is locked


def test_a_locked_rmw_that_may_not_run_is_no_fence():
    assert "mfence" in used("PEDGE(a, b); LS(a, { if (c) rmc_exchange(&x, 1); }); READ(b, y);", "x86")


@pytest.mark.parametrize("order", ["relaxed", "acquire"])
def test_a_discarded_rmw_needs_a_full_fence_on_armv8(order):
    rmw = f"atomic_fetch_add_explicit(&counter, 1, memory_order_{order})"
    assert paid(f"XEDGE(a, b); L(a, {rmw}); READ(b, y);", "armv8") == {"dmb": 1}
    assert paid(f"XEDGE(a, b); int unused = L(a, {rmw}); READ(b, y);", "armv8") == {"dmb": 1}
    assert paid(f"XEDGE(a, b); if (L(a, {rmw})) {{}} READ(b, y);", "armv8") == {"dmb": 1}
    assert "dmb" not in paid(f"XEDGE(a, b); int r = L(a, {rmw}); READ(b, y); return r;", "armv8")


def test_our_own_rmws_keep_their_result():
    assert paid("XEDGE(a, b); L(a, rmc_fetch_add(&x, 1)); READ(b, y);", "armv8") == {"acquire": 1}


def test_the_retry_loop_of_an_rmw_is_no_control_dependency():
    assert used("XEDGE(a, b); L(a, rmc_exchange(&x, 1)); WRITE(b, y);", "power") == {"added ctrl": 1}


def test_the_success_flag_of_a_compare_exchange_is_its_value():
    assert used("XEDGE(a, b); if (L(a, rmc_compare_exchange(&x, &c, 1))) WRITE(b, y);", "power") == {"ctrl": 1}


@pytest.mark.parametrize("use", ["e->key", "table[ok]"])
def test_a_compare_exchange_gives_no_data(use):
    body = f"XEDGE_HERE(a, b); struct item *e = 0; int ok = L(a, rmc_compare_exchange(&first, &e, 0)); L(b, {use});"
    assert paid(body, "armv7") == {"dmb": 1}


@pytest.mark.parametrize("index", ["r != 0", "r < 5", "!r", "r && c", "r || c", "(_Bool)r", "r ? 1 : 2"])
def test_a_truth_value_carries_no_data(index):
    assert paid(f"XEDGE_HERE(a, b); int r = READ(a, x); int i = {index}; return L(b, table[i]);", "armv7")


@pytest.mark.parametrize("test", ["r != 0", "r < 5", "!r", "r && c", "r || c", "(_Bool)r"])
def test_a_branch_on_a_truth_value_is_still_ctrl(test):
    assert paid(f"XEDGE_HERE(a, b); int r = READ(a, x); int t = {test}; if (t) WRITE(b, y);", "armv7") == {}


def test_a_select_is_not_a_branch():
    assert paid("XEDGE(a, b); c = READ(a, x) ? 1 : 2; WRITE(b, y); return c;", "armv7") == {"added ctrl": 1}


def test_a_dependency_through_memory_is_not_followed():
    assert fenced("XEDGE_HERE(a, b); saved = READ(a, first); return L(b, saved->key);", "armv7") == {"dmb": 1}


def test_a_barrier_is_shown_before_the_statement_that_it_protects():
    (choice,) = result_of("VEDGE(a, b);\nWRITE(a, x);\nc++;\n  WRITE(b, y);\n", "power").choices
    assert (choice.span.line, choice.span.column) == (4, 3)
