"""`--redundant`: what a program that passes could do without."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rmc_lsp.explorer.advice.cheapest import Explore, Price, cheapest_repair
from rmc_lsp.explorer.advice.remedies import choices_for, fences, sites_in, with_remedies
from rmc_lsp.explorer.execution import Execution
from rmc_lsp.explorer.limits import Limits
from rmc_lsp.explorer.model.positions import Variant
from rmc_lsp.explorer.model.sites import Change, Site, tied
from rmc_lsp.explorer.program import Program, Rule
from rmc_lsp.explorer.search.search import Verdict
from rmc_lsp.ir.orders import Stated


class Redundancy(NamedTuple):
    rules: list[Rule]  # each can go by itself
    together: bool


def redundant_edges(program: Program, passed: Verdict, explore: Explore) -> Redundancy:
    """Of the functions that the threads ran."""

    def passes_without(removed: Sequence[Rule]) -> bool:
        return explore(Variant([rule for rule in program.rules if rule not in removed])).counterexample is None

    rules = [rule for rule in program.rules if rule.functions & passed.functions and passes_without([rule])]
    return Redundancy(rules, len(rules) < 2 or passes_without(rules))


def weaker_orders(
    program: Program, passed: Verdict, explore: Explore, price: Price, limits: Limits, with_fences: bool
) -> list[Change]:
    """Relaxes every order that was used, and then repairs the program with no more than it had, or with fences."""
    sites = _ordered(passed)
    if not sites:
        return []
    relaxed = Variant(program.rules, {(site, ""): next(choices_for(site)) for site in sites})

    def candidates(failure: Execution) -> Iterator[Change]:
        for site in filter(sites.__contains__, sites_in(failure)):
            yield from (Change(site, each) for each in [*_weaker(site)[1:], site.stated])
        yield from fences(failure, program) if with_fences else ()

    chosen = cheapest_repair(relaxed, explore(relaxed).counterexample, candidates, explore, price, limits)
    found = {} if chosen is None else with_remedies(relaxed, chosen).changes
    return [Change(site, stated, side) for (site, side), stated in found.items() if side or stated != site.stated]


def necessary_orders(program: Program, passed: Verdict, explore: Explore) -> Iterator[tuple[Change, Execution]]:
    """Each site that cannot be weaker by itself, with the strongest of those orders, and how that fails."""
    for site in _ordered(passed):
        weaker = _weaker(site)
        nearest = [one for one in weaker if not any(other != one and other.covers(one) for other in weaker)]
        failures = [explore(Variant(program.rules, {(site, ""): each})).counterexample for each in nearest]
        if failures and failures[-1] and all(failures):
            yield Change(site, nearest[-1]), failures[-1]


def _ordered(passed: Verdict) -> list[Site]:
    free = passed.sites - tied(passed.sites)
    return sorted(site for site in free if site.is_adjustable and site.stated.strongest != "relaxed")


def _weaker(site: Site) -> list[Stated]:
    return [each for each in choices_for(site) if site.stated.covers(each) and each != site.stated]
