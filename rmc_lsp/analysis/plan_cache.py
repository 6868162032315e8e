"""Plans, kept so that equal functions are solved once."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from rmc_lsp.ir.function import Function
from rmc_lsp.ir.source import Diagnostic
from rmc_lsp.planner.plan import Plan, Request

_SPARE = 8  # functions kept beyond those in use, for an undo


@dataclass(slots=True)
class Solved:
    """What is known of a function wherever it stands."""

    plans: dict[Request, Plan] = field(default_factory=dict)
    faultless: dict[tuple[Request, ...], list[Plan]] = field(default_factory=dict)  # these gave no diagnostic
    advice: dict[Hashable, list[Diagnostic]] = field(default_factory=dict)  # for its last text, placed as from line 0
    last_used: int = 0

    def covers(self, requests: tuple[Request, ...]) -> bool:
        return all(request in self.plans for request in requests)


class PlanCache:
    """Positions take no part in a key, and everything that a plan depends on does."""

    def __init__(self) -> None:
        self._solved: dict[Function, Solved] = {}
        self._round = 0
        self._most_used = 0

    def of(self, function: Function) -> Solved:
        solved = self._solved.setdefault(function, Solved())
        solved.last_used = self._round
        return solved

    def trim(self) -> None:
        """Drops the stalest. Room is kept for the largest round, since a typing error can hide every function."""
        used = sum(solved.last_used == self._round for solved in self._solved.values())
        self._most_used = max(self._most_used, used)
        self._round += 1
        newest_first = sorted(self._solved.items(), key=lambda item: -item[1].last_used)
        for function, _ in newest_first[self._most_used + _SPARE :]:
            del self._solved[function]
