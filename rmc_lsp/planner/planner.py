"""Encodes, solves and verifies."""

from dataclasses import replace
from math import inf
from time import monotonic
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
from rmc_lsp.targets.table import Mechanism, Reach

_COST_UNITS = 3 * 4096  # the solver's costs are whole numbers; halves and thirds stay exact
_LEAST_ENCODING_SECONDS = 1  # so that a tiny limit does not cost an ordinary function its plan
_SOLVERS_SHARE = 0.25  # of the limit, which it gets however long the steps before it took
_shrunk: WeakKeyDictionary[Dependence, dict[int, list[Link]]] = WeakKeyDictionary()  # shared by the targets


def plan(function: Function, request: Request) -> Plan:
    """The cheapest plan found in the time allowed. The verifier has accepted it."""
    started, facts = monotonic(), facts_of(function)
    if not facts.obligations:
        return Plan((), (), 0.0, optimal=True)
    obligations, conflict = combined(facts.obligations), None
    if (dependence := facts.dependence(request.target)) not in _shrunk:
        _shrunk[dependence] = shrink(facts, dependence)
    encoder = Encoder(facts, _shrunk[dependence], request, started + max(request.time_limit, _LEAST_ENCODING_SECONDS))
    try:
        clauses = encoder.encode(obligations)
    except TimeoutError:
        if (fences := _fences_after_starts(facts, request, obligations)) is not None:
            return _priced(facts, request, fences, optimal=False)
        clauses = (encoder := Encoder(facts, _shrunk[dependence], request)).encode(obligations)
    encoder.deadline = inf
    if not horn.is_satisfiable(clauses):
        unrestricted = Encoder(facts, _shrunk[dependence], replace(request, forbidden=frozenset(), fence_free=False))
        obligations = [each for each in facts.obligations if horn.is_satisfiable(unrestricted.encode([each]))]
        by_policy = len(obligations) == len(facts.obligations)
        conflict = _conflict(encoder if by_policy else unrestricted, by_policy=by_policy)
        encoder, clauses = unrestricted, unrestricted.encode(obligations)

    placements, optimal = _solve(encoder, clauses, started + request.time_limit)
    refused = Verifier(facts, request.target, placements).first_failure(obligations) is not None
    if refused:
        placements, optimal = _full_fences(facts, request, obligations), False
    return replace(_priced(facts, request, placements, optimal), conflict=conflict, refused=refused)


def _priced(facts: Facts, request: Request, placements: list[Placement], optimal: bool) -> Plan:
    weights = tuple(map(facts.weight, placements))
    cost = sum(request.target[each.kind].cost * weight for each, weight in zip(placements, weights, strict=True))
    return Plan(tuple(placements), weights, float(cost), optimal)


def _solve(encoder: Encoder, clauses: list[horn.Clause], deadline: float) -> tuple[list[Placement], bool]:
    facts, placements = encoder.facts, encoder.placements
    price = {mechanism.kind: mechanism.cost for mechanism in encoder.request.target.mechanisms}
    costs = [max(1, round(price[each.kind] * facts.weight(each) * _COST_UNITS)) for each in placements]

    def rank(choice: int) -> tuple[int, ...]:
        arc = placements[choice].arc
        return costs[choice], *((-1, 0) if arc is None else preference(facts.function, arc)), choice

    remaining, forced = horn.simplify(clauses, rank)
    seconds = max(deadline - monotonic(), encoder.request.time_limit * _SOLVERS_SHARE)
    chosen, optimal = solve.cheapest(remaining, costs, seconds)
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


def _fences_after_starts(facts: Facts, request: Request, obligations: list[Obligation]) -> list[Placement] | None:
    """In linear time, a full fence at the first site of every walk. None if the policy or the verifier refuses that."""
    full, sites = _full_fence(request), set[int]()
    pending = list(reached := {start for each in obligations for start in each.starts})
    while pending:
        for link in facts.links[pending.pop()]:
            if link.site is not None:
                sites.add(link.site)
            elif link.target not in reached:
                reached.add(link.target)
                pending.append(link.target)
    placements = [Placement(full.kind, site) for site in sorted(sites)]
    is_sound = Verifier(facts, request.target, placements).first_failure(obligations) is None
    return placements if is_sound and request.allows(full) else None


def _full_fence(request: Request) -> Mechanism:
    return next(mechanism for mechanism in request.target.mechanisms if mechanism.push is Reach.ALWAYS)


def _full_fences(facts: Facts, request: Request, obligations: list[Obligation]) -> list[Placement]:
    """Built with the verifier alone: a full fence at the last site of each uncut walk, until there is none."""
    full = _full_fence(request).kind
    placements: list[Placement] = []
    for obligation in obligations:
        while walk := Verifier(facts, request.target, placements).uncut_walk(obligation):
            sites = [step.arc for step in walk if step.arc is not None and facts.function.arcs[step.arc].site]
            placements.append(Placement(full, sites[-1]))
    return placements
