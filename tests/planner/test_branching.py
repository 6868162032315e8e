"""Branch and bound, against trying every set of choices."""

import random
from itertools import combinations

from rmc_lsp.planner.branching import only_cheapest
from rmc_lsp.planner.horn import Clause, satisfies

CHOICES = range(7)
SETS = [set(each) for size in range(len(CHOICES) + 1) for each in combinations(CHOICES, size)]


def test_it_finds_the_cheapest_choices_unless_they_tie():
    chance, ties = random.Random(1), 0
    for _ in range(300):
        costs = [chance.randint(1, 4) for _ in CHOICES]
        clauses = [
            Clause(*chance.sample(range(4), 2), frozenset(chance.sample(CHOICES, chance.randint(1, 3))))
            for _ in range(12)
        ]
        sound = [(sum(costs[choice] for choice in each), each) for each in SETS if satisfies(clauses, each)]
        least = min(cost for cost, _ in sound)
        best = [each for cost, each in sound if cost == least]
        assert only_cheapest(clauses, costs) == (best[0] if len(best) == 1 else None)
        ties += len(best) > 1
    assert 20 < ties < 200


def test_it_gives_up_on_a_hard_problem():
    clauses = [Clause(0, 1, frozenset({2 * pair, 2 * pair + 1})) for pair in range(100)]
    assert only_cheapest(clauses, [100, 101] * 100) is None
