"""The two solvers agree on the cost of every problem."""

import pytest

from rmc_lsp.planner import solve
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
