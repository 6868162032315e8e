"""The instructions that a plan and the program's own orders add, counted: "1 stlr", "2 isync (1 in a loop)"."""

from collections import Counter
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from math import isclose
from typing import NamedTuple

from rmc_lsp.ir.function import ENTRY, EXIT, Flow, Function
from rmc_lsp.ir.graphs import Dominators, Loops
from rmc_lsp.planner.plan import Placement
from rmc_lsp.report.captions import UNKNOWN_ORDER, instructions, name_of
from rmc_lsp.report.results import Choice, FunctionResult
from rmc_lsp.report.wording import counted

NO_FENCE = "no fence"


class Runs(Enum):
    ONCE = auto()
    IN_A_LOOP = auto()
    ON_A_BRANCH = auto()


class Frequencies:
    """How often each place in a function runs in one call, exceptions aside."""

    def __init__(self, function: Function) -> None:
        self._arcs = function.arcs
        successors: list[list[int]] = [[] for _ in function.nodes]
        self._predecessors: list[list[int]] = [[] for _ in function.nodes]
        for arc in function.arcs:
            if arc.flow is Flow.NORMAL:
                successors[arc.source].append(arc.target)
                self._predecessors[arc.target].append(arc.source)
        self._dominates = Dominators(successors, self._predecessors, ENTRY).dominates
        loops = Loops(successors, self._predecessors)
        self._loops = loops.all
        # Where a call ends up, which for one that never returns is not the exit.
        self._last = next(node for node in (EXIT, *reversed(loops.order)) if self._dominates(ENTRY, node))

    def of(self, placement: Placement) -> Runs:
        source, target = self._ends(placement)
        if any(source in loop.nodes and target in loop.nodes for loop in self._loops):
            return Runs.IN_A_LOOP
        others = (node for node in self._predecessors[target] if node != source and not self._dominates(target, node))
        is_bypassed = placement.arc is not None and next(others, None) is not None
        return Runs.ONCE if not is_bypassed and self._dominates(target, self._last) else Runs.ON_A_BRANCH

    def agree(self, choices: Sequence[Choice]) -> bool:
        """Whether a call runs all of these or none: one is on the way to the rest, and they are as likely."""
        ends = {self._ends(choice.placement) for choice in choices}
        return all(isclose(choice.weight, choices[0].weight) for choice in choices) and any(
            all(other == first or self._dominates(first[1], other[0]) for other in ends) for first in ends
        )

    def _ends(self, placement: Placement) -> tuple[int, int]:
        if placement.arc is not None:
            return self._arcs[placement.arc].source, self._arcs[placement.arc].target
        assert placement.node is not None
        return placement.node, placement.node


class Tally(NamedTuple):
    counts: tuple[tuple[str, int], ...]  # by name
    when: str  # "in a loop", "1 on one branch"; empty if each runs once in a call

    def by_name(self) -> str:
        return " + ".join(f"{count} {plural(name, count)}" for name, count in self.counts) or NO_FENCE

    def in_all(self) -> str:
        known = [count for name, count in self.counts if name != UNKNOWN_ORDER]
        if len(known) < 2:
            return self.by_name()
        unknown = (counted(count, name) for name, count in self.counts if name == UNKNOWN_ORDER)
        return " + ".join([counted(sum(known), "barrier"), *unknown])


def tally_of(choices: Iterable[Choice], frequencies: Frequencies) -> Tally:
    added = [(name, choice) for choice in instructions(choices) for name in name_of(choice).split("; ")]
    running: dict[Runs, list[Choice]] = {runs: [] for runs in Runs}
    for _, choice in added:
        running[frequencies.of(choice.placement)].append(choice)
    looping, branching = running[Runs.IN_A_LOOP], running[Runs.ON_A_BRANCH]
    whens = {"in a loop": looping, "on one branch" if frequencies.agree(branching) else "on some paths": branching}
    parts = [when if len(some) == len(added) else f"{len(some)} {when}" for when, some in whens.items() if some]
    return Tally(tuple(Counter(name for name, _ in added).most_common()), ", ".join(parts))


def tallies_by_target(results: Sequence[FunctionResult], widest: int | None = None) -> list[str]:
    """As in ["x86 no fence", "armv7, armv8 1 dmb ish"]. Too wide for `widest`, they give totals and not names."""
    functions = {id(result.function): result.function for result in results}
    frequencies = {key: Frequencies(function) for key, function in functions.items()}
    tallies = [tally_of([*result.choices, *result.existing], frequencies[id(result.function)]) for result in results]
    parts = _grouped(results, tallies, [tally.by_name() for tally in tallies])
    if widest is not None and len(" · ".join(parts)) > widest:
        return _grouped(results, tallies, [tally.in_all() for tally in tallies])
    return parts


def _grouped(results: Sequence[FunctionResult], tallies: list[Tally], counts: list[str]) -> list[str]:
    whens = [tally.when for tally in tallies if tally.counts]
    shared = whens[0] if len(whens) > 1 and len(set(whens)) == 1 and whens[0][:1].isalpha() else ""
    targets: dict[str, list[str]] = {}
    for result, tally, count in zip(results, tallies, counts, strict=True):
        remarks = [tally.when] * bool(tally.when and not shared) + ["not proved cheapest"] * (not result.plan.optimal)
        targets.setdefault(count + f" ({', '.join(remarks)})" * bool(remarks), []).append(result.request.target.name)
    return [f"{', '.join(names)} {text}" for text, names in targets.items()] + [f"each {shared}"] * bool(shared)


def plural(name: str, count: int) -> str:
    return name + ("es" if name.endswith("branch") else "s" * (name == UNKNOWN_ORDER)) * (count > 1)
