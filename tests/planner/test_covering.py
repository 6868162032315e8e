"""HiGHS finds the optimum that Z3 finds, and that trying everything finds."""

import random
import signal
import threading
from itertools import combinations

import highspy
import pytest

from rmc_lsp.planner import covering, solve
from rmc_lsp.planner.horn import BAD, START, Clause, satisfies
from tests.support.random_functions import random_body
from tests.support.snippets import result_of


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


def pairs_to_cover(seed, choices=10, walks=22):
    """Each walk can be cut in two ways, and odd cycles of those make halves cheaper than any real answer."""
    rng = random.Random(seed)
    clauses = [Clause(START, 2 + choice, frozenset({choice})) for choice in range(choices)]
    pairs = rng.sample(list(combinations(range(choices), 2)), walks)
    clauses += [Clause(2 + first, BAD, frozenset({second})) for first, second in pairs]
    return clauses, [rng.randint(90, 110) for _ in range(choices)]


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


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
def test_an_interrupt_stops_an_integer_solve_and_reaches_the_caller(monkeypatch):
    run, ends = highspy.Highs.run, []

    def interrupted(highs):
        if highspy.HighsVarType.kInteger not in highs.getLp().integrality_:
            return run(highs)
        threading.Timer(0.2, signal.pthread_kill, (threading.main_thread().ident, signal.SIGINT)).start()
        run(highs)
        ends.append(highs.getModelStatus())
        return None

    monkeypatch.setattr(highspy.Highs, "run", interrupted)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            covering.cheapest(*pairs_to_cover(0, choices=400, walks=4000), seconds=120)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert ends == [highspy.HighsModelStatus.kInterrupt]
