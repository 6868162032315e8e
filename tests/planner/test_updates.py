"""Edges into and out of RMWs, pushes with no fence, and added addresses: what is cheap, and what never is."""

import pytest

from rmc_lsp.planner.facts import facts_of
from rmc_lsp.planner.plan import Placement
from rmc_lsp.planner.verify import Verifier
from rmc_lsp.targets import TARGETS
from tests.support.snippets import fenced, function_of, paid, result_of, used

WEAK = ["armv7", "armv8", "power", "riscv"]
CAS = "rmc_compare_exchange(&y, &c, 1)"
GUARDED = "XEDGE(a, b); if (READ(a, x)) L(b, {});"
ACQUIRING = "atomic_compare_exchange_strong_explicit(&counter, &c, 1, memory_order_acquire, memory_order_relaxed)"


def accepts(body, target, *placed):
    """Whether the verifier takes these mechanisms, each as (kind, tag, the tag of its read), and all dependencies."""
    facts = facts_of(function_of(body))
    nodes = {each.tag: max(each.nodes & facts.accesses.keys(), default=None) for each in facts.function.actions}
    placements = [Placement(kind, None, nodes[tag], *(nodes[each] for each in read)) for kind, tag, *read in placed]
    placements += [Placement(kind, None, node) for kind in ("ctrl", "data") for node in range(len(facts.links))]
    return Verifier(facts, TARGETS[target], placements).first_failure() is None


@pytest.mark.parametrize("target", WEAK)
@pytest.mark.parametrize(
    "rmw", ["rmc_exchange(&y, 1)", "rmc_fetch_or(&y, 0)", "atomic_fetch_add_explicit(&counter, c, 0)"]
)
def test_a_branch_orders_an_updater(rmw, target):
    assert used(GUARDED.format(rmw), target) == {"ctrl": 1}


@pytest.mark.parametrize("target", WEAK)
def test_an_operand_orders_an_updater_and_never_a_failure(target):
    body = "XEDGE_HERE(a, b); int r = READ(a, x); L(b, {});"
    assert used(body.format("rmc_fetch_add(&y, r)"), target) == {"data": 1}
    assert not accepts(body.format("rmc_compare_exchange(&y, &c, r)"), target)
    assert paid(body.format("rmc_compare_exchange(&y, &c, r)"), target)
    assert paid(body.format("rmc_fetch_add(&y, (long long)r << 32)"), target)


@pytest.mark.parametrize("target", WEAK)
@pytest.mark.parametrize(
    "rmw",
    [
        "rmc_exchange_sc(&y, 1)",
        "atomic_exchange_explicit(&counter, 1, memory_order_acquire)",
        "atomic_exchange_explicit(&counter, 1, memory_order_consume)",
        "atomic_exchange_explicit(&counter, 1, c)",
        "__atomic_fetch_nand(&plain, 1, 0)",
        "idle()",
        ACQUIRING,
        CAS,
    ],
)
def test_a_branch_never_orders_an_rmw_that_acquires_or_may_not_write(rmw, target):
    helper = "static inline int idle(void) { return __atomic_fetch_add(&plain, 0, __ATOMIC_RELAXED); }"
    plan = paid(GUARDED.format(rmw), target, declarations=helper)
    assert plan
    assert ("recheck" in plan) == (rmw == CAS and target in ("armv8", "riscv"))
    assert "release" not in plan


@pytest.mark.parametrize("target", WEAK)
@pytest.mark.parametrize("use", ["return L(z, p->key);", "if (p) WRITE(z, y);"])
def test_an_order_into_an_updater_never_goes_on_through_its_read(use, target):
    middle = f"if (!READ(a, x)) return 0; struct item *p = L(b, rmc_exchange(&first, 0)); {use}"
    body = f"XEDGE_HERE(a, b); XEDGE_HERE(b, z); {middle}".replace("if (!READ(a, x)) return 0;", "READ(a, x);")
    assert not accepts(body, "armv8", ("release", "b"), ("acquire", "b"))
    assert paid(body, target, forbidden=frozenset(["added addr", "added ctrl", "acquire"])).keys() - {"release"}


@pytest.mark.parametrize("target", ["armv8", "riscv"])
def test_a_releasing_compare_exchange_needs_a_recheck(target):
    body = f"VEDGE(pre, b); L(b, {CAS});"
    assert paid(body, target) == {"release": 1, "recheck": 0.062}
    assert not accepts(body, target, ("release", "b"))
    assert not accepts(f"XEDGE(pre, b); L(b, {CAS});", target, ("recheck", "b"))
    assert paid(f"VEDGE(a, b); WRITE(a, x); L(b, {CAS});", target) == {"release": 1}


