"""Analyses files again and again as they are edited, reusing earlier work."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from rmc_lsp.analysis.analyser import Analyser
from rmc_lsp.analysis.options import Options
from rmc_lsp.analysis.planning import Progress
from rmc_lsp.analysis.plans import Plans
from rmc_lsp.analysis.rereading import Reading, Rereader
from rmc_lsp.report.results import FileResult
from rmc_lsp.workspace.files import Snapshot

_ALLOCATIONS_PER_COLLECTION = 200_000


class Session:
    def __init__(self) -> None:
        self._kept: dict[str, tuple[Plans, dict[str, Reading]]] = {}

    def analyse(self, path: str, files: Snapshot, options: Options, on_progress: Progress | None = None) -> FileResult:
        """Equal to `Analyser(files, options).analyse(path)`, spans included. Its extents mean nothing."""
        plans, readings = self._kept.setdefault(path, (Plans(), {}))
        try:
            with _few_collections():
                return Analyser(files, options, plans, partial(Rereader, readings)).analyse(path, on_progress)
        finally:
            plans.trim()

    def forget(self, path: str) -> None:
        self._kept.pop(path, None)


@contextmanager
def _few_collections() -> Iterator[None]:
    """Most of what an analysis makes is dead by its end. Collected sooner, it would pass for long-lived."""
    usual = gc.get_threshold()
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    try:
        yield
    finally:
        gc.set_threshold(*usual)
