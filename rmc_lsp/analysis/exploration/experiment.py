"""Runs the explorer on a file, and asks it for advice."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from rmc_lsp.analysis.exploration.edge_prices import EdgePrices
from rmc_lsp.analysis.exploration.loader import load_program
from rmc_lsp.analysis.options import Options
from rmc_lsp.explorer.advice import relaxing, repair
from rmc_lsp.explorer.advice.remedies import Remedy
from rmc_lsp.explorer.limits import LimitError, Limits
from rmc_lsp.explorer.model.positions import Variant
from rmc_lsp.explorer.model.sites import Change
from rmc_lsp.explorer.program import Rule
from rmc_lsp.explorer.search.search import Settings, UnsupportedError, Verdict, explore
from rmc_lsp.explorer.search.team import usable_cores
from rmc_lsp.ir.experiment import Experiment
from rmc_lsp.ir.orders import number_of
from rmc_lsp.report.explore.orders import saved
from rmc_lsp.report.explore.story import story_of
from rmc_lsp.report.explore.text import Exploration
from rmc_lsp.targets.c11 import price
from rmc_lsp.workspace.files import Snapshot

_TIE_BREAK = 0.001  # towards weaker orders, and orders over fences


class Inquiry:
    """Each question adds its answer, or the obstacle that it met, to `found`."""

    def __init__(self, path: str, files: Snapshot, options: Options, experiment: Experiment, limits: Limits) -> None:
        """Explores the program as it is. Raises `ProgramError`, `UnreadableError` or `ConfigError`."""
        self.found = found = Exploration(experiment)
        self._limits = limits
        self._settings = Settings(experiment.allowed, experiment.spurious, usable_cores())
        self._has_driver = experiment.threads not in ((), ("main",))
        with self._noting_obstacles():
            loaded = load_program(path, files, options, experiment, limits)
            self._program, found.target, found.tests_cpu, found.priced_for, self.is_cplusplus = loaded
            self._edges = EdgePrices(self._program, path, files, options, limits)
            self._verdict = verdict = self._search(Variant(self._program.rules))
            found.sites = verdict.sites
            found.finished, found.cut = verdict.finished, tuple(sorted(verdict.cut))
            found.spurious_cut = verdict.spurious_cut or self._program.skipped_choices
            found.unchecked = verdict.exited if experiment.after else 0
            found.tolerated = tuple({each[:3]: each for each in sorted(verdict.tolerated, key=repr)}.values())
            if verdict.counterexample:
                found.story = story_of(verdict.counterexample, self._has_driver)
            elif not verdict.finished:
                cause = "raise --unroll" if verdict.cut else "a thread always waits for ever"
                found.obstacle = f"no execution ran to the end; {cause}"
            elif found.unchecked == found.finished:
                found.obstacle = f"a thread always exits before `{experiment.after}` can run"
            else:  # what only prevents a warning is needed too
                self._settings = self._settings._replace(known=frozenset(each[:3] for each in verdict.tolerated))

    def suggest(self) -> None:
        if self.found.story and self._verdict.counterexample:
            with self._noting_obstacles():
                added = repair.suggest(
                    self._program, self._verdict.counterexample, self._search, self._price, self._limits
                )
                self.found.suggested = self._edges.named(list(added.rules))
                self.found.stronger = sorted(Change(site, new, side) for (site, side), new in added.changes.items())

    def find_redundant_edges(self) -> None:
        if self.found.passed:
            with self._noting_obstacles(", in the search for redundant edges"):
                spare = relaxing.redundant_edges(self._program, self._verdict, self._search)
                self.found.redundant, self.found.all_can_go = self._edges.named(spare.rules), spare.together
                self.found.has_edges = bool(self._program.rules)

    def find_weaker_orders(self) -> None:
        if self.found.passed:
            with self._noting_obstacles(", in the search for weaker orders"):
                self.found.weaker = self._relaxed(with_fences=False)
                self.found.has_orders = any(site.is_adjustable for site in self._verdict.sites)

    def try_fences_for_orders(self) -> None:
        """One fence can stand in for the orders of several accesses."""
        if self.found.passed and self.found.has_orders:
            with suppress(LimitError, UnsupportedError):  # the first answer stands
                fenced = self._relaxed(with_fences=True)
                if self._saved_by(fenced) > self._saved_by(self.found.weaker or []):
                    self.found.with_fences = fenced

    def _relaxed(self, *, with_fences: bool) -> list[Change]:
        arguments = self._program, self._verdict, self._search, self._price, self._limits
        return sorted(relaxing.weaker_orders(*arguments, with_fences))

    def _saved_by(self, changes: list[Change]) -> float:
        return sum(saved(each, target) * self._runs(each) for each in changes for target in self.found.priced_for)

    def find_necessary_orders(self) -> None:
        if self.found.passed:
            with self._noting_obstacles(", in the search for necessary orders"):
                for change, failure in relaxing.necessary_orders(self._program, self._verdict, self._search):
                    self.found.necessary.append((change, story_of(failure, self._has_driver)))

    def _runs(self, change: Change) -> int:
        return 1 if self.found.story else self._verdict.runs[change.site] or 1

    def _search(self, variant: Variant) -> Verdict:
        return explore(self._program, variant, self._limits, self._settings)

    def _price(self, remedy: Remedy) -> float:
        if isinstance(remedy, Rule):
            return self._edges.price(remedy)
        site, new, side = remedy
        is_added = not side and new.covers(site.stated) and self.found.story is not None
        cost = sum(price(new, each) - is_added * price(site.stated, each) for each in self.found.priced_for)
        return cost * self._runs(remedy) + _TIE_BREAK * (
            number_of(new.order) + number_of(new.on_failure) + 10 * bool(side)
        )

    @contextmanager
    def _noting_obstacles(self, when: str = "") -> Iterator[None]:
        try:
            yield
        except LimitError as error:
            self.found.obstacle = f"{error}{when}"
        except UnsupportedError as error:
            self.found.obstacle, self.found.obstacle_span = error.reason + when, error.span
