"""Encodes, solves and verifies."""

from dataclasses import replace
from weakref import WeakKeyDictionary

from rmc_lsp.ir.function import Function
from rmc_lsp.planner import horn, solve
from rmc_lsp.planner.dependence.marks import Dependence
from rmc_lsp.planner.encode import Encoder
from rmc_lsp.planner.facts import Facts, facts_of
from rmc_lsp.planner.links import Link
from rmc_lsp.planner.obligations import Obligation, combined
from rmc_lsp.planner.plan import Conflict, Placement, Plan, Request
from rmc_lsp.planner.shrink import preference, shrink
from rmc_lsp.planner.verify import Verifier
from rmc_lsp.targets.table import Reach

_COST_UNITS = 3 * 4096  # the solver's costs are whole numbers; halves and thirds stay exact
_shrunk: WeakKeyDictionary[Dependence, dict[int, list[Link]]] = WeakKeyDictionary()  # shared by the targets


def plan(function: Function, request: Request) -> Plan:
    """The cheapest plan found in the time allowed. The verifier has accepted it."""
    facts = facts_of(function)
    if not facts.obligations:
        return Plan((), (), 0.0, optimal=True)
    obligations, conflict = combined(facts.obligations), None
    if (dependence := facts.dependence(request.target)) not in _shrunk:
        _shrunk[dependence] = shrink(facts, dependence)
    encoder = Encoder(facts, _shrunk[dependence], request)
    clauses = encoder.encode(obligations)
    if not horn.is_satisfiable(clauses):
        unrestricted = Encoder(facts, _shrunk[dependence], replace(request, forbidden=frozenset(), fence_free=False))
        obligations = [each for each in facts.obligations if horn.is_satisfiable(unrestricted.encode([each]))]
        by_policy = len(obligations) == len(facts.obligations)
        conflict = _conflict(encoder if by_policy else unrestricted, by_policy=by_policy)
        encoder, clauses = unrestricted, unrestricted.encode(obligations)

    placements, optimal = _solve(encoder, clauses)
    refused = Verifier(facts, request.target, placements).first_failure(obligations) is not None
    if refused:
        placements, optimal = _full_fences(facts, request, obligations), False
    weights = tuple(map(facts.weight, placements))
    cost = sum(request.target[each.kind].cost * weight for each, weight in zip(placements, weights, strict=True))
    return Plan(tuple(placements), weights, float(cost), optimal, conflict, refused)


def _solve(encoder: Encoder, clauses: list[horn.Clause]) -> tuple[list[Placement], bool]:
    facts, placements = encoder.facts, encoder.placements
    price = {mechanism.kind: mechanism.cost for mechanism in encoder.request.target.mechanisms}
    costs = [max(1, round(price[each.kind] * facts.weight(each) * _COST_UNITS)) for each in placements]

    def rank(choice: int) -> tuple[int, ...]:
        arc = placements[choice].arc
        return costs[choice], *((-1, 0) if arc is None else preference(facts.function, arc)), choice

    remaining, forced = horn.simplify(clauses, rank)
    chosen, optimal = solve.cheapest(remaining, costs, encoder.request.time_limit)
    chosen = chosen | forced if optimal else horn.without_spares(clauses, chosen | forced, costs)
    # Cheapest first, which on one arc puts an added branch before its `isync`.
    return [placements[choice] for choice in sorted(chosen, key=rank)], optimal


def _conflict(encoder: Encoder, *, by_policy: bool) -> Conflict:
    facts = encoder.facts
    encoded = [(each, encoder.encode([each])) for each in facts.obligations]
    core = solve.minimal_core([(each.derivation.shortest, clauses) for each, clauses in encoded])
    blamed, _ = next(
        (each, clauses)
        for each, clauses in encoded
        if set(each.derivation.shortest) <= set(core) and not horn.is_satisfiable(clauses)
    )
    walk = Verifier(facts, encoder.request.target, encoder.placements).uncut_walk(blamed)
    return Conflict(tuple(core), walk or (), by_policy)


def _full_fences(facts: Facts, request: Request, obligations: list[Obligation]) -> list[Placement]:
    """Built with the verifier alone: a full fence at the last site of each uncut walk, until there is none."""
    full = next(mechanism.kind for mechanism in request.target.mechanisms if mechanism.push is Reach.ALWAYS)
    placements: list[Placement] = []
    for obligation in obligations:
        while walk := Verifier(facts, request.target, placements).uncut_walk(obligation):
            sites = [step.arc for step in walk if step.arc is not None and facts.function.arcs[step.arc].site]
            placements.append(Placement(full, sites[-1]))
    return placements
