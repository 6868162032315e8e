"""The job that analyses a document. It reports the little that is shown at once, and then the rest."""

import os
import re
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from rmc_lsp.analysis.internal_errors import describe
from rmc_lsp.analysis.options import Options
from rmc_lsp.frontend.preprocess.output import Flags, UnreadableError
from rmc_lsp.frontend.preprocess.preprocessor import skim
from rmc_lsp.heap_tuning import collecting_rarely
from rmc_lsp.ir.source import Diagnostic, Note, Severity, Span
from rmc_lsp.report.hints import Mark
from rmc_lsp.report.lens import lens_text
from rmc_lsp.report.results import FileResult, FunctionResult
from rmc_lsp.server.jobs.parcels import Digest, Digester, Parcel
from rmc_lsp.server.jobs.runner import Control
from rmc_lsp.workspace.build import DATABASE, FLAGS_FILE
from rmc_lsp.workspace.config_file import FILE_NAME, ConfigError
from rmc_lsp.workspace.files import MAX_FILE_BYTES, Snapshot
from rmc_lsp.workspace.sources import language_of

if TYPE_CHECKING:
    from rmc_lsp.analysis.incremental.session import Session

CONFIGURATION_FILES = (FILE_NAME, DATABASE, FLAGS_FILE)
MENTIONS_RMC = re.compile(
    r"rmc(?:\+\+)?\.h|\brmc(?:_|::|:\s)|_Rmc\b|\b[XVP]EDGE|\bL(?:S|PRE|POST|GIVE|TAKE)?\s*\(\s*\w+\s*[,)]"
)
_PROGRESS_SECONDS = 0.1

Stamp = tuple[int, int, int] | None
_digesters: dict[str, Digester] = {}
_had_functions: set[str] = set()  # so that losing the flags or a header cannot silently take their hints away


class Progress(NamedTuple):
    done: int
    total: int
    name: str


class Sketch(NamedTuple):
    """A function, on all targets."""

    name: str
    span: Span
    name_span: Span
    marks: list[Mark]
    lens: str

    @property
    def heading(self) -> Span:
        """Where its lens goes: the name, unless that is in another file."""
        return (self.name_span if self.name_span.file == self.span.file else self.span).start()


@dataclass(frozen=True, slots=True)
class Outline:
    texts: dict[str, str]  # of the files that its spans are in
    diagnostics: tuple[Diagnostic, ...]
    sketches: tuple[Sketch, ...] = ()  # of the document's own functions
    included: tuple[Sketch, ...] = ()  # of those that start in another file
    inputs: frozenset[str] = frozenset()  # the identity of each file asked for, even in vain
    stamps: dict[str, Stamp] = field(default_factory=dict)  # of those that came from the disk

    @property
    def has_plans(self) -> bool:
        return bool(self.sketches or self.included)


class Details(NamedTuple):
    parcels: list[Parcel]  # one for each sketch


@collecting_rarely()
def analyse(path: str, buffers: Mapping[str, str], options: Options, control: Control) -> None:
    files = WatchedSnapshot(buffers)
    result = _result(path, files, options, control)
    by_function: dict[tuple[Span, str], list[FunctionResult]] = {}
    for planned in result.functions:
        by_function.setdefault((planned.function.name_span, planned.function.name), []).append(planned)
    groups = [group for group in by_function.values() if group[0].function.span.file == path]
    others = [group for group in by_function.values() if group[0].function.span.file != path]
    digests = _digesters.setdefault(path, Digester()).digests(groups + others)
    drawn = tuple(_sketch(*each, result.diagnostics) for each in zip(groups + others, digests, strict=True))
    sketches, included = drawn[: len(groups)], drawn[len(groups) :]
    mentioned = _files_mentioned(groups, result.diagnostics)
    mentioned |= {sketch.span.file for sketch in included}
    mentioned |= {mark.span.file for sketch in (*sketches, *included) for mark in sketch.marks}
    texts = {file: files.text(file) for file in mentioned} | {path: buffers[path]}
    inputs = frozenset(map(files.identity, files.asked))
    control.report(Outline(texts, result.diagnostics, sketches, included, inputs, files.stamps))
    control.report(Details([digest.parcel(sketch.span) for sketch, digest in zip(sketches, digests, strict=False)]))


