"""What the explorer is asked to run."""

import re
from enum import StrEnum
from typing import NamedTuple

DEFAULT_UNROLL = 4
DEFAULT_SPURIOUS = 1
MAX_BOUND = 9999


class Fault(StrEnum):
    """The ways in which an execution can fail, as `--allow` and the JSON name them."""

    ASSERTION = "assertion"  # also `abort`
    UNDEFINED = "undefined-behaviour"  # such as following a null pointer
    DATA_RACE = "data-race"
    USE_AFTER_FREE = "use-after-free"
    DOUBLE_FREE = "double-free"
    DEADLOCK = "deadlock"
    HANG = "hang"


class Experiment(NamedTuple):
    threads: tuple[str, ...] = ()  # with none, `main` runs
    after: str | None = None  # the function that runs when they have all finished
    unroll: int = DEFAULT_UNROLL
    spurious: int = DEFAULT_SPURIOUS  # failures of weak compare-exchanges, and wake-ups, in one execution
    allowed: frozenset[Fault] = frozenset()

    @property
    def title(self) -> str:
        return ", ".join(self.threads) or "main"


def bound(text: str, least: int) -> int | None:
    return int(text) if re.fullmatch(r"[0-9]{1,9}", text) and least <= int(text) <= MAX_BOUND else None


def fault_named(text: str) -> Fault | None:
    return next((fault for fault in Fault if fault == text), None)
