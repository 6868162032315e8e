"""Functions with hundreds of tagged actions, and plans made when the time has run out."""

import pytest

from rmc_lsp.planner import planner, verify
from rmc_lsp.planner.facts import facts_of
from rmc_lsp.planner.plan import Request
from rmc_lsp.targets import TARGETS
from tests.support.random_functions import random_body
from tests.support.snippets import function_of


def switch(cases):
    arms = "".join(f"case {n}: WRITE(a, x); break;" for n in range(cases))
    return function_of(f"VEDGE(a, b); switch (c) {{ {arms} }} WRITE(b, y);")


@pytest.mark.parametrize(("target", "kind", "count"), [("armv8", "release", 1), ("power", "lwsync", 300)])
def test_a_wide_switch_gets_its_cheapest_plan(target, kind, count):
    plan = planner.plan(switch(300), Request(TARGETS[target], time_limit=300))
    assert (plan.optimal, [each.kind for each in plan.placements]) == (True, [kind] * count)


def test_verifying_takes_steps_in_proportion_to_the_actions(monkeypatch):
    steps, leave = [], verify._Search._leave
    monkeypatch.setattr(verify._Search, "_leave", lambda *given: steps.append(None) or leave(*given))
    counts = []
    for cases in (100, 400):
        steps.clear()
        planner.plan(switch(cases), Request(TARGETS["armv8"], time_limit=300))
        counts.append(len(steps))
    assert 0 < counts[1] < 5 * counts[0]


def test_what_one_search_cleared_hides_no_uncut_walk_from_another():
    for seed in range(60):
        facts = facts_of(function_of(random_body(seed, actions=8, edges=6)))
        placements = planner.plan(facts.function, Request(target := TARGETS["power"])).placements
        for some in (placements[1:], placements[:-1], placements[::2]):
            shared = verify.Verifier(facts, target, some)
            for each in facts.obligations:
                assert shared.uncut_walk(each) == verify.Verifier(facts, target, some).uncut_walk(each), seed


def test_encoding_that_runs_out_of_time_gives_full_fences_unless_they_are_forbidden(monkeypatch):
    monkeypatch.setattr(planner, "_LEAST_ENCODING_SECONDS", -1)
    plan = planner.plan(switch(3), Request(TARGETS["power"], time_limit=-1))
    assert (plan.optimal, [each.kind for each in plan.placements]) == (False, ["sync"] * 3)
    plan = planner.plan(switch(3), Request(TARGETS["power"], frozenset(["sync"]), time_limit=-1))
    assert {each.kind for each in plan.placements} == {"lwsync"}
