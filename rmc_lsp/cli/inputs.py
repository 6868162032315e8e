"""Analyses the paths of one command, and remembers what the user called them."""

import os
import sys
from collections.abc import Sequence
from contextlib import closing
from typing import TextIO

from rmc_lsp.analysis.bystanders import excused, is_known_formless
from rmc_lsp.analysis.options import Options
from rmc_lsp.cli.console import Status, complain
from rmc_lsp.cli.outcome import Analysed, Outcome, Unreadable
from rmc_lsp.cli.pool import outcomes
from rmc_lsp.cli.progress import Progress
from rmc_lsp.frontend.preprocess.mentions import mentions_atomics
from rmc_lsp.ir.source import Diagnostic, Severity, Span
from rmc_lsp.report.check.summary import Summary, summarise
from rmc_lsp.report.check.text import TextReport
from rmc_lsp.report.results import FileResult
from rmc_lsp.report.terminal import printable, wants_colour
from rmc_lsp.workspace.files import Snapshot, absolute, cause
from rmc_lsp.workspace.flags import Flag
from rmc_lsp.workspace.sources import sources_at


class Run:
    def __init__(self, options: Options, verbose: bool = False) -> None:
        self._verbose = verbose
        self._files = Snapshot()
        self._options = options
        self._names: dict[str, str] = {}  # by identity
        self._unnamed: set[str] = set()  # the files that were only found in a folder
        self.results: list[FileResult] = []
        self.flags_used: dict[str, list[Flag]] = {}  # by path
        self.failures: list[Diagnostic] = []  # inputs that could not be analysed at all; each is also on stderr

    def add_paths(self, names: Sequence[str]) -> None:
        sources = []
        for name in names:
            found = list(sources_at(name, lambda error: self._unreadable(error.filename, cause(error))))
            if not found:
                print(f"rmc-lsp: warning: there are no source files in {printable(name)}", file=sys.stderr)
            sources += found
        named = {self._files.identity(name) for name in names}
        self._unnamed = {source for source in sources if self._files.identity(source) not in named}
        self.add_files(sources)

    def add_files(self, names: Sequence[str]) -> None:
        fresh = {}  # names by path
        for name in names:
            if (identity := self._files.identity(path := absolute(name))) not in self._names:
                self._names[identity] = fresh[path] = name
        found = outcomes(list(fresh), self._files, self._options)
        with closing(found), Progress(list(fresh.values()), sys.stderr) as progress:
            for name, outcome in zip(fresh.values(), found, strict=True):
                with progress.finishing_one():
                    self._record(name, outcome)

    def summary(self) -> Summary:
        return summarise([*self.results, FileResult("", (), tuple(self.failures))], self._name)

    def status(self, summary: Summary) -> Status:
        return Status.UNUSABLE if self.failures else Status.ERRORS if summary.has_errors else Status.CLEAN

    def with_only_atomics(self) -> list[str]:
        """Judged by their text, since they were not parsed."""
        formless = (result.path for result in self.results if not result.functions)
        return [self._name(path) for path in formless if mentions_atomics(self._files.text(path))]

    def text_of(self, path: str) -> str:
        return self._files.text(path)

    def text_report(self, summary: Summary, stream: TextIO) -> TextReport:
        return TextReport(summary, self._files.text, colour=wants_colour(stream))

    def _record(self, name: str, outcome: Outcome) -> None:
        if isinstance(outcome, Analysed):
            self.results.append(excused(outcome.result, self._files) if name in self._unnamed else outcome.result)
            self.flags_used[outcome.result.path] = outcome.flags
            if self._verbose:
                self._list_flags(name, outcome.flags)
        elif isinstance(outcome, Unreadable) and name in self._unnamed and is_known_formless(name):
            print(printable(f"rmc-lsp: warning: skipped {name}: {outcome.reason}"), file=sys.stderr)
        elif isinstance(outcome, Unreadable):
            self._unreadable(name, outcome.reason)
        elif outcome not in self.failures:
            self.failures.append(outcome)
            sys.stderr.write(self.text_report(summarise([], self._name), sys.stderr).diagnostics([outcome]))

    def _list_flags(self, name: str, flags: list[Flag]) -> None:
        width = min(max((len(str(flag)) for flag in flags), default=0), 60)
        heading = f"flags for {name}:" if flags else f"flags for {name}: none"
        for line in (heading, *(f"  {flag!s:<{width}}  from {flag.origin}" for flag in flags)):
            print(printable(line), file=sys.stderr)

    def _unreadable(self, name: str, reason: str) -> None:
        message = f"cannot read {name}: {reason}"
        complain(message)
        self.failures.append(Diagnostic(Span(absolute(name), 1, 1, 1, 1), Severity.ERROR, "unreadable", message))

    def _name(self, path: str) -> str:
        return self._names.get(self._files.identity(path)) or os.path.relpath(self._files.identity(path))
