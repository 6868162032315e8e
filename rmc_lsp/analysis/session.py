"""Analyses files again and again as they are edited, reusing earlier work."""

from rmc_lsp.analysis.analyser import Analyser, Progress
from rmc_lsp.analysis.options import Options
from rmc_lsp.analysis.plans import Plans
from rmc_lsp.report.results import FileResult
from rmc_lsp.workspace.files import Snapshot


class Session:
    def __init__(self) -> None:
        self._plans: dict[str, Plans] = {}

    def analyse(self, path: str, files: Snapshot, options: Options, on_progress: Progress | None = None) -> FileResult:
        """Equal to `Analyser(files, options).analyse(path)`. Calls `on_progress(done, total, name)` before a solve."""
        plans = Plans(self._plans.get(path))
        result = Analyser(files, options, plans).analyse(path, on_progress)
        self._plans[path] = plans
        return result

    def forget(self, path: str) -> None:
        self._plans.pop(path, None)
