"""Z3 on the Horn clauses: the cheapest choices, or why there are none."""

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from rmc_lsp.heap_tuning import keep_freed_memory
from rmc_lsp.planner.branching import only_cheapest
from rmc_lsp.planner.horn import BAD, START, Clause, satisfies, without_spares

if TYPE_CHECKING:
    import z3

MOST_CLAUSES_FOR_Z3 = 250  # past this it can take seconds, which is more than loading HiGHS costs
_LONGEST_TIMEOUT_MS = 2**31 - 1


def cheapest(clauses: list[Clause], costs: Sequence[int], seconds: float) -> tuple[set[int], bool]:
    """Choices that satisfy the clauses, and whether they were proved the cheapest within the time."""
    if not clauses:
        return set(), True
    if len(clauses) > MOST_CLAUSES_FOR_Z3:
        return _by_highs(clauses, costs, seconds)
    found = only_cheapest(clauses, costs)
    return _by_z3(clauses, costs, seconds) if found is None else (found, True)


def _by_highs(clauses: list[Clause], costs: Sequence[int], seconds: float) -> tuple[set[int], bool]:
    from rmc_lsp.planner import covering

    found, optimal = covering.cheapest(clauses, costs, seconds)
    return (found, True) if optimal else (_best_sound(clauses, costs, found), False)


def _by_z3(clauses: list[Clause], costs: Sequence[int], seconds: float) -> tuple[set[int], bool]:
    import z3  # slow to load, and simplifying settles most functions

    keep_freed_memory()
    choices = sorted({choice for clause in clauses for choice in clause.cuts})
    context = z3.Context()  # a new one, so that earlier problems cannot change how ties break
    optimizer = z3.Optimize(ctx=context)
    optimizer.set(timeout=max(1, min(round(seconds * 1000), _LONGEST_TIMEOUT_MS)))
    wishes = "".join(f"(assert-soft (not c{choice}) :weight {costs[choice]})" for choice in choices)
    optimizer.from_string(_declarations(clauses) + "".join(map(_assertion, clauses)) + wishes)
    try:
        optimal = optimizer.check() == z3.sat
        found = _chosen(optimizer.model())
    except z3.Z3Exception:  # how Z3 sometimes reports the timeout
        optimal, found = False, set()
    return (found, True) if optimal else (_best_sound(clauses, costs, found), False)


def _best_sound(clauses: list[Clause], costs: Sequence[int], found: set[int]) -> set[int]:
    """For when the time has run out. What was found may not be enough."""
    candidates = [_all_at(clauses, START, costs), _all_at(clauses, BAD, costs), found]
    sound = [without_spares(clauses, chosen, costs) for chosen in candidates if satisfies(clauses, chosen)]
    sound = sound or [without_spares(clauses, {choice for clause in clauses for choice in clause.cuts}, costs)]
    return min(sound, key=lambda chosen: sum(costs[choice] for choice in chosen))


def minimal_core(groups: Sequence[tuple[Sequence[int], list[Clause]]]) -> list[int]:
    """A minimal set of edges that cannot be met. Each group's clauses hold only if all its edges do."""
    import z3

    context = z3.Context()
    solver = z3.Solver(ctx=context)
    edges = sorted({edge for needed, _ in groups for edge in needed})
    text = [_declarations([clause for _, clauses in groups for clause in clauses])]
    text += [f"(declare-const e{edge} Bool)" for edge in edges]
    text += [_assertion(clause, needed) for needed, clauses in groups for clause in clauses]
    solver.from_string("".join(text))
    literals = {edge: z3.Bool(f"e{edge}", context) for edge in edges}
    solver.check(*literals.values())
    core = sorted(int(str(literal)[1:]) for literal in solver.unsat_core())
    for edge in list(core):
        if solver.check(*(literals[other] for other in core if other != edge)) == z3.unsat:
            core.remove(edge)
    return core


def _all_at(clauses: list[Clause], state: int, costs: Sequence[int]) -> set[int]:
    """Cuts every walk as it starts, or as it ends."""
    touching = (clause.cuts for clause in clauses if state in clause[:2])
    return {min(cuts, key=lambda choice: (costs[choice], choice)) for cuts in touching if cuts}


def _chosen(model: "z3.ModelRef") -> set[int]:
    return {int(number) for number in re.findall(r"\(define-fun c(\d+) \(\) Bool\s+true\)", model.sexpr())}


def _declarations(clauses: list[Clause]) -> str:
    # Text, because building terms through Z3's Python classes takes longer than solving them.
    states = sorted({START, BAD, *(state for clause in clauses for state in clause[:2])})
    choices = sorted({choice for clause in clauses for choice in clause.cuts})
    names = [*(f"s{state}" for state in states), *(f"c{choice}" for choice in choices)]
    return "".join(f"(declare-const {name} Bool)" for name in names) + f"(assert s{START})(assert (not s{BAD}))"


def _assertion(clause: Clause, edges: Iterable[int] = ()) -> str:
    literals = [*(f"c{choice}" for choice in sorted(clause.cuts)), *(f"(not e{edge})" for edge in edges)]
    return f"(assert (or (not s{clause.before}) s{clause.after} {' '.join(literals)}))"
