"""Runs the explorer on a file, and asks it for advice."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

from rmc_lsp.analysis.options import Options
from rmc_lsp.analysis.planning import Planning
from rmc_lsp.analysis.programs import Machine, load_program
from rmc_lsp.ir.experiment import Experiment
from rmc_lsp.ir.function import ENTRY, POST, PRE, Edge, EdgeKind, Function
from rmc_lsp.model import advice
from rmc_lsp.model.limits import LimitError, Limits
from rmc_lsp.model.program import Rule, UnsupportedError
from rmc_lsp.model.search import explore
from rmc_lsp.report.exploration import Exploration, NamedEdge
from rmc_lsp.report.story import story_of
from rmc_lsp.report.wording import edge_text
from rmc_lsp.workspace.files import Snapshot

_PLANNING_SECONDS = 0.5  # for each price on each target
_AGAINST_POLICY = 1e6  # so such an edge is suggested only if nothing else helps
_TIE_BREAKS = {EdgeKind.EXECUTION: 0.001, EdgeKind.VISIBILITY: 0.002, EdgeKind.PUSH: 0.003}
_BROAD_END = 0.0005  # a tag says more to a reader than `pre` or `post`


def run_experiment(
    path: str,
    files: Snapshot,
    options: Options,
    experiment: Experiment,
    limits: Limits,
    *,
    suggest: bool = False,
    redundant: bool = False,
) -> Exploration:
    """Raises `ProgramError`, `UnreadableError` or `ConfigError`."""
    found = Exploration(experiment)
    try:
        program = load_program(path, files, options, *experiment)
        verdict = explore(program, program.rules, limits)
        found.finished, found.cut = verdict.finished, tuple(sorted(verdict.cut))
        if verdict.counterexample:
            found.story = story_of(verdict.counterexample, program)
            if suggest:
                rules = advice.suggest(program, limits, _pricing(program, path, files, options, limits))
                found.suggested = _named(program, rules or [])
        elif not verdict.finished:
            cause = "raise --unroll" if verdict.cut else "a thread always waits for ever"
            found.obstacle = f"no execution ran to the end; {cause}"
        elif redundant:
            spare = advice.redundant(program, limits)
            found.redundant, found.all_can_go = _named(program, spare.rules), spare.together
    except LimitError as error:
        found.obstacle = str(error)
    except UnsupportedError as error:
        found.obstacle, found.obstacle_span = error.reason, error.span
    if found.obstacle and found.finished and not found.story:
        found.obstacle += ", in the search for redundant edges"
    return found


def _named(program: Machine, rules: list[Rule]) -> list[NamedEdge]:
    edges = [(_edge(function := program.functions[rule.function], rule), function) for rule in rules]
    named = [NamedEdge(edge_text(edge), function, edge.span) for edge, function in edges]
    return sorted(named, key=lambda each: (each.span, each.text))


def _edge(function: Function, rule: Rule) -> Edge:
    if rule.index is not None:
        return function.edges[rule.index]
    span = function.name_span
    return Edge(rule.kind, rule.source, rule.destination, False, ENTRY, span, span, span)


def _pricing(program: Machine, path: str, files: Snapshot, options: Options, limits: Limits) -> Callable[[Rule], float]:
    """An edge's price is what it adds to its function's plans, over all the targets."""
    planning = Planning(files, replace(options, time_limit=_PLANNING_SECONDS))
    config = planning.config(path)

    @cache
    def cost(function: Function) -> float:
        limits.spend()
        results = planning.plan(path, config, [(function, list(config.targets))], ()).functions
        unmet = len(config.targets) - sum(each.plan.conflict is None for each in results)
        return sum(each.plan.cost for each in results) + unmet * _AGAINST_POLICY

    def price(rule: Rule) -> float:
        function = program.functions[rule.function]
        added = cost(replace(function, edges=(*function.edges, _edge(function, rule)))) - cost(function)
        return max(added, 0) + _TIE_BREAKS[rule.kind] + _BROAD_END * (rule.source == PRE or rule.destination == POST)

    return price
