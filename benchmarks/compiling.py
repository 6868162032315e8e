"""What `rmc-cc` adds to the compiler's time, with the cache empty and with it filled."""

import os
import statistics
import subprocess
import sysconfig
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import ROOT, TIMEOUT_SECONDS, Figure, MeasurementError

LAUNCHER = str(Path(sysconfig.get_path("scripts"), "rmc-cc"))
FIXTURES = ROOT / "fixtures"
INCLUDES = [f"-I{ROOT / 'rmc_lsp/include'}", f"-I{FIXTURES / 'library/rmc'}"]
LANGUAGES = (("C", ".c", ["gcc"], None), ("C++", ".cpp", ["g++", "-std=c++20"], 1.5))


def compiling(scratch: Path, runs: int) -> Iterator[Figure]:
    """There are many programs, so each gets a third of the runs."""
    for language, suffix, compiler, goal in LANGUAGES:
        ratios: dict[str, list[float]] = {"cold": [], "warm": []}
        for source in sorted([*FIXTURES.glob(f"*/*{suffix}"), *FIXTURES.glob(f"library/stress/*{suffix}")]):
            command = [*compiler, "-O2", *INCLUDES, "-c", str(source), "-o", "out.o"]
            alone = _seconds(command, scratch, max(runs // 3, 1))
            for state, found in ratios.items():
                found.append(_seconds([LAUNCHER, *command], scratch, max(runs // 3, 1), state == "cold") / alone)
                yield Figure(f"{source.relative_to(FIXTURES)}, {state}", found[-1], "x")
        for state, found in ratios.items():
            yield Figure(f"{language}, geometric mean, {state}", statistics.geometric_mean(found), "x", goal)
    (scratch / "plain.c").write_text("#include <stdio.h>\nint main(void) { return puts(__FILE__); }\n")
    preprocessing = _seconds(["gcc", "-E", "plain.c"], scratch, runs)
    for name, command, aside in (
        ("added to a file with no RMC, beyond -E", ["gcc", "-c", "plain.c"], preprocessing),
        ("added to a link step", ["gcc", "plain.o"], 0),
    ):
        added = _seconds([LAUNCHER, *command], scratch, runs) - _seconds(command, scratch, runs) - aside
        yield Figure(name, added * 1000, "ms", 50)


def _seconds(command: list[str], scratch: Path, runs: int, cold: bool = False) -> float:
    environment = {**os.environ, "RMC_CC_CACHE": str(scratch / "cache"), "RMC_CC_REPORT": ""}
    times = []
    for _ in range(runs):
        for entry in (scratch / "cache").glob("*") if cold else ():
            entry.unlink()
        start = time.perf_counter()
        done = subprocess.run(command, cwd=scratch, env=environment, capture_output=True, timeout=TIMEOUT_SECONDS)
        times.append(time.perf_counter() - start)
        if done.returncode:
            raise MeasurementError(f"{' '.join(command)}: {done.stderr.decode(errors='replace')[:300]}")
    return statistics.median(times)
