"""The explorer's edges as the planner sees them: how each is written, and what a new one would cost."""

from dataclasses import replace
from functools import cached_property

from rmc_lsp.analysis.analyser import Analyser
from rmc_lsp.analysis.options import Options
from rmc_lsp.analysis.policy import PolicyPlanner
from rmc_lsp.explorer.limits import Limits
from rmc_lsp.explorer.program import Program, Rule, TaggedFunction
from rmc_lsp.ir.function import ENTRY, POST, PRE, Edge, EdgeKind, Function
from rmc_lsp.report.explore.text import NamedEdge
from rmc_lsp.report.wording import edge_text
from rmc_lsp.workspace.files import Snapshot

_PLANNING_SECONDS = 0.5  # for each price on each target
_AGAINST_POLICY = 1e6  # so such an edge is suggested only if nothing else helps
_TIE_BREAKS = {EdgeKind.EXECUTION: 0.001, EdgeKind.VISIBILITY: 0.002, EdgeKind.PUSH: 0.003}
_BROAD_END = 0.0005  # a tag says more to a reader than `pre` or `post`


class EdgePrices:
    def __init__(self, program: Program, path: str, files: Snapshot, options: Options, limits: Limits) -> None:
        self._program, self._path, self._files, self._limits = program, path, files, limits
        self._options = replace(options, time_limit=_PLANNING_SECONDS)
        self._costs: dict[Function, float] = {}

    def price(self, rule: Rule) -> float:
        """What it adds to its function's plans, over all the targets."""
        added = _AGAINST_POLICY  # if the planner cannot read the function
        if function := self._function(self._home(rule)):
            added = self._cost(replace(function, edges=(*function.edges, self._edge(rule)))) - self._cost(function)
        return max(added, 0) + _TIE_BREAKS[rule.kind] + _BROAD_END * (rule.source == PRE or rule.destination == POST)

    def named(self, rules: list[Rule]) -> list[NamedEdge]:
        named = []
        for rule in rules:
            home, edge = self._home(rule), self._edge(rule)
            function = self._function(home)
            named.append(NamedEdge(edge_text(edge), function.name if function else home.name, function, edge.span))
        return sorted(named, key=lambda each: (each.span, each.text))

    def _edge(self, rule: Rule) -> Edge:
        home = self._home(rule)
        function = self._function(home)
        if function and rule.span:
            wanted = rule.kind, rule.source, rule.destination, rule.span.line
            for edge in function.edges:
                if (edge.kind, edge.source, edge.destination, edge.span.line) == wanted:
                    return edge
        span = rule.span or (function.name_span if function else home.span)
        return Edge(rule.kind, rule.source, rule.destination, rule.scoped, ENTRY, span, span, span)

    def _home(self, rule: Rule) -> TaggedFunction:
        return next(each for each in self._program.tagged_functions if each.symbols & rule.functions)

    def _function(self, home: TaggedFunction) -> Function | None:
        """The innermost that is defined there with those tags."""
        file = self._files.identity(home.span.file)
        fitting = [
            function
            for function in self._functions
            if self._files.identity(function.span.file) == file
            and function.span.line <= home.span.line <= function.span.end_line
            and set(home.tags) <= {action.tag for action in function.actions}
        ]
        return max(fitting, key=lambda function: (function.span.line, function.name == home.name), default=None)

    @cached_property
    def _functions(self) -> list[Function]:
        planned = Analyser(self._files, self._options).analyse(self._path, lambda *_: self._limits.check())
        return [results[0].function for results in planned.by_graph()]

    @cached_property
    def _planner(self) -> PolicyPlanner:
        return PolicyPlanner(self._files, self._options)

    def _cost(self, function: Function) -> float:
        if function not in self._costs:
            self._limits.check()
            config = self._planner.config(self._path)
            results = self._planner.plan(self._path, config, [(function, list(config.targets))], ()).functions
            unmet = len(config.targets) - sum(each.plan.conflict is None for each in results)
            self._costs[function] = sum(each.plan.cost for each in results) + unmet * _AGAINST_POLICY
        return self._costs[function]
