"""The difference between a function's plans before and after a change, in instructions."""

from collections import Counter
from collections.abc import Iterable

from rmc_lsp.report.captions import adds_code, instructions, name_of
from rmc_lsp.report.results import FunctionResult
from rmc_lsp.report.tally import Frequencies, Runs, plural

_ROUNDING = 1e-6

_Instructions = Counter[tuple[str, bool]]  # by name, and whether it is in a loop


def saving(plans: Iterable[tuple[FunctionResult, FunctionResult]]) -> str:
    """As in "1 ldar on armv8". Empty unless some target gains and none loses."""
    targets: dict[str, list[str]] = {}
    for before, after in plans:
        gain = _cost(before) - _cost(after)
        if gain < -_ROUNDING:
            return ""
        if gain > _ROUNDING and (phrase := _difference(_instructions(before), _instructions(after))):
            targets.setdefault(phrase, []).append(before.request.target.name)
    return "; ".join(f"{phrase} on {', '.join(names)}" for phrase, names in targets.items())


def _cost(result: FunctionResult) -> float:
    return sum(choice.mechanism.cost * choice.weight for choice in result.choices if adds_code(choice))


def _instructions(result: FunctionResult) -> _Instructions:
    frequencies = Frequencies(result.function)
    return Counter(
        (name, frequencies.of(choice.placement) is Runs.IN_A_LOOP)
        for choice in instructions(result.choices)
        for name in name_of(choice).split("; ")
    )


def _difference(before: _Instructions, after: _Instructions) -> str:
    gone, new = before - after, after - before
    new -= Counter({(name, False): count for (name, is_looped), count in gone.items() if is_looped})  # these moved
    return f"{_listed(gone)} (adding {_listed(new)})" if gone and new else _listed(gone)


def _listed(counts: _Instructions) -> str:
    return " + ".join(
        f"{count} {plural(name, count)}{' per iteration' * is_looped}" for (name, is_looped), count in counts.items()
    )
