"""The stress programs, timed on this machine's own processor, whichever target that is."""

import os
import platform
import re
import statistics
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.library.page import Block, table
from benchmarks.library.versions import LIBRARY, VERSIONS, Version, compiler_name, run
from benchmarks.measure import Figure, MeasurementError
from tests.support.toolchains import HOST, Toolchain

_RUN_SECONDS = 0.2
_MOST_THREADS = 8


def throughput(scratch: Path, runs: int) -> Iterator[Figure | Block]:
    if HOST is None:
        raise MeasurementError(f"{platform.machine()} is not one of the five targets")
    toolchain, cores = Toolchain(HOST, "gcc"), len(os.sched_getaffinity(0))
    threads = min(max(cores, 2), _MOST_THREADS)
    rows = []
    for name, programs in _build(toolchain, scratch).items():
        iterations = _calibrate(programs[VERSIONS[0]], threads)
        rates: dict[Version, list[float]] = {version: [] for version in VERSIONS}
        for _ in range(runs):  # The versions take turns, so that a change in load falls on all three.
            for version, program in programs.items():
                operations, seconds = _time(program, threads, iterations)
                rates[version].append(operations / seconds / 1e6)
        for version, found in rates.items():
            yield Figure(f"{name}, {threads} threads, {version.name}", statistics.median(found), "M/s")
        cells = (f"{statistics.median(found):.1f} ({min(found):.1f} to {max(found):.1f})" for found in rates.values())
        rows.append([f"`{name}`", *cells])
    caption = (
        f"Millions of operations a second: the median of {runs} runs, and their range. {threads} threads on "
        f"{cores} cores of {_processor()} ({HOST}), built by {compiler_name(toolchain)}."
    )
    yield Block("throughput", f"{caption}\n\n{table(['Program', *(version.name for version in VERSIONS)], rows)}")


def _build(toolchain: Toolchain, scratch: Path) -> dict[str, dict[Version, Path]]:
    def build(source: Path) -> dict[Version, Path]:
        return {each: each.build(toolchain, source, scratch / f"{source.stem}-{each.name}") for each in VERSIONS}

    sources = sorted((LIBRARY / "stress").glob("*.cpp"))
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return {source.stem: built for source, built in zip(sources, pool.map(build, sources), strict=True)}


def _calibrate(program: Path, threads: int) -> int:
    iterations = 1000
    while (seconds := _time(program, threads, iterations)[1]) < _RUN_SECONDS / 4:
        iterations *= 3
    return max(round(iterations * _RUN_SECONDS / seconds), 1)


def _time(program: Path, threads: int, iterations: int) -> tuple[int, float]:
    output = run([program, str(threads), str(iterations)])
    if not (match := re.search(r"operations=(\d+) seconds=(\S+)", output)):
        raise MeasurementError(f"{program.name} printed no result: {output[:200]}")
    return int(match[1]), float(match[2])


def _processor() -> str:
    named = re.search(r"^(?:model name|cpu|uarch)\s*: (.+)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    return named[1] if named else platform.machine()
