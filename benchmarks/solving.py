"""How long the planner takes on the library's functions and on large random ones, and `check` beside g++."""

import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import MEMORY_CAP_BYTES, ROOT, TIMEOUT_SECONDS, Figure, MeasurementError
from rmc_lsp.analysis.analyser import Analyser
from rmc_lsp.analysis.options import Options
from rmc_lsp.heap_tuning import collecting_rarely
from rmc_lsp.ir.function import Function
from rmc_lsp.planner.facts import forget_facts
from rmc_lsp.planner.plan import Request
from rmc_lsp.planner.planner import plan
from rmc_lsp.targets import TARGETS
from rmc_lsp.workspace.files import Snapshot
from tests.support.random_functions import random_body
from tests.support.snippets import function_of

LIBRARY = ROOT / "fixtures" / "library"
_RANDOM_FUNCTIONS = 40


def planning(scratch: Path, runs: int) -> Iterator[Figure]:
    limits = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP_BYTES, limits[1]))
    try:
        with collecting_rarely():  # as the commands do
            yield from _planning(runs)
    finally:
        resource.setrlimit(resource.RLIMIT_AS, limits)


def _planning(runs: int) -> Iterator[Figure]:
    analyser = Analyser(Snapshot(), Options())
    results = [each for path in sorted(LIBRARY.glob("rmc/*.hpp")) for each in analyser.analyse(str(path)).functions]
    planned = dict.fromkeys((each.function, each.request) for each in results)
    times = [(function.name, 1000 * _seconds(function, request, runs)) for function, request in planned]
    yield Figure(f"library, median of {len(times)} plans", statistics.median(ms for _, ms in times), "ms", 20)
    slow_path = [ms for name, ms in times if name.endswith("lock_slowly") and "qspinlock" in name]
    yield Figure("queue lock's slow path, slowest target", max(slow_path), "ms", 500)
    functions = [function_of(random_body(seed, actions=30, edges=30)) for seed in range(_RANDOM_FUNCTIONS)]
    plan(functions[0], Request(TARGETS["armv7"]))  # loads the second solver
    large = [_seconds(function, Request(target), 1) for function in functions for target in TARGETS.values()]
    yield Figure(f"30 actions and 30 edges, median of {len(large)}", statistics.median(large), "s", 1)
    yield Figure("30 actions and 30 edges, slowest", max(large), "s", 1)


def _seconds(function: Function, request: Request, runs: int) -> float:
    times = []
    for _ in range(runs):
        forget_facts()  # or only the first target would pay for what they share
        start = time.perf_counter()
        found = plan(function, request)
        times.append(time.perf_counter() - start)
        if not found.optimal:
            raise MeasurementError(f"{function.name} on {request.target.name} was not proved optimal")
    return statistics.median(times)


def against_compiler(scratch: Path, runs: int) -> Iterator[Figure]:
    """Both get the same files, by turns."""
    for folder in ("stress", "probes"):
        inputs = [f"-I{LIBRARY / 'rmc'}", "-std=c++17", *map(str, sorted(LIBRARY.glob(f"{folder}/*.cpp")))]
        check = [sys.executable, "-m", "rmc_lsp", "check", *inputs]
        compiler = ["g++", "-O2", "-c", f"-I{ROOT / 'rmc_lsp/include'}", *inputs]
        pairs = [(_run(check, scratch), _run(compiler, scratch)) for _ in range(runs)]
        ours, theirs = (statistics.median(times) for times in zip(*pairs, strict=True))
        yield Figure(f"{folder}: g++ -O2 -c, one target", theirs, "s")
        yield Figure(f"{folder}: check, five targets", ours, "s", round(theirs, 2))


def _run(command: list[str], folder: Path) -> float:
    start = time.perf_counter()
    done = subprocess.run(command, cwd=folder, capture_output=True, timeout=TIMEOUT_SECONDS)
    if done.returncode:
        raise MeasurementError(f"{' '.join(command[:4])}: exit status {done.returncode}")
    return time.perf_counter() - start
