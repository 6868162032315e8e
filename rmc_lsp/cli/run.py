"""Analyses the paths of one command, and remembers what the user called them."""

import os
import sys
from typing import TextIO

from rmc_lsp.analysis.analyser import Analyser
from rmc_lsp.analysis.options import Options
from rmc_lsp.cli.console import Status, complain, wants_colour
from rmc_lsp.frontend.preprocess.output import UnreadableError
from rmc_lsp.ir.source import Diagnostic, Severity, Span
from rmc_lsp.report.results import FileResult
from rmc_lsp.report.summary import Summary, summarise
from rmc_lsp.report.terminal import printable
from rmc_lsp.report.text import TextReport
from rmc_lsp.workspace.config_file import ConfigError
from rmc_lsp.workspace.files import Snapshot, absolute, cause
from rmc_lsp.workspace.sources import sources_at


class Run:
    def __init__(self, options: Options, verbose: bool = False) -> None:
        self._verbose = verbose
        self._files = Snapshot()
        self._analyser = Analyser(self._files, options)
        self._names: dict[str, str] = {}  # by identity
        self.results: list[FileResult] = []
        self.failures: list[Diagnostic] = []  # inputs that could not be analysed at all; each is also on stderr

    def add_path(self, name: str) -> None:
        found = list(sources_at(name, lambda error: self._unreadable(error.filename, cause(error))))
        if not found:
            print(f"rmc-lsp: warning: there are no source files in {name}", file=sys.stderr)
        for source in found:
            self.add_file(source)

    def add_file(self, name: str) -> None:
        path = absolute(name)
        if self._files.identity(path) in self._names:
            return
        self._names[self._files.identity(path)] = name
        try:
            self.results.append(self._analyser.analyse(path))
            if self._verbose:
                self._list_flags(name, path)
        except UnreadableError as error:
            self._unreadable(name, "it is a folder" if os.path.isdir(path) else str(error))
        except ConfigError as error:
            if error.diagnostic not in self.failures:
                self.failures.append(error.diagnostic)
                report = self.text_report(summarise([], self._name), sys.stderr)
                sys.stderr.write(report.diagnostics([error.diagnostic]))

    def summary(self) -> Summary:
        return summarise([*self.results, FileResult("", (), tuple(self.failures))], self._name)

    def status(self, summary: Summary) -> Status:
        return Status.UNUSABLE if self.failures else Status.ERRORS if summary.has_errors else Status.CLEAN

    def text_report(self, summary: Summary, stream: TextIO) -> TextReport:
        return TextReport(summary, self._files.text, colour=wants_colour(stream))

    def _list_flags(self, name: str, path: str) -> None:
        flags = self._analyser.flags_used[path]
        width = min(max(len(str(flag)) for flag in flags), 60)
        for line in (f"flags for {name}:", *(f"  {flag!s:<{width}}  from {flag.origin}" for flag in flags)):
            print(printable(line), file=sys.stderr)

    def _unreadable(self, name: str, reason: str) -> None:
        message = f"cannot read {name}: {reason}"
        complain(message)
        self.failures.append(Diagnostic(Span(absolute(name), 1, 1, 1, 1), Severity.ERROR, "unreadable", message))

    def _name(self, path: str) -> str:
        return self._names.get(self._files.identity(path)) or os.path.relpath(self._files.identity(path))
