"""Decides whether a loop may go round again."""

from rmc_lsp.model.machine.state import Counts, Frame, Round
from rmc_lsp.model.program import Ending

MAX_ROUNDS = 10_000  # of a loop that reads nothing
MAX_COUNTED_ROUNDS = 200  # of one that reads, and is ended by a counter


def arrive(frame: Frame, counts: Counts, unroll: int) -> Ending | None:
    """Notes that control has reached `frame.node`. Says why the thread stops there, if it does."""
    node = frame.node
    if frame.rounds:
        frame.rounds = {cycle: round for cycle, round in frame.rounds.items() if node in cycle.nodes}
    if (cycle := frame.code.heads.get(node)) is None:
        return None
    values = {local: frame.locals.get(local) for local in frame.code.live[node]}
    if (last := frame.rounds.get(cycle)) is None:
        frame.rounds[cycle] = Round(node, values, counts)
        return None
    # Passing a scoped edge's declaration frees what follows, so the first time is not idle.
    frees = last.number == 0 and counts.declarations > last.counts.declarations
    if (node, values, counts.changes) == (last.head, last.values, last.counts.changes) and not frees:
        return Ending.SPINNING
    has_read = counts.reads > last.counts.reads
    has_counted = any(values.get(local) != last.values.get(local) for local in cycle.counters - frame.dependent)
    is_free = not last.is_open_ended and (has_counted or (not has_read and counts.changes == last.counts.changes))
    charged = last.charged + (not is_free)
    if charged > unroll or last.number >= max(unroll, MAX_COUNTED_ROUNDS if has_read else MAX_ROUNDS):
        return Ending.BOUND
    frame.rounds[cycle] = Round(node, values, counts, last.number + 1, charged)
    return None


def note_dependent_branch(frame: Frame) -> None:
    for cycle, round in frame.rounds.items():
        if frame.node in cycle.tests:
            frame.rounds[cycle] = round._replace(is_open_ended=True)
