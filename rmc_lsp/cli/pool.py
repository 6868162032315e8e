"""Analyses many files, on every core once that pays."""

import os
import time
from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from math import ceil
from pathlib import Path

from rmc_lsp.analysis.analyser import Analyser
from rmc_lsp.analysis.options import Options
from rmc_lsp.cli.outcome import Outcome, outcome_of
from rmc_lsp.workspace.files import Snapshot

SECONDS_PER_WORKER = 1.0  # about twice what it costs to start one and load the parser and the solver
_SECONDS_PER_BATCH = 0.05


def outcomes(paths: Sequence[str], files: Snapshot, options: Options) -> Generator[Outcome, None, None]:
    """One for each path, in order. The first few files show whether the rest are worth other processes."""
    analyser, cores = Analyser(files, options), usable_cores()
    done, spent, longest = 0, 0.0, 0.0
    while done < len(paths):
        # The longest is left out of the estimate, since it probably loaded the solver.
        each, left = (spent - longest) / max(done - 1, 1), len(paths) - done
        if (workers := min(cores, left, int(each * left / SECONDS_PER_WORKER))) > 1:
            from rmc_lsp.cli.workers import in_workers

            batch = min(ceil(_SECONDS_PER_BATCH / each), ceil(left / workers))
            with closing(in_workers(paths[done:], options, workers, batch)) as found:
                for outcome in found:
                    done += 1
                    yield outcome
            cores = 1  # If the workers failed, the rest is done here.
            continue
        start = time.perf_counter()
        outcome = outcome_of(analyser, paths[done])
        seconds = time.perf_counter() - start
        done, spent, longest = done + 1, spent + seconds, max(longest, seconds)
        yield outcome


def usable_cores() -> int:
    """A container sees all of its host's cores, but has a quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            quota, period = map(int, " ".join(Path("/sys/fs/cgroup", name).read_text() for name in names).split())
            if quota > 0:
                return min(cores, ceil(quota / period))
    return cores
