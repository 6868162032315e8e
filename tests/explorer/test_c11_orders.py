"""C11's orders mean in the model what they mean in the standard."""

import pytest

LOCK = """// rmc: explore work work --after check
#include <assert.h>
#include <stdatomic.h>
atomic_int held; int count;
void work(void) {
    int idle = 0;
    while (!atomic_compare_exchange_weak_explicit(&held, &idle, 1, memory_order_%s, memory_order_relaxed))
        idle = 0;
    count++;
    atomic_store_explicit(&held, 0, memory_order_%s);
}
void check(void) { assert(count == 2); }
"""


@pytest.mark.parametrize(
    ("taking", "dropping", "is_safe"),
    [("acquire", "release", True), ("relaxed", "release", False), ("acquire", "relaxed", False)],
)
def test_a_lock_needs_both_its_orders(explore, taking, dropping, is_safe):
    assert explore(LOCK % (taking, dropping)).status == (0 if is_safe else 1)


SEQUENCE = """// rmc: explore send receive
#include <assert.h>
#include <stdatomic.h>
atomic_int flag; int data;
void send(void) { data = 1; atomic_store_explicit(&flag, 1, memory_order_release); }
void receive(void) {
    %s;
    if (atomic_load_explicit(&flag, memory_order_%s) == 3) assert(data);
}
"""
UPDATE = "atomic_fetch_add_explicit(&flag, 2, memory_order_relaxed)"
COPY = "atomic_store_explicit(&flag, atomic_load_explicit(&flag, memory_order_relaxed) + 2, memory_order_relaxed)"


@pytest.mark.parametrize(
    ("change", "order", "is_safe"), [(UPDATE, "acquire", True), (UPDATE, "relaxed", False), (COPY, "acquire", False)]
)
def test_a_release_sequence_runs_through_the_readers_own_update(explore, change, order, is_safe):
    assert explore(SEQUENCE % (change, order)).status == (0 if is_safe else 1)


TAGGED_SEQUENCE = """// rmc: explore send receive
#include <assert.h>
#include <rmc.h>
rmc_int flag; int data;
void send(void) { VEDGE(fill, publish); L(fill, data = 1); L(publish, rmc_store(&flag, 1)); }
void receive(void) {
    %s;
    rmc_fetch_add(&flag, 2);
    if (L(notice, rmc_load(&flag)) == 3) { LPOST(entered); assert(L(use, data)); }
}
"""


@pytest.mark.parametrize(
    ("edge", "is_safe"),
    [("XEDGE(notice, post)", True), ("XEDGE_HERE(notice, entered)", True), ("XEDGE(notice, use)", False)],
)
def test_edges_that_lead_to_post_acquire(explore, edge, is_safe):
    assert explore(TAGGED_SEQUENCE % edge).status == (0 if is_safe else 1)
