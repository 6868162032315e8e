"""Runs the real command under limits, and compares figures with their goals."""

import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
MEMORY_CAP_BYTES = 4 * 2**30  # of address space
TIMEOUT_SECONDS = 120


class MeasurementError(Exception):
    """The run did not do the work that was to be timed."""


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    goal: float | None = None  # an upper bound

    @property
    def missed(self) -> bool:
        return self.goal is not None and self.value > self.goal

    def __str__(self) -> str:
        goal = "" if self.goal is None else f"goal {self.goal:g} {self.unit}: {'MISSED' if self.missed else 'met'}"
        return f"  {self.name:<48}{self.value:9.2f} {self.unit:<5} {goal}".rstrip()


@dataclass(frozen=True)
class Measurement:
    seconds: float  # the median
    megabytes: float  # the peak


def time_check(source: Path, runs: int, tagged: int | None = None, one_core: bool = False) -> Measurement:
    """Times `rmc-lsp check` for all five targets. `tagged` is the number of functions that it must plan."""
    measured = [_check_once(source, tagged, one_core) for _ in range(runs)]
    return Measurement(statistics.median(m.seconds for m in measured), max(m.megabytes for m in measured))


def _check_once(source: Path, tagged: int | None, one_core: bool) -> Measurement:
    measurement, report = run_for_json(["check", str(source)], one_core)
    functions = report["functions"]
    complete = bool(functions) if tagged is None else len(functions) == 5 * tagged
    if not complete or not all(function["optimal"] for function in functions):
        raise MeasurementError(f"{source.name}: a plan is missing or was not proved optimal")
    return measurement


def run_for_json(arguments: list[str], one_core: bool = False) -> tuple[Measurement, Any]:
    """The size is that of the largest process."""
    command = [sys.executable, "-m", "rmc_lsp", *arguments, "--format=json"]
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, preexec_fn=lambda: _confine(one_core))
        timer = threading.Timer(TIMEOUT_SECONDS, process.kill)
        timer.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        finally:
            timer.cancel()
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise MeasurementError(f"{arguments[1]}: exit status {process.returncode} after {seconds:.0f} s")
        output.seek(0)
        return Measurement(seconds, usage.ru_maxrss / 1024), json.load(output)


def _confine(one_core: bool) -> None:
    if one_core:
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP_BYTES, MEMORY_CAP_BYTES))
