"""Bounds on the work of one question, however many searches it takes."""

import time
from collections.abc import Callable

_STATES_PER_CHECKPOINT = 64


class LimitError(Exception):
    """The answer is not known."""


class Limits:
    def __init__(
        self, seconds: float = 60, states: int = 2_000_000, checkpoint: Callable[[int], None] = lambda states: None
    ) -> None:
        self.seconds = seconds
        self.states = states
        self.checkpoint = checkpoint
        self.spent = 0
        self._deadline = time.monotonic() + seconds

    def spend(self) -> None:
        if self.spent % _STATES_PER_CHECKPOINT == 0:
            self.checkpoint(self.spent)
        self.spent += 1
        if self.spent > self.states:
            raise LimitError(f"it has more than {self.states:,} states")
        if time.monotonic() > self._deadline:
            raise LimitError(f"it did not finish in {self.seconds:g} s")
