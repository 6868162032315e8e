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


@pytest.mark.parametrize(
    ("taking", "dropping", "is_safe"),
    [("acquire", "release", True), ("relaxed", "release", False), ("acquire", "relaxed", False)],
)
def test_a_lock_needs_both_its_orders(taking, dropping, is_safe):
    files = Snapshot({"/nowhere/lock.c": LOCK % (taking, dropping)})
    program = load_program("/nowhere/lock.c", files, Options(), ["work", "work"], "check", 3)
    verdict = explore(program, program.rules, Limits())
    assert (verdict.counterexample is None and verdict.finished > 0) == is_safe
