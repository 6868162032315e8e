"""Runs a machine without the search: its threads take turns, and each read sees the last write."""

from typing import NamedTuple

from rmc_lsp.explorer.loading.compiler import compile_program
from rmc_lsp.explorer.machine.machine import Machine
from rmc_lsp.explorer.program import MAIN, End, Kind, StaleError, Step

HEADS = {
    "c": "".join(
        f"#include <{name}.h>\n"
        for name in ("assert", "pthread", "sched", "stdarg", "stdatomic", "stdint", "stdlib", "string", "rmc")
    ),
    "cpp": "".join(f"#include <{name}>\n" for name in ("cassert", "array", "atomic", "cstdint", "sched.h", "rmc++.h")),
}


class Trace(NamedTuple):
    steps: list[Step]
    values: list[object]  # what each step read, or else wrote
    end: End | None  # none if it waits to join a thread that does not finish


def build(text, threads=(), suffix="c", after=None, unroll=2, target="armv8"):
    path = f"/nowhere/program.{suffix}"
    buffers = {path: HEADS[suffix] + text}
    return Machine(compile_program(path, threads, after, buffers=buffers, targets=[target]), unroll, lambda: None)


def run(machine):
    """Each thread's trace, in the order of their making. A new thread runs to its end before its parent goes on."""
    while True:
        try:
            traces = {}
            _run_thread(machine, MAIN, machine.start(), {}, traces)
            return list(traces.values())
        except StaleError:
            continue


def run_each(cases, prelude="", suffix="c", **options):
    """Compiles many bodies at once. Each is a thread, on a line of its own."""
    text = prelude + "".join(f"\nvoid case{number}(void) {{ {body} }}" for number, body in enumerate(cases))
    machine = build(text, [f"case{number}" for number in range(len(cases))], suffix, **options)
    return dict(zip(cases, run(machine)[1:], strict=True))


def _run_thread(machine, thread, point, memory, traces):
    trace = traces[thread] = Trace([], [], None)
    while isinstance(step := point.next, Step):
        given = None
        if step.kind in (Kind.READ, Kind.UPDATE):
            given = memory.get(step.location, machine.initial(step.location))
        if step.kind is Kind.WRITE:
            memory[step.location] = step.value
        elif step.kind is Kind.UPDATE and (written := point.written(given)):
            memory[step.location] = written[0]
        elif step.kind is Kind.SPAWN:
            _run_thread(machine, step.value, point.child(), memory, traces)
        elif step.kind is Kind.CHOICE:
            given = 0
        elif step.kind is Kind.JOIN and (given := traces[step.value].end.result) is None:
            return
        trace.steps.append(step)
        trace.values.append(step.value if given is None else given)
        point = point.after(given)
    traces[thread] = trace._replace(end=step)
