"""Which edges to add, and which are not needed."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from rmc_lsp.explorer.execution import Execution
from rmc_lsp.explorer.limits import Limits
from rmc_lsp.explorer.program import Program, Rule
from rmc_lsp.explorer.replay import still_fails
from rmc_lsp.explorer.search.search import Verdict
from rmc_lsp.ir.function import POST, PRE, EdgeKind

Explore = Callable[[Sequence[Rule]], Verdict]


class Redundancy(NamedTuple):
    rules: list[Rule]  # each can go by itself
    together: bool


def redundant(program: Program, passed: Verdict, explore: Explore) -> Redundancy:
    """Of the functions that the threads ran. An edge that only prevents a warning is needed too."""
    tolerated = {each[:3] for each in passed.tolerated}

    def passes_without(removed: Sequence[Rule]) -> bool:
        verdict = explore([rule for rule in program.rules if rule not in removed])
        return verdict.counterexample is None and all(each[:3] in tolerated for each in verdict.tolerated)

    rules = [rule for rule in program.rules if rule.functions & passed.functions and passes_without([rule])]
    return Redundancy(rules, len(rules) < 2 or passes_without(rules))


def suggest(
    program: Program, failure: Execution | None, explore: Explore, limits: Limits, price: Callable[[Rule], float]
) -> list[Rule] | None:
    """None if no edges between the program's tags can help.

    Edges only remove failures. So each counterexample shows sets of which any repair must have a member, and the
    cheapest choice from all such sets is the cheapest repair once it has no counterexample.
    """
    price = cache(price)
    needs: list[list[Rule]] = []
    added: list[Rule] = []
    while failure is not None:
        while still_fails(failure, [*program.rules, *added]):
            if not (need := _needed(failure, [*program.rules, *added], _candidates(program, failure), limits)):
                return None
            needs.append(sorted(need, key=price))
            added = _cheapest_from_each(needs, price, limits)
        failure = explore([*program.rules, *added]).counterexample
    return added


def _candidates(program: Program, failure: Execution) -> list[Rule]:
    """Weakest first."""
    declared = {rule[:4] for rule in program.rules if not rule.scoped}
    met = {action[:2] for steps in failure.steps.values() for step in steps for action in step.actions}
    tags = {
        function.symbols: [tag for tag in function.tags if any((symbol, tag) in met for symbol in function.symbols)]
        for function in program.tagged_functions
    }
    return [
        Rule(symbols, kind, source, destination)
        for kind in (EdgeKind.EXECUTION, EdgeKind.VISIBILITY, EdgeKind.PUSH)
        for symbols, used in tags.items()
        for source in dict.fromkeys((*used, PRE))
        for destination in dict.fromkeys((*used, POST))
        if (source, destination) != (PRE, POST) and (symbols, kind, source, destination) not in declared
    ]


def _needed(failure: Execution, rules: list[Rule], candidates: list[Rule], limits: Limits) -> list[Rule]:
    """Adds as many candidates as leave the failure possible. Without one of the rest, it stays so."""
    harmless, rest = list(rules), []
    pending = [[each for each in candidates if each not in rules]]
    while pending:
        limits.check()
        group = pending.pop()
        if still_fails(failure, harmless + group):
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
        limits.check()
        chosen, cost = pending.pop()
        if cost >= least:
            continue
        unmet = [need for need in needs if not any(rule in need for rule in chosen)]
        if unmet:
            pending += [([*chosen, rule], cost + price(rule)) for rule in reversed(min(unmet, key=len))]
        else:
            best, least = chosen, cost
    return best
