import pytest

from rmc_lsp.planner.facts import facts_of
from tests.support.snippets import function_of


@pytest.mark.parametrize(
    ("body", "weight"),
    [
        ("@", 1),
        ("if (c) @", 1 / 2),
        ("if (c && d) @", 1 / 4),
        ("if (c || d) @", 3 / 4),
        ("switch (c) { case 1: @ break; case 2: d++; }", 1 / 3),
        ("while (c) @", 3),
        ("do @ while (c);", 4),
        ("do do @ while (d); while (c);", 16),
        ("while (c) d++; @", 1),
        ("again: @ if (c) goto again;", 4),
        ("for (;;) @", 4),
        ("for (;;) { if (c) @ }", 2),
        ("for (;;) { @ if (c) break; if (d) return 1; }", 16 / 7),
        ("do { @ } while (0);", 1),
        ("if (__builtin_expect(c, 0)) @", 1 / 16),
        ("if (__builtin_expect(!!(c), 1)) @", 15 / 16),
        ("if (!__builtin_expect(c, 1)) @", 1 / 16),
        ("if (__builtin_expect(c && d, 0)) @", 1 / 16 * 15 / 16),
        ("if (__builtin_expect(c || d, 1)) ; else @", 1 / 16 * 15 / 16),
        ("do @ while (__builtin_expect(c, 0));", 16 / 15),
        ("if (c) goto middle; top: @ middle: if (d) goto top;", 7 / 2),
    ],
)
def test_a_weight_is_the_expected_number_of_executions(body, weight):
    facts = facts_of(function_of(body.replace("@", "WRITE(a, x);")))
    (write,) = facts.accesses
    assert facts.weights.of_node[write] == pytest.approx(weight)


@pytest.mark.parametrize(
    ("body", "weight"),
    [
        ("do @ while (rmc_load(&y));", 16 / 15),
        ("do @ while (rmc_exchange(&y, 1));", 16 / 15),
        ("do { @ more(); } while (c == plain);", 16 / 15),
        ("do @ while (!rmc_compare_exchange(&y, &c, c + 1));", 16 / 15),
        ("if (rmc_compare_exchange(&y, &c, 1)) @", 15 / 16),
        ("int won = rmc_compare_exchange(&y, &c, 1); if (d) d++; if (won == 0) @", 1 / 16),
        ("if (__builtin_expect(rmc_compare_exchange(&y, &c, 1), 0)) @", 1 / 16),
        ("do @ while (__builtin_expect(rmc_load(&y), 1));", 16),
        ("struct item *p = saved; do @ while ((p = rmc_load(&p->next)));", 4),
        ("do @ while (table[c++]);", 4),
        ("do @ while (rmc_fetch_add(&y, 1) < c);", 4),
        ("do { @ plain++; } while (plain < c);", 4),
        ("do @ while (more());", 4),
        ("do { @ WRITE(b, z); } while (rmc_load(&y));", 4),
    ],
)
def test_a_wait_or_a_retry_ends_at_once_and_progress_goes_on(body, weight):
    facts = facts_of(function_of(body.replace("@", "L(a, 0);")))
    action = next(each for each in facts.function.actions if each.tag == "a")
    assert facts.weights.of_node[min(action.nodes)] == pytest.approx(weight)
