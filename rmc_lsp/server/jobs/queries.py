"""Jobs that answer a question about a function which is already planned. They have a worker of their own."""

from dataclasses import dataclass

from rmc_lsp.analysis.advice.adviser import advised_fixes
from rmc_lsp.analysis.ide import fixes, renaming, tags
from rmc_lsp.analysis.ide.drift import Drift
from rmc_lsp.analysis.ide.explanations import hover_on_places, hover_on_subject
from rmc_lsp.ir.source import Diagnostic, Span
from rmc_lsp.report.document import Explanation
from rmc_lsp.report.results import FileResult
from rmc_lsp.server.jobs.parcels import Parcel
from rmc_lsp.server.jobs.runner import Control
from rmc_lsp.workspace.files import Snapshot


class _EditedError(Exception):
    """Part of the function is in a file, such as a macro's header, where it has been edited."""


@dataclass(frozen=True, slots=True)
class Scene:
    path: str
    parcels: list[Parcel]
    diagnostics: tuple[Diagnostic, ...]
    texts: dict[str, str]
    drifts: dict[str, Drift]
    inputs: frozenset[str]

    def text_of(self, path: str) -> str:
        return self.texts.get(path, "").removeprefix("\ufeff")

    def sources(self) -> list[str]:
        return list(map(Snapshot(self.texts).text, self.inputs))

    def result(self) -> FileResult:
        """With every position as it is in `texts`."""
        try:
            results = [result for parcel in self.parcels for result in parcel.open(self._follow)]
        except _EditedError:
            results = []
        return FileResult(self.path, tuple(results), self.diagnostics)

    def _follow(self, span: Span) -> Span:
        if moved := self.drifts[span.file].follow(span) if span.file in self.drifts else span:
            return moved
        raise _EditedError


def warm_up(control: Control) -> None:
    """Unpickling this job imports what the first hover would wait for."""


def hover(scene: Scene, line: int, column: int, control: Control) -> list[tuple[Span, Explanation]]:
    """The edge, tag or push at a position."""
    return hover_on_subject(scene.result(), line, column)


def hint(scene: Scene, line: int, columns: list[int], control: Control) -> list[Explanation]:
    return hover_on_places(scene.result(), [Span(scene.path, line, column, line, column) for column in columns])


def tag(scene: Scene, line: int, column: int, control: Control) -> tags.Tag | None:
    return tags.tag_at(scene.result(), line, column)


def rename(scene: Scene, line: int, column: int, name: str, control: Control) -> list[fixes.Edit] | str | None:
    """The edits, or why there can be none."""
    found = tag(scene, line, column, control)
    try:
        return renaming.rename(found, name, scene.text_of, scene.sources()) if found else None
    except renaming.RenameError as error:
        return str(error)


def quick_fixes(scene: Scene, span: Span, control: Control) -> list[fixes.Fix]:
    result = scene.result()
    return [*fixes.fixes_at(result, span, scene.text_of), *advised_fixes(result, span, scene.text_of)]
