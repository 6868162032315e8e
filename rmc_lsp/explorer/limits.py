"""Bounds on the work of one question, however many searches it takes."""

import sys
import time
from collections.abc import Callable

DEFAULT_SECONDS = 60
_MEGABYTES = 4096  # for each process


class LimitError(Exception):
    """The answer is not known."""


class Limits:
    def __init__(
        self,
        seconds: float = DEFAULT_SECONDS,
        megabytes: int = _MEGABYTES,
        on_progress: Callable[[int], None] = lambda executions: None,
    ) -> None:
        self.seconds = seconds
        self.megabytes = megabytes
        self.on_progress = on_progress  # it may raise, to cancel
        self.executions = 0  # in the current search
        self._deadline = time.monotonic() + seconds

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def shorten(self, seconds: float) -> None:
        self._deadline = min(self._deadline, time.monotonic() + seconds)

    def check(self) -> None:
        self.on_progress(self.executions)
        if self.seconds_left < 0:
            raise LimitError(f"it did not finish in {self.seconds:g} s")
        if _peak_megabytes() > self.megabytes:
            raise LimitError(f"it needs more than {self.megabytes:,} MB")


def _peak_megabytes() -> float:
    if sys.platform == "win32":
        return 0
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
