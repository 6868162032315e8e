"""Plans functions under the costs and the policy of their rmc.toml."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace

from rmc_lsp.analysis.internal_errors import describe
from rmc_lsp.analysis.options import Options
from rmc_lsp.analysis.plan_cache import PlanCache, Solved
from rmc_lsp.frontend.preprocess.output import Files
from rmc_lsp.ir.function import Function
from rmc_lsp.ir.source import Diagnostic, Severity
from rmc_lsp.planner.plan import Plan, Request
from rmc_lsp.report.results import FileResult, FunctionResult
from rmc_lsp.targets.table import Target
from rmc_lsp.workspace.config import Config, Rule
from rmc_lsp.workspace.config_file import config_for

Progress = Callable[[int, int, str], None]  # functions solved, functions to solve, and the next one's name


class PolicyPlanner:
    def __init__(self, files: Files, options: Options, plans: PlanCache | None = None) -> None:
        self._files = files
        self._options = options
        self._configs: dict[str, Config] = {}
        self._plans = plans or PlanCache()

    def config(self, path: str) -> Config:
        """Raises `ConfigError`."""
        return self._options.over(self._config(path))

    def plan(
        self,
        path: str,
        config: Config,
        functions: Iterable[tuple[Function, list[str]]],
        earlier: Iterable[Diagnostic],
        on_progress: Progress | None = None,
    ) -> FileResult:
        """Each function comes with its targets. Raises `ConfigError`."""
        results: list[FunctionResult] = []
        diagnostics = list(earlier)
        priced = {name: config.target(name) for name in config.targets}
        work = [
            (function, tuple(self._request(function, priced[t], config) for t in targets), self._plans.of(function))
            for given, targets in functions
            for function in [self._as_promised(given, config)]
        ]
        unsolved = [index for index, (_, requests, solved) in enumerate(work) if not solved.covers(requests)]
        for index, (function, requests, solved) in enumerate(work):
            if on_progress and index in unsolved:
                on_progress(unsolved.index(index), len(unsolved), function.name)
            try:
                planned, found = _plan(function, requests, solved)
                diagnostics += found
                results += (
                    (replace(each, shows_existing=True) for each in planned) if self._options.atomics else planned
                )
            except Exception as error:
                message = f"`{function.name}` was not analysed: {describe(error)}"
                diagnostics.append(Diagnostic(function.name_span, Severity.ERROR, "internal-error", message))
        results.sort(key=lambda result: (result.function.name_span, config.targets.index(result.request.target.name)))
        return FileResult(path, tuple(results), tuple(sorted(dict.fromkeys(diagnostics), key=lambda d: d.span)))

    def _config(self, path: str) -> Config:
        folder = os.path.dirname(path)
        if folder not in self._configs:
            self._configs[folder] = config_for(path, self._files)
        return self._configs[folder]

    def _rules(self, function: Function, target: str, config: Config) -> list[Rule]:
        # A header's function answers to the policy above the header as well as to the policy above its includer.
        policy = config.rules + self._config(function.name_span.file).rules
        return [rule for rule in policy if rule.covers(function.name, target)]

    def _as_promised(self, function: Function, config: Config) -> Function:
        rules = self._rules(function, config.targets[0], config)  # one with `reentrant` covers every target
        return function if all(rule.reentrant for rule in rules) else function.without_reentry()

    def _request(self, function: Function, target: Target, config: Config) -> Request:
        rules = self._rules(function, target.name, config)
        return Request(
            target,
            forbidden=frozenset(kind for rule in rules for kind in rule.forbidden),
            fence_free=function.fence_free or any(rule.fence_free for rule in rules),
            time_limit=config.time_limit,
        )


def _plan(
    function: Function, requests: tuple[Request, ...], solved: Solved
) -> tuple[list[FunctionResult], list[Diagnostic]]:
    if not function.has_forms:
        plans = [solved.plans.setdefault(request, Plan((), (), 0, optimal=True)) for request in requests]
        return [FunctionResult(function, *each) for each in zip(requests, plans, strict=True)], []
    # Loaded here, so that a file with no RMC form does not wait for the solver.
    from rmc_lsp.planner.planner import plan
    from rmc_lsp.report.diagnostics import function_diagnostics

    if plans := solved.faultless.get(requests, []):
        return [FunctionResult(function, *each) for each in zip(requests, plans, strict=True)], []
    for request in requests:
        if request not in solved.plans:
            solved.plans[request] = plan(function, request)
    planned = [FunctionResult(function, request, solved.plans[request]) for request in requests]
    diagnostics = function_diagnostics(planned)
    if not diagnostics:
        solved.faultless[requests] = [each.plan for each in planned]
    return planned, diagnostics
