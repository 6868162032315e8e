"""Analyses files again and again as they are edited, reusing earlier work."""

from functools import partial

from rmc_lsp.analysis.analyser import Analyser
from rmc_lsp.analysis.incremental.rereading import Rereader
from rmc_lsp.analysis.incremental.surveying import Reading
from rmc_lsp.analysis.options import Options
from rmc_lsp.analysis.plan_cache import PlanCache
from rmc_lsp.analysis.policy import Progress
from rmc_lsp.report.results import FileResult
from rmc_lsp.workspace.files import Snapshot


class Session:
    def __init__(self) -> None:
        self._kept: dict[str, tuple[PlanCache, dict[str, Reading]]] = {}

    def analyse(self, path: str, files: Snapshot, options: Options, on_progress: Progress | None = None) -> FileResult:
        """Equal to `Analyser(files, options).analyse(path)`, spans included. Its extents mean nothing."""
        plans, readings = self._kept.setdefault(path, (PlanCache(), {}))
        try:
            return Analyser(files, options, plans, partial(Rereader, readings)).analyse(path, on_progress)
        finally:
            plans.trim()

    def forget(self, path: str) -> None:
        self._kept.pop(path, None)
