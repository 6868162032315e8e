"""Which edges to add, and which are not needed."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from rmc_lsp.ir.function import POST, PRE, EdgeKind
from rmc_lsp.model.execution import Execution
from rmc_lsp.model.limits import Limits
from rmc_lsp.model.program import Program, Rule
from rmc_lsp.model.search import explore


class Redundancy(NamedTuple):
    rules: list[Rule]  # each can go by itself
    together: bool


def redundant(program: Program, limits: Limits) -> Redundancy:
    def passes_without(removed: Sequence[Rule]) -> bool:
        verdict = explore(program, [rule for rule in program.rules if rule not in removed], limits)
        return verdict.counterexample is None

    rules = [rule for rule in program.rules if passes_without([rule])]
    return Redundancy(rules, len(rules) < 2 or passes_without(rules))


def suggest(program: Program, limits: Limits, price: Callable[[Rule], float]) -> list[Rule] | None:
    """None if no edges between the program's tags can help.

    Edges only remove executions. So each counterexample shows sets of which any repair must have a member, and the
    cheapest choice from all such sets is the cheapest repair once it has no counterexample.
    """
    price, candidates = cache(price), _candidates(program)
    needs: list[list[Rule]] = []
    added: list[Rule] = []
    while (failure := explore(program, [*program.rules, *added], limits).counterexample) is not None:
        while failure.is_allowed_by([*program.rules, *added]):
            if not (need := _needed(failure, [*program.rules, *added], candidates, limits)):
                return None
            needs.append(sorted(need, key=price))
            added = _cheapest_from_each(needs, price, limits)
    return added


def _candidates(program: Program) -> list[Rule]:
    """Weakest first."""
    declared = {rule[:4] for rule in program.rules if not rule.scoped}
    return [
        Rule(function, kind, source, destination)
        for kind in (EdgeKind.EXECUTION, EdgeKind.VISIBILITY, EdgeKind.PUSH)
        for function, tags in program.tags.items()
        for source in dict.fromkeys((*tags, PRE))
        for destination in dict.fromkeys((*tags, POST))
        if (source, destination) != (PRE, POST) and (function, kind, source, destination) not in declared
    ]


def _needed(failure: Execution, rules: list[Rule], candidates: list[Rule], limits: Limits) -> list[Rule]:
    """Adds as many candidates as leave the failure possible. Without one of the rest, it stays so."""
    harmless, rest = list(rules), []
    pending = [[each for each in candidates if each not in rules]]
    while pending:
        limits.spend()
        group = pending.pop()
        if failure.is_allowed_by(harmless + group):
            harmless += group
        elif len(group) == 1:
            rest += group
        else:
            pending += [group[len(group) // 2 :], group[: len(group) // 2]]
    return rest


def _cheapest_from_each(needs: list[list[Rule]], price: Callable[[Rule], float], limits: Limits) -> list[Rule]:
    best, least = [], float("inf")
    pending: list[tuple[list[Rule], float]] = [([], 0)]
    while pending:
        limits.spend()
        chosen, cost = pending.pop()
        if cost >= least:
            continue
        unmet = [need for need in needs if not any(rule in need for rule in chosen)]
        if unmet:
            pending += [([*chosen, rule], cost + price(rule)) for rule in reversed(min(unmet, key=len))]
        else:
            best, least = chosen, cost
    return best
