"""Rules out values from thin air, without taking any dependency for an order.

A write is grounded if its thread could make it after reading only values that are: initial ones, its own, and those of
the execution's other grounded writes. So `y = 1` is grounded whatever was read first, and `y = r` only if `r` is.
"""

from collections.abc import Mapping

from rmc_lsp.model.execution import Execution
from rmc_lsp.model.limits import Limits
from rmc_lsp.model.program import End, Kind, Location, Point, Program, Value

Write = tuple[int, Location, Value]


def is_grounded(execution: Execution, program: Program, limits: Limits) -> bool:
    threads = range(len(program.threads))
    wanted = {
        (thread, step.location, written[0])
        for thread in threads
        for step, _, written in execution.taken[thread]
        if written is not None
    }
    grounded: set[Write] = set()
    while wanted - grounded:
        count = len(grounded)
        for thread in threads:
            others = {each for each in grounded if each[0] != thread}
            missing = {each for each in wanted - grounded if each[0] == thread}
            grounded |= _reachable(program, thread, missing, others, limits)
        if len(grounded) == count:
            return False
    return True


def _reachable(program: Program, thread: int, wanted: set[Write], others: set[Write], limits: Limits) -> set[Write]:
    found: set[Write] = set()
    pending: list[tuple[Point, Mapping[Location, Value]]] = [(program.threads[thread].start, {})]
    while pending and found != wanted:
        limits.spend()
        point, own = pending.pop()
        if isinstance(step := point.next, End):
            continue
        values: list[Value] = [None]
        if step.kind in (Kind.READ, Kind.UPDATE):
            latest = own[step.location] if step.location in own else program.initial(step.location)
            values = list(dict.fromkeys([latest, *(value for _, at, value in others if at == step.location)]))
        for value in values:
            written = (
                point.written(value) if step.kind is Kind.UPDATE else (step.value,) if step.kind is Kind.WRITE else None
            )
            if written is not None:
                found |= {(thread, step.location, written[0])} & wanted
            pending.append((point.after(value), own if written is None else {**own, step.location: written[0]}))
    return found
