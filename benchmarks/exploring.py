"""The explorer on programs that pass, so that it must visit every execution."""

import csv
import statistics
from collections.abc import Iterator
from pathlib import Path

from benchmarks.library.versions import LIBRARY
from benchmarks.measure import Figure, run_for_json
from tests.explorer.programs import FIXTURES, flags_in

_SCALE_GOALS = {
    **{(program, 4): 10 for program in ("spinlock", "ticket", "treiber", "chaselev")},
    ("seqlock", 4): 30,
    ("spinlock", 6): 30,
    ("ticket", 6): 30,
}
_CLIENT_GOALS = {2: 10, 3: 60}


def exploring(scratch: Path, runs: int) -> Iterator[Figure]:
    sizes: list[float] = []

    def timed(name: str, goal: float, source: Path, *flags: str) -> Figure:
        measured = [run_for_json(["explore", str(source), *flags, "--time-limit=110"]) for _ in range(runs)]
        sizes.extend(each.megabytes for each, _ in measured)
        seconds = statistics.median(each.seconds for each, _ in measured)
        return Figure(f"{name}: {measured[0][1]['executions']:,}", seconds, "s", goal)

    litmus = FIXTURES / "message_passing.c"
    yield timed(litmus.name, 1, litmus, *flags_in(litmus.read_text()))
    with (FIXTURES / "scale" / "genmc.tsv").open() as table:
        for row in csv.DictReader(table, delimiter="\t"):
            program, threads = row["program"], int(row["threads"])
            if goal := _SCALE_GOALS.get((program, threads)):
                name = f"{program} {threads} (GenMC {int(row['genmc_executions']):,}, {row['genmc_cpu_s']} s)"
                yield timed(name, goal, FIXTURES / "scale" / f"{program}.c", f"-DN={threads}")
    for client in sorted((LIBRARY / "clients").glob("*.cpp")):
        for comment, (threads, goal) in enumerate(_CLIENT_GOALS.items()):
            flags = flags_in(client.read_text(), comment)
            yield timed(f"{client.stem} {threads}", goal, client, f"-I{LIBRARY / 'rmc'}", *flags)
    yield Figure("the largest process", max(sizes), "MB", 1000)
