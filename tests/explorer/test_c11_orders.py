"""C11's orders mean in the model what they mean in the standard."""

import pytest

from rmc_lsp.analysis.options import Options
from rmc_lsp.analysis.programs import load_program
from rmc_lsp.model.search import Limits, explore
from rmc_lsp.workspace.files import Snapshot

LOCK = """#include <assert.h>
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


def passes(text, threads, after=None):
    program = load_program("/nowhere/test.c", Snapshot({"/nowhere/test.c": text}), Options(), threads, after, 3)
    verdict = explore(program, program.rules, Limits())
    return verdict.counterexample is None and verdict.finished > 0


@pytest.mark.parametrize(
    ("taking", "dropping", "is_safe"),
    [("acquire", "release", True), ("relaxed", "release", False), ("acquire", "relaxed", False)],
)
def test_a_lock_needs_both_its_orders(taking, dropping, is_safe):
    assert passes(LOCK % (taking, dropping), ["work", "work"], "check") == is_safe


SEQUENCE = """#include <assert.h>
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
def test_a_release_sequence_runs_through_the_readers_own_update(change, order, is_safe):
    assert passes(SEQUENCE % (change, order), ["send", "receive"]) == is_safe


TAGGED_SEQUENCE = """#include <assert.h>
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
def test_edges_that_lead_to_post_acquire(edge, is_safe):
    assert passes(TAGGED_SEQUENCE % edge, ["send", "receive"]) == is_safe