def test_a_hint_says_how_often_a_recheck_runs():
    body = f"XEDGE(a, b); if (READ(a, x) && __builtin_expect(L(b, {CAS}), 0)) plain = 1;"
    assert used(body, "armv8", forbidden=frozenset(["dmb", "dmb ld", "dmb ld+st", "acquire"]))["recheck"] == 0.469


def test_a_recheck_never_orders_a_discarded_rmw_on_armv8():
    body = f"XEDGE(a, b); L(a, atomic_fetch_add_explicit(&counter, 1, 0)); L(b, {CAS});"
    assert not accepts(body, "armv8", ("release", "b"), ("recheck", "b"))
    assert accepts(body, "riscv", ("release", "b"), ("recheck", "b"))


@pytest.mark.parametrize("target", WEAK)
def test_an_order_on_success_counts_on_the_success_path_alone(target):
    body = f"XEDGE_HERE(a, b); if (L(a, {ACQUIRING}) == %d) return 0; return READ(b, y);"
    assert used(body % 0, target) == {}
    assert used(body % 1, target)
    assert used(f"XEDGE_HERE(a, b); while (!L(a, {ACQUIRING})) c = 0; return READ(b, y);", target)
    assert used(f"XEDGE_HERE(a, b); int won = L(a, {ACQUIRING}); if (d) won = 1; if (won) READ(b, y);", target)


def test_a_callees_order_on_success_is_not_trusted_on_riscv():
    helper = f"static inline int take(int c) {{ return {ACQUIRING}; }}"
    body = "XEDGE_HERE(a, b); if (L(a, take(0))) READ(b, y);"
    assert used(body, "armv8", declarations=helper) == {}
    assert used(body, "riscv", declarations=helper)


@pytest.mark.parametrize("source", ["rmc_store(&x, 1)", "plain = 1", "rmc_fetch_add(&x, 1)"])
@pytest.mark.parametrize("destination", ["rmc_load(&y)", "other", "rmc_exchange(&y, 1)", CAS])
def test_armv8_pushes_from_one_write_to_one_read_with_no_fence(source, destination):
    body = f"PEDGE(a, b); L(a, {source}); return L(b, {destination});"
    assert used(body, "armv8") == {"release": 1, "acquire": 1}
    assert not accepts(body, "armv8", ("release", "a"))
    assert not accepts(body, "armv8", ("acquire", "b"))
    assert used(body, "riscv") == {"fence rw,rw": 1}


@pytest.mark.parametrize(
    "ends",
    [
        "READ(a, x); READ(b, y);",
        "L(a, rmc_compare_exchange(&x, &c, 1)); READ(b, y);",
        "L(a, rmc_compare_exchange_sc(&x, &c, 1)); L(b, rmc_load_sc(&y));",
        "WRITE(a, x); WRITE(b, y);",
        "L(a, rmc_store_sc(&x, 1)); L(b, rmc_store_sc(&y, 1));",
        "LS(a, { if (c) rmc_store(&x, 1); }); READ(b, y);",
        "WRITE(a, x); L(b, c && rmc_load(&y));",
        "LS(a, { plain = 1; rmc_store(&x, 1); }); READ(b, y);",
        "WRITE(a, x); L(b, atomic_fetch_add(&counter, 1));",
        "WRITE(a, x); return L(b, __sync_val_compare_and_swap(&plain, 0, 1));",
    ],
)
def test_any_other_push_takes_a_fence(ends):
    body = f"PEDGE_HERE(a, b); {ends}"
    assert used(body, "armv8") == {"dmb": 1}
    assert not accepts(body, "armv8", ("release", "a"), ("acquire", "b"))


def test_the_programs_own_acquire_is_no_half_of_a_push():
    body = "PEDGE(a, b); L(a, rmc_store_sc(&x, 1)); L(b, atomic_load_explicit(&counter, memory_order_acquire));"
    assert used(body, "armv8") == {"acquire": 1}


@pytest.mark.parametrize("target", ["armv7", "power", "riscv"])
def test_elsewhere_only_a_sequentially_consistent_store_and_load_are_a_push(target):
    assert used("PEDGE(a, b); L(a, rmc_store_sc(&x, 1)); L(b, rmc_load_sc(&y));", target) == {}
    assert used("PEDGE(a, b); L(a, rmc_store_sc(&x, 1)); L(b, rmc_exchange_sc(&y, 1));", target)
    assert used("PEDGE(a, b); L(a, rmc_load_sc(&x)); L(b, rmc_load_sc(&y));", target)


