"""Runs the explorer on a file, and asks it for advice."""

from collections.abc import Sequence

from rmc_lsp.analysis.exploration.edge_prices import EdgePrices
from rmc_lsp.analysis.exploration.loader import load_program
from rmc_lsp.analysis.options import Options
from rmc_lsp.explorer import advice
from rmc_lsp.explorer.limits import LimitError, Limits
from rmc_lsp.explorer.program import Rule
from rmc_lsp.explorer.search.search import Settings, UnsupportedError, Verdict, explore
from rmc_lsp.explorer.search.team import usable_cores
from rmc_lsp.ir.experiment import Experiment
from rmc_lsp.report.explore.story import story_of
from rmc_lsp.report.explore.text import Exploration
from rmc_lsp.workspace.files import Snapshot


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
    settings = Settings(experiment.allowed, experiment.spurious, usable_cores())

    def search(rules: Sequence[Rule]) -> Verdict:
        return explore(program, rules, limits, settings)

    try:
        program, found.target, found.tests_cpu = load_program(path, files, options, experiment, limits)
        edges = EdgePrices(program, path, files, options, limits)
        verdict = search(program.rules)
        found.finished, found.cut = verdict.finished, tuple(sorted(verdict.cut))
        found.spurious_cut = verdict.spurious_cut
        found.tolerated = tuple({each[:3]: each for each in sorted(verdict.tolerated, key=repr)}.values())
        if verdict.counterexample:
            found.story = story_of(verdict.counterexample, has_driver=experiment.threads not in ((), ("main",)))
            if suggest:
                rules = advice.suggest(program, verdict.counterexample, search, limits, edges.price)
                found.suggested = edges.named(rules or [])
        elif not verdict.finished:
            cause = "raise --unroll" if verdict.cut else "a thread always waits for ever"
            found.obstacle = f"no execution ran to the end; {cause}"
        elif redundant:
            spare = advice.redundant(program, verdict, search)
            found.redundant, found.all_can_go = edges.named(spare.rules), spare.together
    except LimitError as error:
        found.obstacle = str(error)
    except UnsupportedError as error:
        found.obstacle, found.obstacle_span = error.reason, error.span
    if found.obstacle and found.finished and not found.story:
        found.obstacle += ", in the search for redundant edges"
    return found
