"""The cheapest remedies with which a program passes.

A remedy only removes failures. So each counterexample shows sets of which any repair must have a member, and the
cheapest choice from all such sets is the cheapest repair once it has no counterexample.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache

from rmc_lsp.explorer.advice.remedies import Remedy, with_remedies
from rmc_lsp.explorer.advice.replay import still_fails
from rmc_lsp.explorer.execution import Execution
from rmc_lsp.explorer.limits import LimitError, Limits
from rmc_lsp.explorer.model.positions import Variant
from rmc_lsp.explorer.search.search import Verdict

Explore = Callable[[Variant], Verdict]
Price = Callable[[Remedy], float]


def cheapest_repair(
    base: Variant,
    failure: Execution | None,
    candidates: Callable[[Execution], Iterable[Remedy]],
    explore: Explore,
    price: Price,
    limits: Limits,
) -> list[Remedy] | None:
    """None if the candidates cannot help."""
    price = cache(price)
    needs: list[list[Remedy]] = []
    chosen: list[Remedy] = []
    while failure is not None:
        offered = list(candidates(failure))
        while still_fails(failure, variant := with_remedies(base, chosen)):
            if not (need := _needed(failure, variant, [each for each in offered if each not in chosen], limits)):
                return None
            needs.append(need)
            chosen = _cheapest_from_each(needs, price, limits)
        failure = explore(variant).counterexample
        if failure and not still_fails(failure, variant):
            raise LimitError("a failure could not be replayed")
    return chosen


def _needed(failure: Execution, harmless: Variant, candidates: list[Remedy], limits: Limits) -> list[Remedy]:
    """Adds as many candidates as leave the failure possible. Without one of the rest, it stays so."""
    rest, pending = [], [candidates]
    while pending:
        limits.check()
        group = pending.pop()
        if still_fails(failure, extended := with_remedies(harmless, group)):
            harmless = extended
        elif len(group) == 1:
            rest += group
        else:
            pending += [group[len(group) // 2 :], group[: len(group) // 2]]
    return rest


def _cheapest_from_each(needs: Sequence[Sequence[Remedy]], price: Price, limits: Limits) -> list[Remedy]:
    import highspy  # slow to load, and most runs ask for no advice

    remedies = list(dict.fromkeys(each for need in needs for each in need))
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "time_limit": max(limits.seconds_left, 0.01)}
    for option, value in options.items():
        highs.setOptionValue(option, value)
    for column, remedy in enumerate(remedies):
        highs.addCol(price(remedy), 0, 1, 0, [], [])
        highs.changeColIntegrality(column, highspy.HighsVarType.kInteger)
    for need in needs:
        highs.addRow(1, highspy.kHighsInf, len(need), sorted(map(remedies.index, need)), [1.0] * len(need))
    highs.run()
    limits.check()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise LimitError("the solver found no cheapest choice")
    return [remedy for remedy, share in zip(remedies, highs.getSolution().col_value, strict=True) if share > 0.5]
