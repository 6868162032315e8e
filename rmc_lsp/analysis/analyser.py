"""From a path to its plans and diagnostics."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence

from rmc_lsp.analysis.failures import describe
from rmc_lsp.analysis.options import Options
from rmc_lsp.analysis.plans import Plans, Solved
from rmc_lsp.analysis.reading import Reader
from rmc_lsp.frontend.preprocess.output import Files, UnreadableError
from rmc_lsp.ir.function import Function, Unit
from rmc_lsp.ir.moving import coincide
from rmc_lsp.ir.source import Diagnostic, Severity, Span
from rmc_lsp.planner.plan import Request
from rmc_lsp.report.results import FileResult, FunctionResult
from rmc_lsp.targets.table import Target
from rmc_lsp.workspace.build import Build
from rmc_lsp.workspace.config import Config
from rmc_lsp.workspace.config_file import config_for
from rmc_lsp.workspace.files import Snapshot
from rmc_lsp.workspace.flags import Flag, combined, for_preprocessor
from rmc_lsp.workspace.sources import is_header, language_of

Progress = Callable[[int, int, str], None]  # functions solved, functions to solve, and the next one's name


class Analyser:
    """Analyses the files of one snapshot. A function that several of them include is planned once."""

    def __init__(
        self,
        files: Snapshot,
        options: Options,
        plans: Plans | None = None,
        reader: Callable[[str, Files, Sequence[str]], Reader] = Reader,
    ) -> None:
        self._reader = reader
        self._files = files
        self._options = options
        self._build = Build(files)
        self.flags_used: dict[str, list[Flag]] = {}  # by path
        self._configs: dict[str, Config] = {}
        self._plans = plans or Plans()

    def analyse(self, path: str, on_progress: Progress | None = None) -> FileResult:
        """The path is absolute. Raises `UnreadableError` or `ConfigError`; every other failure is a diagnostic."""
        config = self._options.over(self._config(path))
        units = self._read(path, config)
        results: list[FunctionResult] = []
        diagnostics = [diagnostic for unit in units.values() for diagnostic in unit.diagnostics]
        priced = {name: config.target(name) for name in config.targets}
        work = [
            (function, tuple(self._request(function, priced[t], config) for t in targets), self._plans.of(function))
            for function, targets in _distinct_functions(units)
        ]
        unsolved = [index for index, (_, requests, solved) in enumerate(work) if not solved.covers(requests)]
        for index, (function, requests, solved) in enumerate(work):
            if on_progress and index in unsolved:
                on_progress(unsolved.index(index), len(unsolved), function.name)
            try:
                planned, found = _plan(function, requests, solved)
                diagnostics += found
                results += planned
            except Exception as error:
                message = f"`{function.name}` was not analysed: {describe(error)}"
                diagnostics.append(Diagnostic(function.name_span, Severity.ERROR, "internal-error", message))
        results.sort(key=lambda result: (result.function.name_span, config.targets.index(result.request.target.name)))
        return FileResult(path, tuple(results), tuple(sorted(dict.fromkeys(diagnostics), key=lambda d: d.span)))

    def _read(self, path: str, config: Config) -> dict[str, Unit]:
        if self._files.read(path) is None:
            raise UnreadableError("there is no such file")
        configured = [Flag("-I", folder, config.path) for folder in config.include_dirs]
        configured += [Flag("-D", f"{name}={value}", config.path) for name, value in config.macros]
        flags = combined([self._build.flags_for(path, config.compile_commands), configured, self._options.flags])
        reader = self._reader(path, self._files, config.targets)
        if not any(flag.option == "-x" for flag in flags):
            if is_header(path) and language_of(path) != "c++":
                language, units = reader.read_either_language(for_preprocessor(flags))
                self.flags_used[path] = [Flag("-x", language, "the file's contents"), *flags] if language else flags
                return units
            flags.insert(0, Flag("-x", language_of(path) or "c", "the file's name"))
        self.flags_used[path] = flags
        return reader.read(for_preprocessor(flags))

    def _config(self, path: str) -> Config:
        folder = os.path.dirname(path)
        if folder not in self._configs:
            self._configs[folder] = config_for(path, self._files)
        return self._configs[folder]

    def _request(self, function: Function, target: Target, config: Config) -> Request:
        # A header's function answers to the policy above the header as well as to the policy above its includer.
        policy = config.rules + self._config(function.name_span.file).rules
        rules = [rule for rule in policy if rule.covers(function.name, target.name)]
        return Request(
            target,
            forbidden=frozenset(kind for rule in rules for kind in rule.forbidden),
            fence_free=function.fence_free or any(rule.fence_free for rule in rules),
            time_limit=config.time_limit,
        )


def _plan(
    function: Function, requests: tuple[Request, ...], solved: Solved
) -> tuple[list[FunctionResult], list[Diagnostic]]:
    # Loaded here, so that a file with no RMC form does not wait for the solver.
    from rmc_lsp.planner.planner import plan
    from rmc_lsp.report.diagnostics import function_diagnostics

    if plans := solved.faultless.get(requests):
        return [FunctionResult(function, *each) for each in zip(requests, plans, strict=True)], []
    for request in requests:
        if request not in solved.plans:
            solved.plans[request] = plan(function, request)
    planned = [FunctionResult(function, request, solved.plans[request]) for request in requests]
    diagnostics = function_diagnostics(planned)
    if not diagnostics:
        solved.faultless[requests] = [each.plan for each in planned]
    return planned, diagnostics


def _distinct_functions(units: Mapping[str, Unit]) -> Iterator[tuple[Function, list[str]]]:
    """Each function with the targets on which it has the same graph at the same positions."""
    found: dict[tuple[Span, str], list[tuple[Function, list[str]]]] = {}
    for target, unit in units.items():
        for function in unit.functions:
            variants = found.setdefault((function.name_span, function.name), [])
            targets = next((targets for other, targets in variants if coincide(other, function)), None)
            if targets is None:
                variants.append((function, [target]))
            elif target not in targets:
                targets.append(target)
    return (variant for variants in found.values() for variant in variants)
