"""The explorer on programs that pass, so that it must visit every execution."""

import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import TIMEOUT_SECONDS, Figure, MeasurementError
from tests.explorer.programs import FIXTURES, flags_in


def exploring(scratch: Path, runs: int) -> Iterator[Figure]:
    for source in sorted(FIXTURES.iterdir()):
        is_ring = source.stem == "ring"
        for flags in (["-DCAPACITY=1"], ["-DCAPACITY=2"]) if is_ring else ([],):
            seconds = statistics.median(_explore_once(source, flags) for _ in range(runs))
            yield Figure(" ".join([source.name, *flags]), seconds, "s", goal=10 if is_ring else 1)


def _explore_once(source: Path, flags: list[str]) -> float:
    command = [sys.executable, "-m", "rmc_lsp", "explore", str(source), *flags_in(source.read_text()), *flags]
    start = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT_SECONDS)
    if done.returncode:
        raise MeasurementError(f"{source.name}: exit status {done.returncode}: {done.stdout or done.stderr}")
    return time.perf_counter() - start
