"""The problem that the solver is given, and the simplifications that keep it small.

A state is true if it is reachable and not yet cut. Each clause says: if `before` is true and none of `cuts` is
chosen, `after` is true. START is true, and BAD must not be.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence, Set
from typing import NamedTuple

START = 0
BAD = 1
_ROUNDS = 6
_LARGE = 1000  # clauses; with more, another round costs more than it saves
_MOST_COMPARED = 64  # clauses between two states; to compare more with each other would take quadratic time

Cuts = frozenset[int]


class Clause(NamedTuple):
    before: int
    after: int
    cuts: Cuts


def reachable(clauses: Iterable[Clause], root: int, *, backwards: bool = False) -> set[int]:
    following = defaultdict(list)
    for before, after, _ in clauses:
        following[after if backwards else before].append(before if backwards else after)
    pending, reached = [root], {root}
    while pending:
        for state in following[pending.pop()]:
            if state not in reached:
                reached.add(state)
                pending.append(state)
    return reached


def satisfies(clauses: Iterable[Clause], chosen: Set[int]) -> bool:
    return BAD not in reachable((clause for clause in clauses if chosen.isdisjoint(clause.cuts)), START)


def is_satisfiable(clauses: Iterable[Clause]) -> bool:
    return BAD not in reachable((clause for clause in clauses if not clause.cuts), START)


def without_spares(clauses: Sequence[Clause], chosen: Set[int], costs: Sequence[int]) -> set[int]:
    """Drops each choice that the others make needless, dearest first."""
    kept = set(chosen)
    out_of, cut_by = defaultdict(list), defaultdict(list)
    for clause in clauses:
        out_of[clause.before].append(clause)
        for choice in clause.cuts & kept:
            cut_by[choice].append(clause)
    reached = reachable((clause for clause in clauses if kept.isdisjoint(clause.cuts)), START)
    for choice in sorted(chosen, key=lambda choice: (-costs[choice], choice)):
        kept.remove(choice)
        pending = [clause for clause in cut_by[choice] if clause.before in reached]
        opened: set[int] = set()
        while pending and BAD not in opened:
            _, after, cuts = pending.pop()
            if after not in reached and after not in opened and kept.isdisjoint(cuts):
                opened.add(after)
                pending += out_of[after]
        if BAD in opened:
            kept.add(choice)
        else:
            reached |= opened
    return kept


def simplify(clauses: list[Clause], rank: Callable[[int], tuple[int, ...]]) -> tuple[list[Clause], set[int]]:
    """A smaller satisfiable problem, and choices to add to its optimum. `rank` begins with a choice's cost."""
    forced: set[int] = set()
    for _ in range(_ROUNDS):
        before = clauses
        clauses = _drop_dominated(_bypass(_trim(clauses)), rank)
        forced |= {min(cuts) for first, last, cuts in clauses if (first, last, len(cuts)) == (START, BAD, 1)}
        clauses = [clause for clause in clauses if forced.isdisjoint(clause.cuts)] if forced else clauses
        if clauses == before or len(clauses) > _LARGE:
            break
    return _trim(clauses), forced


def _trim(clauses: list[Clause]) -> list[Clause]:
    """Merges the states whose value is certain, and keeps only what lies between START and BAD."""
    uncuttable = [clause for clause in clauses if not clause.cuts]
    merged = dict.fromkeys(reachable(uncuttable, START), START)
    merged |= dict.fromkeys(reachable(uncuttable, BAD, backwards=True), BAD)
    renamed = (
        Clause(merged.get(each[0], each[0]), merged.get(each[1], each[1]), each[2])
        if each[0] in merged or each[1] in merged
        else each
        for each in clauses
    )
    clauses = [each for each in renamed if each.before not in (BAD, each.after) and each.after != START]
    useful = reachable(clauses, START) & reachable(clauses, BAD, backwards=True)
    return [clause for clause in clauses if clause.before in useful and clause.after in useful]


def _bypass(clauses: list[Clause]) -> list[Clause]:
    """Resolves away each state where that makes the problem no larger."""
    out_of: dict[int, dict[int, list[Cuts]]] = defaultdict(dict)
    into: dict[int, dict[int, list[Cuts]]] = defaultdict(dict)

    def add(before: int, after: int, cuts: Cuts) -> None:
        if before != after:
            if (parallel := out_of[before].get(after)) is None:
                into[after][before] = out_of[before][after] = [cuts]
            elif len(parallel) > _MOST_COMPARED:
                parallel.append(cuts)
            elif not any(other <= cuts for other in parallel):
                parallel[:] = [*(other for other in parallel if not cuts <= other), cuts]

    for clause in clauses:
        add(*clause)
    pending = sorted(out_of.keys() - {START}, reverse=True)
    while pending:
        state = pending.pop()
        if state in (START, BAD) or min(len(into[state]), len(out_of[state])) != 1:
            continue
        lone = [_lone_cuts(into[state]), _lone_cuts(out_of[state])]
        if frozenset() in lone or None not in lone:
            arriving = [(before, cuts) for before, parallel in into[state].items() for cuts in parallel]
            leaving = [(after, cuts) for after, parallel in out_of[state].items() for cuts in parallel]
            for before in into.pop(state):
                del out_of[before][state]
            for after in out_of.pop(state):
                del into[after][state]
            for before, first in arriving:
                for after, second in leaving:
                    add(before, after, first | second)
            pending += [arriving[0][0], leaving[0][0]]
    return [
        Clause(before, after, cuts)
        for before in sorted(out_of)
        for after in sorted(out_of[before])
        for cuts in out_of[before][after]
    ]


def _lone_cuts(side: dict[int, list[Cuts]]) -> Cuts | None:
    """Those of the only clause, if there is just one."""
    parallel = next(iter(side.values())) if len(side) == 1 else []
    return parallel[0] if len(parallel) == 1 else None


def _drop_dominated(clauses: list[Clause], rank: Callable[[int], tuple[int, ...]]) -> list[Clause]:
    """Removes each choice for which a better one cuts everything that it cuts."""
    companions: dict[int, Cuts] = {}
    distinct = {clause.cuts for clause in clauses}
    for cuts in distinct:
        for choice in cuts:
            companions[choice] = companions[choice] & cuts if choice in companions else cuts
    place = {choice: index for index, choice in enumerate(sorted(companions, key=rank))}
    best: dict[Cuts, int] = {}
    dominated = set()
    for choice, others in companions.items():
        if others not in best:
            best[others] = min(others, key=place.__getitem__)
        if best[others] != choice:
            dominated.add(choice)
    kept = {cuts: cuts - dominated for cuts in distinct}
    return [Clause(before, after, kept[cuts]) for before, after, cuts in clauses]
