"""Large problems as set cover, for HiGHS.

Every walk from START to BAD must hold a chosen cut. HiGHS covers the few walks found so far, and a search then adds
those that its answer misses. An answer that misses none is the cheapest of all.
"""

import time
from collections import defaultdict
from collections.abc import Sequence, Set
from heapq import heappop, heappush

import highspy

from rmc_lsp.planner.horn import BAD, START, Clause, Cuts, without_spares

_HEURISTICS = ("feasibility_jump", "rins", "rens", "root_reduced_cost")
_OPTIONS: dict[str, bool | int | float] = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.5,  # costs are whole numbers
    # These problems take a few branches, and the rest of its machinery takes longer than those do.
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    **{f"mip_heuristic_run_{name}": False for name in _HEURISTICS},
}


def cheapest(clauses: list[Clause], costs: Sequence[int], seconds: float) -> tuple[set[int], bool]:
    """Choices that satisfy the clauses, and whether they were proved the cheapest within the time."""
    deadline = time.monotonic() + seconds
    walks, cover = _Walks(clauses), _Cover(costs)
    bound: set[int] | None = set()
    best: set[int] | None = None
    while bound is not None:
        chosen, is_whole = set(bound), True
        # Completing the answer greedily finds many more walks for each time that HiGHS runs.
        while missed := walks.missed_by(chosen):
            is_whole = False
            for cuts in missed:
                cover.require(cuts)
            chosen |= _greedy_cover(missed, costs)
        if is_whole:
            return chosen, True
        best = min(filter(None, (best, chosen)), key=lambda each: _total(each, costs))
        bound = cover.solve(deadline - time.monotonic())
        if bound is not None and _total(bound, costs) >= _total(best, costs):
            return best, True
    assert best is not None
    return without_spares(clauses, best, costs), False


def _total(chosen: Set[int], costs: Sequence[int]) -> int:
    return sum(costs[choice] for choice in chosen)


def _greedy_cover(walks: list[Cuts], costs: Sequence[int]) -> set[int]:
    through: dict[int, set[int]] = defaultdict(set)
    for number, cuts in enumerate(walks):
        for choice in cuts:
            through[choice].add(number)
    chosen, left = set(), set(range(len(walks)))
    while left:
        useful = [(costs[choice] / len(covered), choice) for choice, all in through.items() if (covered := all & left)]
        chosen.add(choice := min(useful)[1])
        left -= through[choice]
    return chosen


class _Walks:
    def __init__(self, clauses: list[Clause]) -> None:
        self._out_of: dict[int, list[Clause]] = defaultdict(list)
        for clause in clauses:
            self._out_of[clause.before].append(clause)

    def missed_by(self, chosen: Set[int]) -> list[Cuts]:
        """The cuts on one uncut walk into each way to BAD. A walk with fewer says more, so those are preferred."""
        reached: dict[int, Cuts] = {}
        queue: list[tuple[int, int, Cuts]] = [(0, START, frozenset())]
        missed: set[Cuts] = set()
        while queue:
            _, state, behind = heappop(queue)
            if state in reached:
                continue
            reached[state] = behind
            for _, after, cuts in self._out_of[state]:
                if after not in reached and chosen.isdisjoint(cuts):
                    passed = behind | cuts
                    if after == BAD:
                        missed.add(passed)
                    else:
                        heappush(queue, (len(passed), after, passed))
        least: list[Cuts] = []
        for cuts in sorted(missed, key=lambda each: (len(each), sorted(each))):
            if not any(other <= cuts for other in least):
                least.append(cuts)
        return least


class _Cover:
    def __init__(self, costs: Sequence[int]) -> None:
        self._costs = costs
        self._columns: dict[int, int] = {}
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)

    def require(self, cuts: Cuts) -> None:
        for choice in sorted(cuts - self._columns.keys()):
            self._columns[choice] = len(self._columns)
            self._highs.addCol(self._costs[choice], 0, 1, 0, [], [])
        columns = sorted(self._columns[choice] for choice in cuts)
        self._highs.addRow(1, highspy.kHighsInf, len(columns), columns, [1.0] * len(columns))

    def solve(self, seconds: float) -> set[int] | None:
        """None if the time runs out. Allowing fractions is far quicker, and mostly gives none."""
        deadline = time.monotonic() + seconds
        for kind in (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger):
            for column in self._columns.values():
                self._highs.changeColIntegrality(column, kind)
            self._highs.setOptionValue("time_limit", self._highs.getRunTime() + max(deadline - time.monotonic(), 0))
            self._highs.run()
            if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal or time.monotonic() > deadline:
                return None
            values = self._highs.getSolution().col_value
            if all(min(value, 1 - value) < 1e-6 for value in values):
                break
        return {choice for choice, column in self._columns.items() if values[column] > 0.5}
