"""HiGHS finds the optimum that Z3 finds, and that trying everything finds."""

import random
from itertools import combinations

import pytest

from rmc_lsp.planner import covering, solve
from rmc_lsp.planner.horn import BAD, START, Clause, satisfies
from tests.random_functions import random_body
from tests.snippets import result_of


@pytest.mark.parametrize("target", ["armv8", "power"])
@pytest.mark.parametrize("seed", range(12))
def test_highs_finds_what_z3_finds(seed, target, monkeypatch):
    body, costs = random_body(seed, actions=6, edges=7), []
    for most_clauses in (0, 10**9):
        monkeypatch.setattr(solve, "MOST_CLAUSES_FOR_Z3", most_clauses)
        plan = result_of(body, target).plan
        assert plan.optimal
        costs.append(plan.cost)
    assert costs[0] == pytest.approx(costs[1], abs=0.01)


def pairs_to_cover(seed):
    """Each walk can be cut in two ways, and odd cycles of those make halves cheaper than any real answer."""
    rng = random.Random(seed)
    clauses = [Clause(START, 2 + choice, frozenset({choice})) for choice in range(10)]
    pairs = rng.sample(list(combinations(range(10), 2)), 22)
    clauses += [Clause(2 + first, BAD, frozenset({second})) for first, second in pairs]
    return clauses, [rng.randint(90, 110) for _ in range(10)]


@pytest.mark.parametrize("seed", range(10))
def test_an_answer_in_fractions_is_never_taken_for_the_optimum(seed):
    clauses, costs = pairs_to_cover(seed)
    every_choice = (set(each) for size in range(11) for each in combinations(range(10), size))
    least = min(sum(costs[choice] for choice in each) for each in every_choice if satisfies(clauses, each))
    chosen, optimal = covering.cheapest(clauses, costs, 60)
    assert satisfies(clauses, chosen)
    assert (sum(costs[choice] for choice in chosen), optimal) == (least, True)


def test_with_no_time_the_answer_is_sound_and_not_called_optimal():
    clauses, costs = pairs_to_cover(0)
    chosen, optimal = covering.cheapest(clauses, costs, 0)
    assert satisfies(clauses, chosen)
    assert not optimal