def test_a_store_fence_orders_from_an_updater_but_never_a_compare_exchange_nor_on_armv7():
    body = "VEDGE_HERE(a, b); if (L(a, {})) LS(b, {{ plain = 1; other = 1; }});"
    assert paid(body.format("rmc_exchange(&x, 1)"), "armv8") == {"dmb st": 0.5}
    assert paid(body.format("rmc_exchange(&x, 1)"), "riscv") == {"fence w,w": 0.5}
    assert paid(body.format("rmc_exchange(&x, 1)"), "armv7") == {"dmb": 0.5}
    assert "dmb st" not in paid(body.format("rmc_compare_exchange(&x, &c, 1)"), "armv8")
    assert "fence w,w" not in paid(body.format("rmc_compare_exchange(&x, &c, 1)"), "riscv")


def test_riscv_orders_only_rmws_in_place():
    assert paid("XEDGE(a, post); L(a, rmc_exchange(&x, 1));", "riscv") == {"acquire": 1}
    assert paid("XEDGE(a, post); READ(a, x);", "riscv") == {"fence r,rw": 1}
    assert paid("VEDGE(pre, b); WRITE(b, x);", "riscv") == {"fence rw,w": 1}
    assert not accepts("VEDGE(pre, b); WRITE(b, x);", "riscv", ("release", "b"))


def test_a_read_fence_never_orders_an_exchange_that_may_become_a_store():
    body = "XEDGE(a, b); L(a, more()); L(b, {});"
    cheap = frozenset(["release"])
    assert paid(body.format("rmc_exchange(&y, 1)"), "riscv", forbidden=cheap).keys() == {"fence r,r"}
    assert "fence r,r" not in paid(body.format("__atomic_exchange_n(&plain, 1, 0)"), "riscv", forbidden=cheap)


@pytest.mark.parametrize("target", WEAK)
def test_an_added_address_orders_one_access_after_the_latest_read(target):
    assert paid("XEDGE_HERE(a, b); READ(a, x); READ(b, y);", target) == {"added addr": 1}
    assert not accepts("XEDGE_HERE(a, b); READ(a, x); READ(c, z); READ(b, y);", target, ("added addr", "c", "a"))


@pytest.mark.parametrize(
    "body",
    [
        "XEDGE(a, b); READ(a, x); READ(b, y);",
        "XEDGE_HERE(a, b); if (c) READ(a, x); READ(b, y);",
        "XEDGE_HERE(a, b); do READ(a, x); while (c); READ(b, y);",
        "XEDGE_HERE(a, b); L(a, rmc_compare_exchange(&x, &c, 1)); READ(b, y);",
        "XEDGE_HERE(a, b); L(a, atomic_flag_test_and_set_explicit(&held, 0)); READ(b, y);",
        "XEDGE_HERE(a, b); READ(a, x); L(b, more());",
        "XEDGE_HERE(a, post); READ(a, x); READ(b, y);",
        "XEDGE_HERE(a, b); L(b, rmc_exchange(&y, !READ(a, x)) + plain);",
    ],
)
def test_where_an_added_address_is_never_enough(body):
    body = f"static atomic_flag held; {body}"
    assert not accepts(body, "armv8", ("added addr", "b", "a"))
    assert paid(body, "armv8").keys() - {"added addr"}


@pytest.mark.parametrize("body", ["XEDGE_HERE(a, b); READ(a, x); READ(b, y);", GUARDED.format(CAS)])
def test_fence_free_forbids_added_addresses_and_rechecks(body):
    assert result_of(body, "armv8", fence_free=True).plan.conflict


@pytest.mark.parametrize("index", ["c % i", "c / i", "i / c", "i / 10"])
def test_a_division_carries_data_where_it_is_one_instruction(index):
    body = f"XEDGE_HERE(a, b); int i = READ(a, x); return L(b, table[{index}]);"
    assert [target for target in WEAK if fenced(body, target)] == ["armv7"]


def test_only_a_32_bit_processor_stores_a_wide_value_in_halves():
    body = "static long long wide; XEDGE_HERE(a, b); unsigned i = READ(a, x); L(b, wide = i);"
    assert [target for target in WEAK if paid(body, target)] == ["armv7"]


def test_a_call_inside_an_action_leads_to_no_post_of_that_action():
    assert paid("XEDGE(a, post); return L(a, more());", "power") == {"lwsync": 1}
    assert [each.span.column for each in result_of("XEDGE(a, post); READ(a, x); more();", "armv7").choices] == [51]


@pytest.mark.parametrize("destination", ["READ(b, y)", "WRITE(b, y)"])
def test_no_value_is_saved_where_threads_would_share_it(destination):
    body = f"\n#pragma omp %s\n{{ XEDGE_HERE(a, b); READ(a, x); {destination}; }}"
    assert set(used(body % "parallel", "armv7")) == {"dmb"}
    assert set(used(body % "critical", "armv7")) <= {"added addr", "added ctrl"}
