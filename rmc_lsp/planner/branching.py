"""Branch and bound, for problems that it finishes sooner than Z3 starts."""

from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from math import inf

from rmc_lsp.planner.horn import BAD, START, Clause, Cuts

_MOST_WORK = 30_000  # clauses looked at


def only_cheapest(clauses: Sequence[Clause], costs: Sequence[int]) -> set[int] | None:
    """None if it gave up, or met a tie. So its answer is always the one that any other solver would give."""
    out_of = defaultdict(list)
    for clause in clauses:
        out_of[clause.before].append(clause)
    least, cheapest = inf, list[Cuts]()
    pending = [(0, Cuts(), Cuts())]  # a cost, the choices made, and those ruled out
    for _ in range(_MOST_WORK // len(clauses)):
        while pending and pending[-1][0] > least:
            pending.pop()
        if not pending:
            return set(cheapest[0]) if len(cheapest) == 1 else None
        cost, chosen, barred = pending.pop()
        if (cuts := _cuts_of_open_walk(out_of, chosen)) is None:
            least, cheapest = cost, [*cheapest, chosen] if cost == least else [chosen]
            continue
        options = sorted(cuts - barred, key=costs.__getitem__)
        for index, choice in reversed(list(enumerate(options))):
            pending.append((cost + costs[choice], chosen | {choice}, barred.union(options[:index])))
    return None


def _cuts_of_open_walk(out_of: Mapping[int, Sequence[Clause]], chosen: Cuts) -> Cuts | None:
    met, pending = {START: Cuts()}, deque([START])
    while pending and BAD not in met:
        for before, after, cuts in out_of[pending.popleft()]:
            if after not in met and chosen.isdisjoint(cuts):
                met[after] = met[before] | cuts
                pending.append(after)
    return met.get(BAD)
