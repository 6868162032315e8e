"""The inside of a worker process: runs jobs one at a time, and stops when told to or when the server is gone."""

import _thread
import gc
import importlib
import os
import pickle
import queue
import signal
import struct
import sys
import threading
import traceback
from collections.abc import Callable
from enum import Enum, auto
from types import FrameType
from typing import BinaryIO, TypeVar

from rmc_lsp.analysis.internal_errors import describe
from rmc_lsp.heap_tuning import release_freed_memory
from rmc_lsp.planner.facts import forget_facts, forget_unused_facts
from rmc_lsp.planner.planner import plan

T = TypeVar("T")
Job = Callable[["Control"], T]  # it must pickle, as a `partial` of a top-level function does

LENGTH = struct.Struct("!Q")
CANCEL = LENGTH.pack(0)
_INTERRUPT_SECONDS = 0.05


class Reply(Enum):
    REPORT = auto()  # any number of these, and then one of the others
    DONE = auto()
    FAILED = auto()
    CANCELLED = auto()


class Cancelled(BaseException):
    """Not an `Exception`, which the analysis would turn into a diagnostic."""


def framed(message: object) -> bytes:
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(data)) + data


class Control:
    """A job's line to the server. A long job calls `checkpoint` wherever it is safe to stop."""

    def __init__(self, output: BinaryIO) -> None:
        self._output = output
        self._cancelled = False
        self._finished = threading.Event()
        self._signalling = threading.Lock()

    def checkpoint(self) -> None:
        if self._cancelled:
            raise Cancelled

    def report(self, value: object) -> None:
        self._send(Reply.REPORT, value)

    def run(self, pickled_job: bytes) -> None:
        signal.signal(signal.SIGINT, self._interrupted)
        try:
            reply, value = Reply.DONE, pickle.loads(pickled_job)(self)
        except Cancelled:
            forget_facts()  # one of them may be half computed
            reply, value = Reply.CANCELLED, None
        except Exception as error:
            traceback.print_exc()
            reply, value = Reply.FAILED, describe(error)
        with self._signalling:
            self._finished.set()
        self._send(reply, value)

    def cancel(self) -> None:
        self._cancelled = True
        threading.Thread(target=self._interrupt, daemon=True).start()

    def _interrupt(self) -> None:
        while not self._finished.wait(_INTERRUPT_SECONDS):
            with self._signalling:
                if not self._finished.is_set():
                    # Z3 stops on SIGINT but swallows it, and its best so far would pass for a plan. So Python is
                    # told first, and raises as soon as Z3 returns.
                    _thread.interrupt_main()
                    signal.raise_signal(signal.SIGINT)

    def _interrupted(self, number: int, frame: FrameType | None) -> None:
        # Planning can be dropped at any moment. Reading cannot, as it updates the caches that we want to keep.
        if frame and any(caller.f_code is plan.__code__ for caller, _ in traceback.walk_stack(frame)):
            self.checkpoint()

    def _send(self, reply: Reply, value: object) -> None:
        try:
            self._output.write(framed((reply, value)))
            self._output.flush()
        except BrokenPipeError:
            os._exit(0)


def private_stdout() -> BinaryIO:
    """From now on whatever is printed, even by native code, goes to stderr."""
    output = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    return output


def main(modules: list[str]) -> None:
    jobs: queue.SimpleQueue[tuple[Control, bytes]] = queue.SimpleQueue()
    signal.signal(signal.SIGINT, lambda number, frame: None)
    threading.Thread(target=_listen, args=(private_stdout(), jobs), daemon=True).start()
    for name in modules:
        importlib.import_module(name)
    gc.freeze()  # so that no collection between two saves scans the modules
    while True:
        control, job = jobs.get()
        control.run(job)
        forget_unused_facts()
        release_freed_memory()


def _listen(output: BinaryIO, jobs: queue.SimpleQueue[tuple[Control, bytes]]) -> None:
    latest = None
    with open(sys.stdin.fileno(), "rb", closefd=False) as server:
        while len(header := server.read(LENGTH.size)) == LENGTH.size:
            if header != CANCEL:
                latest = Control(output)
                jobs.put((latest, server.read(*LENGTH.unpack(header))))
            elif latest:
                latest.cancel()
    os._exit(0)  # even in the middle of a solve
