"""Analyses a compiler's output, says what is wrong with it, and turns its plans into edits."""

import os
import sys
from collections.abc import Mapping

from rmc_lsp.analysis.internal_errors import describe
from rmc_lsp.analysis.lowered import lower, refusal
from rmc_lsp.analysis.options import Options
from rmc_lsp.analysis.policy import PolicyPlanner
from rmc_lsp.frontend.preprocess.limits import LimitError
from rmc_lsp.frontend.preprocess.output import Preprocessed
from rmc_lsp.heap_tuning import collect_rarely
from rmc_lsp.ir.source import Severity
from rmc_lsp.launcher.command import Command
from rmc_lsp.launcher.macros import Macros
from rmc_lsp.launcher.output import AT_THE_END, Edit, Output
from rmc_lsp.launcher.processes import LaunchError, write
from rmc_lsp.launcher.skipping import without_tables
from rmc_lsp.launcher.source import may_be_annotated, source_of
from rmc_lsp.launcher.system_macros import fold
from rmc_lsp.launcher.tokens import Scanner, Token, edits_of
from rmc_lsp.lowering import guard
from rmc_lsp.lowering.changes import CannotLowerError
from rmc_lsp.report.check.summary import summarise
from rmc_lsp.report.results import FileResult
from rmc_lsp.targets import target_of
from rmc_lsp.workspace.config_file import ConfigError
from rmc_lsp.workspace.files import MAX_FILE_BYTES, Snapshot, absolute

_UNKNOWN_TARGET = (
    "{file} uses RMC, but this command compiles for none of the supported targets (x86, ARMv7 and later, 64-bit "
    "POWER, and 64-bit RISC-V with atomics and division); compile it without rmc-cc, and with "
    "-I$(rmc-lsp include-dir), to get the sequentially consistent fallback"
)
_UNREAD = "no dependency passes through the types or functions of these headers, which -isystem left unread"
_HEADERS_NAMED = 5


class _WithoutTables(Snapshot):
    def read(self, path: str, limit: int = MAX_FILE_BYTES) -> str | None:
        text = super().read(path, limit)
        return text if text is None or path.endswith(".toml") else without_tables(text)


class Rewriter:
    def __init__(self, command: Command, report: str | None) -> None:
        self._command = command
        self._report = report
        self._files = _WithoutTables()
        self._planning = PolicyPlanner(self._files, Options())
        self._results: list[FileResult] = []
        self._names: dict[str, str] = {}
        self._members: dict[str, str] = {}
        self._predefined: Mapping[str, str] = {}

    def edits(self, output: Output, language: str, macros: Macros) -> tuple[list[Edit] | None, bool]:
        """None after an error. And whether another run would give the same edits, and have nothing to say."""
        collect_rarely()
        name = output.stretches[0].file
        target = target_of(macros.predefined)
        if target is None:
            if any(stretch.uses_rmc() for stretch in output.stretches):
                raise LaunchError(_UNKNOWN_TARGET.format(file=name))
            return [], True
        self._predefined = macros.predefined
        self._members = {absolute(file): absolute(member) for file, member in output.unity_members().items()}
        try:
            result, edits = self._rewrite(absolute(name), output, language, target.name, macros.initial)
        except ConfigError as error:
            result, edits = FileResult(name, (), (error.diagnostic,)), None
        except LimitError as error:
            raise LaunchError(f"{name} was not compiled: {error}; move what needs no RMC to another file") from error
        except Exception as error:
            raise LaunchError(f"{name} was not compiled: {describe(error)}") from error
        self._results.append(result)
        if not _is_quiet(result):
            self._show(result)
        if any(diagnostic.code == "unsatisfiable" for diagnostic in result.diagnostics):
            self._name_unread_headers(output)
        if edits:
            lines = guard.for_preprocessed(target, is_clang="__clang__" in macros.predefined)
            edits.append((AT_THE_END, 0, 0, f"\n{lines}"))
        return edits, _is_quiet(result) and all(each.plan.optimal for each in result.functions)

    def write_report(self) -> None:
        if not (self._report and self._results):
            return
        from hashlib import sha256

        from rmc_lsp.report.check.json_report import as_json

        path = self._report
        if os.path.isdir(path):  # one file for each command, so that a parallel build can share the folder
            made = [os.path.abspath(each) for each in (*self._command.outputs(), *(r.path for r in self._results))]
            digest = sha256(os.fsencode("\0".join(made))).hexdigest()[:12]
            path = os.path.join(path, f"{os.path.basename(self._results[0].path)}.{digest}.json")
        write(path, as_json(summarise(self._results, self._name)).encode())

    def _rewrite(
        self, path: str, output: Output, language: str, target: str, macros: Mapping[str, str]
    ) -> tuple[FileResult, list[Edit] | None]:
        scanner = Scanner(output, language == "c++")
        self._names |= scanner.names
        tokens, blanks = fold(scanner.tokens)
        # Exact positions take a second preprocessor, and matter only to comments and to what people will read.
        source = source_of(tokens, self._files, language == "c++")
        if not (self._report or any(map(may_be_annotated, source.sources.values()))):
            result, edits = self._lower(path, tokens, source, language, target)
            if edits is not None and _is_quiet(result):
                return result, blanks + edits
        from rmc_lsp.launcher.positions import own_reading, place

        own = own_reading(path, self._command, language, macros, self._files)
        place(tokens, own, self._files)
        source = source_of(tokens, self._files, language == "c++", own.annotations)
        result, edits = self._lower(path, tokens, source, language, target)
        return result, None if edits is None else blanks + edits

    def _lower(
        self, path: str, tokens: list[Token], source: Preprocessed, language: str, target: str
    ) -> tuple[FileResult, list[Edit] | None]:
        result, changes = lower(path, source, language, target, self._planning, self._members, self._predefined)
        try:
            return result, None if changes is None else edits_of(tokens, changes)
        except CannotLowerError as error:
            return refusal(result, error), None

    def _show(self, result: FileResult) -> None:
        from rmc_lsp.report.check.text import TextReport
        from rmc_lsp.report.terminal import wants_colour

        summary = summarise([result], self._name)
        report = TextReport(summary, self._files.text, colour=wants_colour(sys.stderr))
        sys.stderr.write(report.diagnostics([each for each in summary.diagnostics if each.severity != Severity.HINT]))

    def _name_unread_headers(self, output: Output) -> None:
        folders = tuple(os.path.join(absolute(folder), "") for folder in self._command.values("-isystem"))
        unread = dict.fromkeys(each.file for each in output.stretches if not each.is_read and each.has_code())
        if own := [file for file in unread if absolute(file).startswith(folders)]:
            listed = ", ".join(own[:_HEADERS_NAMED]) + ", ..." * (len(own) > _HEADERS_NAMED)
            print(f"rmc-cc: note: {_UNREAD}: {listed}", file=sys.stderr)

    def _name(self, path: str) -> str:
        return self._names.get(path, path)


def _is_quiet(result: FileResult) -> bool:
    return all(diagnostic.severity is Severity.HINT for diagnostic in result.diagnostics)
