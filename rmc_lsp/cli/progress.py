"""One line on a terminal that says how far a long run has come."""

import shutil
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TextIO

from rmc_lsp.report.terminal import printable

QUIET_SECONDS = 1.0
_TICK_SECONDS = 0.2
_ERASE = "\r\x1b[K"


class Progress:
    def __init__(self, names: Sequence[str], stream: TextIO) -> None:
        self._names = names
        self._stream = stream
        self._done = 0
        self._is_shown = False
        self._lock = threading.Lock()
        self._stopped = threading.Event()

    def __enter__(self) -> "Progress":
        if self._stream.isatty():
            threading.Thread(target=self._show, daemon=True).start()
        return self

    def __exit__(self, *error: object) -> None:
        self._stopped.set()
        with self._lock:
            self._erase()

    @contextmanager
    def finishing_one(self) -> Iterator[None]:
        """The line stays out of the way of whatever is printed meanwhile."""
        with self._lock:
            self._erase()
            yield
            self._done += 1

    def _show(self) -> None:
        start = time.monotonic()
        self._stopped.wait(QUIET_SECONDS)
        while True:
            with self._lock:
                if self._stopped.is_set() or self._done == len(self._names):
                    return
                name, seconds = printable(self._names[self._done]), time.monotonic() - start
                line = f"Checking file {self._done + 1} of {len(self._names)}, {seconds:.0f} s: {name}"
                self._stream.write(_ERASE + line[: shutil.get_terminal_size().columns - 1])
                self._stream.flush()
                self._is_shown = True
            self._stopped.wait(_TICK_SECONDS)

    def _erase(self) -> None:
        if self._is_shown:
            self._stream.write(_ERASE)
            self._stream.flush()
            self._is_shown = False


class SearchProgress:
    """The search calls it. A thread of its own would not survive the search's forks."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._start = time.monotonic()
        self._due = self._start + QUIET_SECONDS if stream.isatty() else float("inf")
        self._is_shown = False

    def __enter__(self) -> "SearchProgress":
        return self

    def __exit__(self, *error: object) -> None:
        if self._is_shown:
            self._write("")

    def show(self, executions: int) -> None:
        if (now := time.monotonic()) >= self._due:
            self._due, self._is_shown = now + _TICK_SECONDS, True
            self._write(f"Exploring, {now - self._start:.0f} s: {executions:,} executions")

    def _write(self, line: str) -> None:
        self._stream.write(_ERASE + line[: shutil.get_terminal_size().columns - 1])
        self._stream.flush()
