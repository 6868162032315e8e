"""The processes that share a long `check`."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import cache

from rmc_lsp.analysis.analyser import Analyser
from rmc_lsp.analysis.options import Options
from rmc_lsp.cli.outcome import Outcome, outcome_of
from rmc_lsp.heap_tuning import collect_rarely
from rmc_lsp.workspace.files import Snapshot


def in_workers(paths: Sequence[str], options: Options, workers: int, batch: int) -> Generator[Outcome, None, None]:
    """One outcome for each path, in order. It stops short if a process cannot be started or is lost."""
    # A fork starts at once, but would lose the threads of a solver that has run.
    can_fork = sys.platform == "linux" and "rmc_lsp.planner.solve" not in sys.modules
    context = multiprocessing.get_context("fork") if can_fork else multiprocessing.get_context("spawn")
    with suppress(Exception), ProcessPoolExecutor(workers, context, _start) as pool:
        try:
            # A worker inherits this, so an interrupt reaches only the command, even while the worker starts.
            usual = signal.signal(signal.SIGINT, signal.SIG_IGN)
            try:
                # Not `map`, which cancels on an interrupt: ending the workers would then print a traceback.
                jobs = [pool.submit(_analyse, options, paths[at : at + batch]) for at in range(0, len(paths), batch)]
            finally:
                signal.signal(signal.SIGINT, usual)
            for job in jobs:
                yield from job.result()
        finally:
            for process in multiprocessing.active_children():
                process.terminate()


def _start() -> None:
    collect_rarely()
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """Otherwise a worker would wait for ever on a command that was killed."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@cache
def _analyser(options: Options) -> Analyser:
    return Analyser(Snapshot(), options)


def _analyse(options: Options, paths: Sequence[str]) -> list[Outcome]:
    return [outcome_of(_analyser(options), path) for path in paths]
