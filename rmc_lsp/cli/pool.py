"""Analyses many files, on every core."""

import os
from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from math import ceil
from pathlib import Path

from rmc_lsp.analysis.analyser import Analyser
from rmc_lsp.analysis.options import Options
from rmc_lsp.cli.outcome import Outcome, outcome_of
from rmc_lsp.workspace.files import Snapshot

FILES_PER_WORKER = 2  # with fewer, each would spend more on loading the parser and the solver than it saves
_BATCHES_PER_WORKER = 16


def outcomes(paths: Sequence[str], files: Snapshot, options: Options) -> Generator[Outcome, None, None]:
    """One for each path, in order."""
    done = 0
    if (workers := min(usable_cores(), len(paths) // FILES_PER_WORKER)) > 1:
        from rmc_lsp.cli.processes import in_workers

        with closing(in_workers(paths, options, workers, ceil(len(paths) / workers / _BATCHES_PER_WORKER))) as found:
            for outcome in found:
                done += 1
                yield outcome
    analyser = Analyser(files, options)
    for path in paths[done:]:  # all of them, or what the workers failed to do
        yield outcome_of(analyser, path)


def usable_cores() -> int:
    """A container sees all of its host's cores, but has a quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            quota, period = map(int, " ".join(Path("/sys/fs/cgroup", name).read_text() for name in names).split())
            if quota > 0:
                return min(cores, ceil(quota / period))
    return cores
