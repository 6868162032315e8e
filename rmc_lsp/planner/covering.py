"""Large problems as set cover, for HiGHS.

Every walk from START to BAD must hold a chosen cut. HiGHS covers the few walks found so far, and a search then adds
those that its answer misses. An answer that misses none is the cheapest of all.

That would take a round for each case of a large `switch`. So a problem that wide is given whole, states and all.
"""

import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence, Set
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from heapq import heappop, heappush
from typing import NamedTuple

import highspy

from rmc_lsp.planner.horn import BAD, START, Clause, Cuts, satisfies, without_spares

_ROUNDING = 1e-5  # above the tolerance that HiGHS has for a whole number
_GRACE_SECONDS = 0.25  # for a first answer, which is far better than none
_WIDEST = 64  # clauses between the same two states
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
    """Choices, and whether they were proved the cheapest within the time. If not, they may also be too few."""
    deadline = time.monotonic() + seconds
    if max(Counter(clause[:2] for clause in clauses).values(), default=0) > _WIDEST:
        return _all_at_once(clauses, _Cover(costs, deadline))
    walks, cover = _Walks(clauses), _Cover(costs, deadline)

    def completed(start: Set[int]) -> set[int]:
        """Adding to an answer greedily finds many more walks for each time that HiGHS runs."""
        chosen = set(start)
        while missed := walks.missed_by(chosen):
            if time.monotonic() > deadline + _GRACE_SECONDS:
                raise TimeoutError
            for cuts in missed:
                cover.require(cuts)
            chosen |= _greedy_cover(missed, costs)
        return chosen

    best: set[int] = set()
    with suppress(TimeoutError):
        if not (best := completed(set())):
            return best, True
        while answer := cover.solve(whole=False):
            # Allowing fractions is far quicker, so that goes on for as long as it turns up new walks.
            if not answer.is_whole and not walks.missed_by(answer.used):
                answer = cover.solve(whole=True)
                if answer is None:
                    break
            best = min(completed(answer.used), best, key=lambda each: _total(each, costs))
            if answer.is_whole and _total(best, costs) <= _total(answer.used, costs):
                return best, True
    return without_spares(clauses, best, costs), False


def _all_at_once(clauses: list[Clause], cover: "_Cover") -> tuple[set[int], bool]:
    for clause in clauses:
        cover.require(clause.cuts, clause.before, clause.after)
    answer = cover.solve(whole=False)
    if answer and not answer.is_whole:
        answer = cover.solve(whole=True)
    return (answer.used, satisfies(clauses, answer.used)) if answer else (set(), False)


def _total(chosen: Set[int], costs: Sequence[int]) -> int:
    return sum(costs[choice] for choice in chosen)


def _greedy_cover(walks: list[Cuts], costs: Sequence[int]) -> set[int]:
    through: dict[int, set[int]] = defaultdict(set)
    for number, cuts in enumerate(walks):
        for choice in cuts:
            through[choice].add(number)
    chosen, left = set(), set(range(len(walks)))
    queue = sorted((costs[choice] / len(covered), choice) for choice, covered in through.items())
    while left:  # a choice only gets dearer for each walk, so one that is up to date at the top is the best
        price, choice = heappop(queue)
        if covered := through[choice] & left:
            if (now := costs[choice] / len(covered)) > price:
                heappush(queue, (now, choice))
            else:
                chosen.add(choice)
                left -= covered
    return chosen


class _Walks:
    """Sets of choices are bit masks here, since the search joins two at every step."""

    def __init__(self, clauses: list[Clause]) -> None:
        masks = {cuts: _mask(cuts) for cuts in {clause.cuts for clause in clauses}}
        self._out_of: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for before, after, cuts in clauses:
            self._out_of[before].append((after, masks[cuts]))

    def missed_by(self, chosen: Set[int]) -> list[Cuts]:
        """The cuts on one uncut walk into each way to BAD. A walk with fewer says more, so those are preferred."""
        blocking = _mask(chosen)
        reached: set[int] = set()
        queue = [(0, START, 0)]
        missed: set[int] = set()
        while queue:
            _, state, behind = heappop(queue)
            if state in reached:
                continue
            reached.add(state)
            for after, cuts in self._out_of[state]:
                if after not in reached and not cuts & blocking:
                    passed = behind | cuts
                    if after == BAD:
                        missed.add(passed)
                    else:
                        heappush(queue, (passed.bit_count(), after, passed))
        least: list[int] = []
        for cuts in sorted(missed, key=lambda each: (each.bit_count(), each)):
            if not any(other & cuts == other for other in least):
                least.append(cuts)
        return [frozenset(_members(cuts)) for cuts in least]


def _mask(choices: Set[int]) -> int:
    return sum(1 << choice for choice in choices)


def _members(mask: int) -> Iterator[int]:
    while mask:
        yield (choice := mask.bit_length() - 1)
        mask ^= 1 << choice


class _Answer(NamedTuple):
    used: set[int]  # wholly or in part
    is_whole: bool


class _Cover:
    def __init__(self, costs: Sequence[int], deadline: float) -> None:
        self._costs = costs
        self._deadline = deadline
        self._columns: dict[int, int] = {}
        self._states: dict[int, int] = {}
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)
        self._highs.cbMipInterrupt.subscribe(self._stop_if_late)

    def require(self, cuts: Cuts, before: int = START, after: int = BAD) -> None:
        """A state's column says how much of it is reached."""
        terms = {self._column(self._columns, choice, self._costs[choice]): 1.0 for choice in sorted(cuts)}
        for state, sign in ((before, -1.0), (after, 1.0)):
            if state not in (START, BAD):
                terms[self._column(self._states, state, 0)] = sign
        columns = sorted(terms)
        self._highs.addRow(before == START, highspy.kHighsInf, len(columns), columns, [terms[each] for each in columns])

    def _column(self, known: dict[int, int], key: int, cost: int) -> int:
        if key not in known:
            known[key] = len(self._columns) + len(self._states)
            self._highs.addCol(cost, 0, 1, 0, [], [])
        return known[key]

    def solve(self, *, whole: bool) -> _Answer | None:
        """None if the time runs out."""
        kind = highspy.HighsVarType.kInteger if whole else highspy.HighsVarType.kContinuous
        for column in self._columns.values():
            self._highs.changeColIntegrality(column, kind)
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + max(self._deadline - time.monotonic(), 0))
        if whole:
            self._run_until_stopped()
        else:
            self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal or time.monotonic() > self._deadline:
            return None
        shares = self._highs.getSolution().col_value
        used = {choice for choice, column in self._columns.items() if shares[column] > _ROUNDING}
        return _Answer(used, whole or all(min(share, 1 - share) <= _ROUNDING for share in shares))

    def _run_until_stopped(self) -> None:
        """An integer solve can overrun its time limit, and on this thread it would hold up or swallow a signal."""
        with ThreadPoolExecutor(1) as solver:
            try:
                solver.submit(self._highs.run).result()
            except BaseException:
                self._deadline = 0
                raise

    def _stop_if_late(self, event: "highspy.HighsCallbackEvent") -> None:
        if event.data_in is not None:
            event.data_in.user_interrupt = time.monotonic() > self._deadline
