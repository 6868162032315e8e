"""Spreads a long search over the cores. A process that sees a core idle forks, and hands over half of its work."""

import mmap
import os
import pickle
import select
import time
from collections.abc import Callable, Iterator
from hashlib import blake2b
from typing import Any, NoReturn

_ALONE_SECONDS = 1.0  # a shorter search is not worth a fork
_SECONDS_BETWEEN_FORKS = 0.05
_POLL_SECONDS = 0.05
_IDLE, _STOPPED, _EXECUTIONS, _CLAIMS = range(4)
_CLAIM_SLOTS = 1 << 20


def usable_cores() -> int:
    if not hasattr(os, "fork"):
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Team:
    def __init__(self, cores: int) -> None:
        self._words = memoryview(mmap.mmap(-1, 8 * (_CLAIMS + _CLAIM_SLOTS))).cast("Q")
        self._words[_IDLE] = cores - 1
        self._lock: Any = None  # made before the first fork
        self._next_fork = time.monotonic() + _ALONE_SECONDS
        self._children: dict[int, int] = {}  # each pipe's process
        self._parent: tuple[int, int] | None = None  # its process, and the pipe to it

    @property
    def is_leader(self) -> bool:
        return self._parent is None

    @property
    def is_stopped(self) -> bool:
        return bool(self._words[_STOPPED]) or (self._parent is not None and os.getppid() != self._parent[0])

    def stop(self) -> None:
        self._words[_STOPPED] = 1

    def count(self, executions: int) -> int:
        """Adds to the whole team's count, and gives it."""
        self._change(_EXECUTIONS, executions)
        return self._words[_EXECUTIONS]

    def claim(self, name: str) -> bool:
        """True for the first process to ask with this name."""
        digest = int.from_bytes(blake2b(name.encode(), digest_size=8).digest()) or 1

        def enter() -> bool:
            for probe in range(_CLAIM_SLOTS):
                slot = _CLAIMS + (digest + probe) % _CLAIM_SLOTS
                if self._words[slot] in (0, digest):
                    is_new, self._words[slot] = not self._words[slot], digest
                    return is_new
            raise MemoryError

        return self._locked(enter)

    def fork(self) -> bool | None:
        """None if no core is idle. Otherwise True in the new process, which must end with `report`."""
        if not self._words[_IDLE] or time.monotonic() < self._next_fork:
            return None
        if self._lock is None:
            import multiprocessing

            self._lock = multiprocessing.get_context("fork").Lock()
        if not self._change(_IDLE, -1):
            return None
        self._next_fork = time.monotonic() + _SECONDS_BETWEEN_FORKS
        (reading, writing), parent = os.pipe(), os.getpid()
        try:
            child = os.fork()
        except OSError:  # the core stays taken, so this is not tried again
            child = -1
        if child == 0:
            for pipe in (reading, *self._children, *(self._parent[1:] if self._parent else ())):
                os.close(pipe)
            self._children, self._parent = {}, (parent, writing)
            return True
        os.close(writing)
        if child < 0:
            os.close(reading)
            return None
        self._children[reading] = child
        return False

    def reports(self, while_waiting: Callable[[], None]) -> Iterator[object]:
        """Gives up this process's core, and waits for those that it forked. None stands for one that died."""
        self._change(_IDLE, 1)
        while self._children:
            while_waiting()
            for pipe in select.select(list(self._children), [], [], _POLL_SECONDS)[0]:
                with open(pipe, "rb") as stream:
                    data = stream.read()
                has_died = os.waitpid(self._children.pop(pipe), 0)[1] != 0
                yield None if has_died else pickle.loads(data)

    def report(self, result: object) -> NoReturn:
        status = 1
        try:
            assert self._parent is not None
            with open(self._parent[1], "wb") as stream:
                pickle.dump(result, stream)
            status = 0
        finally:
            os._exit(status)

    def disband(self) -> None:
        """The others notice within a moment."""
        self.stop()
        for pipe, child in self._children.items():
            os.close(pipe)
            os.waitpid(child, 0)
        self._children = {}

    def _change(self, slot: int, by: int) -> bool:
        def change() -> bool:
            if is_possible := self._words[slot] + by >= 0:
                self._words[slot] += by
            return is_possible

        return self._locked(change)

    def _locked(self, action: Callable[[], bool]) -> bool:
        if self._lock is None:
            return action()
        is_held = self._lock.acquire(timeout=5)  # its holder may have been killed
        try:
            return action()
        finally:
            if is_held:
                self._lock.release()
