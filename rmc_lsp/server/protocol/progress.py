"""Tells the user about a job that is taking a while."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

_SLOW_SECONDS = 0.5


class Indicator:
    def __init__(self, server: LanguageServer, name: str, *, has_percentage: bool) -> None:
        self.token: str | None = None  # while it is shown
        self._server = server
        self._tokens = (f"{name}/{number}" for number in count())
        self._first = self._latest = "reading", 0 if has_percentage else None
        self._is_ours = asyncio.Event()

    @contextmanager
    def showing(self, title: str, *, is_ours: bool) -> Iterator[None]:
        """A file that shows no sign of RMC gets no progress unless it turns out to need a solve."""
        self._latest, self._is_ours = self._first, asyncio.Event()
        if is_ours:
            self._is_ours.set()
        beginning = asyncio.create_task(self._begin_if_slow(title))
        try:
            yield
        finally:
            beginning.cancel()
            self._send(types.WorkDoneProgressEnd())
            self.token = None

    def update(self, message: str, percentage: int | None = None) -> None:
        self._latest = message, percentage
        self._is_ours.set()
        self._send(types.WorkDoneProgressReport(message=message, percentage=percentage))

    async def _begin_if_slow(self, title: str) -> None:
        window = self._server.client_capabilities.window
        if not window or not window.work_done_progress:
            return
        await asyncio.sleep(_SLOW_SECONDS)
        await self._is_ours.wait()
        token = next(self._tokens)
        try:
            await self._server.window_work_done_progress_create_async(types.WorkDoneProgressCreateParams(token))
        except JsonRpcException:
            return
        self.token = token
        message, percentage = self._latest
        self._send(types.WorkDoneProgressBegin(title=title, cancellable=True, message=message, percentage=percentage))

    def _send(self, value: object) -> None:
        if self.token:
            self._server.progress(types.ProgressParams(self.token, value))
