"""How often this machine lets a load overtake a store, with a push edge and without, and what a push takes."""

import platform
import statistics
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import TIMEOUT_SECONDS, Figure, MeasurementError
from rmc_lsp.frontend.preprocess.headers import INCLUDE_DIR

SOURCE = Path(__file__).with_suffix(".c")
LAUNCHER = str(Path(sys.executable).with_name("rmc-cc"))
ENOUGH = 1000  # reorderings without the edge, for their absence with it to mean something
PATIENCE = 60  # runs, on a machine so busy that the threads seldom overlap
RUN_SECONDS = 0.5


def observe(compiler: list[str], scratch: Path, runs: int) -> dict[str, Counter[str]]:
    """The counts for "pushed" and "unordered". It goes past `runs` until it has seen enough."""
    program = str(scratch / "store_buffering")
    _run([*compiler, "-O2", "-pthread", f"-I{INCLUDE_DIR}", str(SOURCE), "-o", program])
    tallies: dict[str, Counter[str]] = {"pushed": Counter(), "unordered": Counter()}
    for run in range(max(runs, PATIENCE)):
        if run >= runs and tallies["unordered"]["both zero"] >= ENOUGH:
            break
        for name, *counts in map(str.split, _run([program, str(RUN_SECONDS)]).splitlines()):
            tallies[name].update(dict(zip(("rounds", "overlapped", "both zero"), map(int, counts), strict=True)))
    return tallies


def store_buffering(scratch: Path, runs: int) -> Iterator[Figure]:
    for compiler in ("gcc", "clang"):
        tallies = observe([LAUNCHER, compiler], scratch, runs)
        pushed, unordered = tallies["pushed"], tallies["unordered"]
        if not unordered["both zero"]:
            raise MeasurementError("nothing was reordered even without the edge; this needs two free cores")
        yield Figure(f"{compiler}: rounds of each version", pushed["rounds"] / 1e6, "M")
        yield Figure(f"{compiler}: both loads 0, with no edge", 100 * unordered["both zero"] / unordered["rounds"], "%")
        yield Figure(f"{compiler}: both loads 0, with PEDGE", pushed["both zero"], "times", goal=0)


def pushing(scratch: Path, runs: int) -> Iterator[Figure]:
    if platform.machine() != "x86_64":
        raise MeasurementError("this compares two fences of x86-64")
    program = str(scratch / "pushing")
    _run([LAUNCHER, "gcc", "-O2", str(SOURCE.with_name("pushing.c")), "-o", program])
    ours, mfence = map(statistics.median, zip(*(map(float, _run([program]).split()) for _ in range(runs)), strict=True))
    yield Figure("store, push and load, with mfence", mfence, "ns")
    yield Figure("store, push and load, as planned", ours, "ns", round(mfence, 2))


def _run(command: list[str]) -> str:
    done = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT_SECONDS)
    if done.returncode:
        raise MeasurementError(f"{command[0]}: exit status {done.returncode}\n{done.stderr}")
    return done.stdout