@cache
def _session() -> "Session":
    from rmc_lsp.analysis.incremental.session import Session  # the server names this job, and needs no parser

    return Session()


def forget(path: str, control: Control) -> None:
    _session().forget(path)
    _digesters.pop(path, None)
    _had_functions.discard(path)


def not_analysed(path: str, reason: str, *notes: Note) -> Diagnostic:
    message = f"this file was not analysed: {reason}"
    return Diagnostic(Span(path, 1, 1, 2, 1), Severity.ERROR, "not-analysed", message, notes)


def stamp(path: str) -> Stamp:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


class WatchedSnapshot(Snapshot):
    def __init__(self, buffers: Mapping[str, str]) -> None:
        super().__init__(buffers)
        self._open = set(map(self.identity, buffers))
        self.asked: set[str] = set()
        self.stamps: dict[str, Stamp] = {}

    def read(self, path: str, limit: int = MAX_FILE_BYTES) -> str | None:
        if path not in self.asked:
            self.asked.add(path)
            if self.identity(path) not in self._open:
                self.stamps[path] = stamp(path)  # before reading, so that a write in between is noticed
        return super().read(path, limit)


def _result(path: str, files: WatchedSnapshot, options: Options, control: Control) -> FileResult:
    reported = 0.0

    def before_solving(done: int, total: int, name: str) -> None:
        nonlocal reported
        control.checkpoint()
        if time.monotonic() - reported > _PROGRESS_SECONDS:
            reported = time.monotonic()
            control.report(Progress(done, total, name))

    try:
        result = _session().analyse(path, files, options, on_progress=before_solving)
    except ConfigError as error:
        cause = error.diagnostic
        name = os.path.basename(cause.span.file)
        if path not in _had_functions and not _seems_to_use_rmc(path, files):
            return FileResult(path, (), (cause,) if name == FILE_NAME else ())
        reason = f"{name}, line {cause.span.line}: {cause.message}"
        return FileResult(path, (), (not_analysed(path, reason, Note(cause.span, cause.message)), cause))
    except Exception as error:
        result = FileResult(path, (), (not_analysed(path, describe(error)),))
    if result.functions:
        _had_functions.add(path)
    elif not result.diagnostics:
        _had_functions.discard(path)
    elif path not in _had_functions and not _read_any_rmc(path, files):
        return replace(result, diagnostics=())  # a missing header in a file with no RMC is clangd's to report
    return result


def _read_any_rmc(path: str, files: WatchedSnapshot) -> bool:
    sources = [path, *(file for file in files.asked if os.path.basename(file) not in CONFIGURATION_FILES)]
    return any(MENTIONS_RMC.search(files.text(source)) for source in sources)


def _seems_to_use_rmc(path: str, files: WatchedSnapshot) -> bool:
    """Judged by the headers that can be found with no flags, for when the flags are unknown."""
    with suppress(UnreadableError):
        skim(path, Flags(language_of(path) or "c"), files, {}, frozenset())
    return _read_any_rmc(path, files)


def _sketch(results: list[FunctionResult], digest: Digest, diagnostics: tuple[Diagnostic, ...]) -> Sketch:
    function = results[0].function
    lens = lens_text(results, diagnostics, digest.counts)
    return Sketch(function.name, function.span, function.name_span, digest.marks(function.span), lens)


def _files_mentioned(groups: list[list[FunctionResult]], diagnostics: tuple[Diagnostic, ...]) -> set[str]:
    functions = {id(result.function): result.function for group in groups for result in group}.values()
    files = {node.span.file for function in functions for node in function.nodes}
    files |= {action.tag_span.file for function in functions for action in function.actions}
    files |= {
        end.file for each in functions for edge in each.edges for end in (edge.source_span, edge.destination_span)
    }
    files |= {note.span.file for diagnostic in diagnostics for note in diagnostic.notes}
    return files | {diagnostic.span.file for diagnostic in diagnostics}
