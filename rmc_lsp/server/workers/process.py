"""A worker process, as the server sees it."""

import asyncio
import pickle
from asyncio.subprocess import Process
from collections.abc import Callable
from contextlib import suppress
from typing import Any, cast

from rmc_lsp.server.jobs.runner import CANCEL, LENGTH, Job, Reply, T, framed
from rmc_lsp.server.workers.spawning import spawn


class JobError(Exception):
    """The message completes "it was not analysed: "."""


class Worker:
    """Runs jobs in order. The process starts on demand, and keeps its caches until it crashes or has to be killed."""

    def __init__(self, grace_seconds: float, on_crash: Callable[[str], None], started: Process | None = None) -> None:
        self._grace_seconds = grace_seconds  # how long a cancelled job may take to stop
        self._on_crash = on_crash
        self._process = started
        self._turn = asyncio.Lock()
        self._tasks: set[asyncio.Task[Any]] = set()

    async def run(self, job: Job[T], on_report: Callable[[Any], None] = lambda report: None) -> T:
        """Raises `JobError`. Cancelling this stops the job; reports go on until it has, and end with None."""
        cancelled = asyncio.Event()
        try:
            reply, value = await asyncio.shield(self._submit(job, on_report, cancelled))
        except asyncio.CancelledError:
            cancelled.set()
            raise
        if reply is not Reply.DONE:
            raise JobError(value)
        return cast(T, value)

    def post(self, job: Job[None]) -> None:
        """For a job whose outcome nobody needs."""
        self._submit(job, lambda report: None, asyncio.Event())

    def kill(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(ProcessLookupError):
                process.kill()

    def _submit(
        self, job: Job[Any], on_report: Callable[[Any], None], cancelled: asyncio.Event
    ) -> asyncio.Task[tuple[Reply, Any]]:
        task = asyncio.create_task(self._attempt_twice(job, on_report, cancelled))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        task.add_done_callback(lambda _: on_report(None))
        return task

    async def _attempt_twice(
        self, job: Job[Any], on_report: Callable[[Any], None], cancelled: asyncio.Event
    ) -> tuple[Reply, Any]:
        async with self._turn:
            for _ in range(2):
                if cancelled.is_set():
                    return Reply.CANCELLED, None
                try:
                    process = self._process = self._process or await spawn()
                except OSError as error:
                    return Reply.FAILED, f"a worker process could not be started: {error}"
                canceller = asyncio.create_task(self._stop_when(cancelled, process))
                try:
                    return await _exchange(process, job, on_report)
                except (asyncio.IncompleteReadError, ConnectionError):
                    status = await process.wait()
                    cause = f"signal {-status}" if status < 0 else f"exit status {status}"
                    if self._process is process:  # otherwise we killed it
                        self._process = None
                        self._on_crash(cause)
                finally:
                    canceller.cancel()
            return Reply.FAILED, f"the worker process crashed twice ({cause}); please report this bug"

    async def _stop_when(self, cancelled: asyncio.Event, process: Process) -> None:
        await cancelled.wait()
        assert process.stdin
        process.stdin.write(CANCEL)
        await asyncio.sleep(self._grace_seconds)
        self.kill()


async def _exchange(process: Process, job: Job[Any], on_report: Callable[[Any], None]) -> tuple[Reply, Any]:
    assert process.stdin
    assert process.stdout
    process.stdin.write(framed(job))
    while True:
        (length,) = LENGTH.unpack(await process.stdout.readexactly(LENGTH.size))
        reply, value = pickle.loads(await process.stdout.readexactly(length))
        if reply is not Reply.REPORT:
            return reply, value
        # As a callback, so that its failure cannot leave replies unread. It still runs before `run` returns.
        asyncio.get_running_loop().call_soon(on_report, value)
