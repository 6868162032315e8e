"""Decides what the solving worker does next."""

import asyncio
import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

from rmc_lsp.analysis.options import Options
from rmc_lsp.server.documents.store import Analysis, Document, Documents
from rmc_lsp.server.jobs import solve
from rmc_lsp.server.jobs.parcels import Parcel
from rmc_lsp.server.jobs.solve import MENTIONS_RMC, Details, Outline, Progress
from rmc_lsp.server.protocol.progress import Indicator
from rmc_lsp.server.workers.process import JobError, Worker


class Scheduler:
    """Analyses one document at a time. Asking again for the one in hand cancels it."""

    def __init__(
        self,
        worker: Worker,
        documents: Documents,
        indicator: Indicator,
        options_for: Callable[[Document], Options],
        on_analysed: Callable[[Document, bool], None],  # and whether it had functions before
    ) -> None:
        self._worker = worker
        self._documents = documents
        self._indicator = indicator
        self._options_for = options_for
        self._on_analysed = on_analysed
        self._waiting: list[Document] = []
        self._running: tuple[Document, asyncio.Task[None]] | None = None
        self._text_in_hand = ""
        self._unsettled: dict[Document, asyncio.Event] = {}
        self._has_work = asyncio.Event()

    async def run(self) -> None:
        while await self._has_work.wait():
            while self._waiting:
                document = self._waiting.pop(0)
                self._text_in_hand = document.text
                self._running = document, asyncio.create_task(self._analyse(document))
                await asyncio.wait([self._running[1]])
                self._running = None
            self._has_work.clear()

    def request(self, documents: Iterable[Document]) -> None:
        """These go first, since the user is looking at what changed last."""
        wanted = [document for document in documents if document.is_source]
        self._waiting = list(dict.fromkeys(wanted + self._waiting))
        for document in wanted:
            self._interrupt(document)
            self._unsettled.setdefault(document, asyncio.Event())
        self._has_work.set()

    def forget(self, document: Document) -> None:
        self._waiting = [other for other in self._waiting if other is not document]
        self._interrupt(document)
        self._settle(document)
        self._worker.post(partial(solve.forget, document.path))

    def give_up(self) -> None:
        """The user cancelled the analysis in hand."""
        if self._running and (document := self._running[0]) in self._unsettled:
            self._interrupt(document)
            self._fail(document, "you cancelled it; save to try again")

    def is_pending(self, document: Document) -> bool:
        return document in self._unsettled

    def in_hand(self) -> list[Document]:
        return [self._running[0]] if self._running and self.is_pending(self._running[0]) else []

    async def settled(self, document: Document) -> None:
        if event := self._unsettled.get(document):
            await event.wait()

    async def catch_up(self, document: Document) -> None:
        """Returns once the document is analysed as it stands, saved or not, or is closed."""
        while self._documents.get(document.uri) is document and document.is_source:
            if not document.is_edited and not self.is_pending(document):
                return
            is_in_hand = document in self.in_hand() and self._text_in_hand == document.text
            if not is_in_hand and document not in self._waiting:
                self.request([document, *self._documents.includers_of(document.path)])
            await self.settled(document)

    def _interrupt(self, document: Document) -> None:
        if self._running and self._running[0] is document:
            self._running[1].cancel()

    async def _analyse(self, document: Document) -> None:
        is_wanted = True  # asking the task would make a cycle, which keeps the details alive long after
        details: asyncio.Future[list[Parcel] | None] = asyncio.Future()

        def on_report(report: Progress | Outline | Details | None) -> None:
            if report is None or isinstance(report, Details):
                if not details.done():
                    details.set_result(report.parcels if report else None)
            elif not is_wanted:
                return
            elif isinstance(report, Progress):
                self._indicator.update(f"planning {report.name}", 100 * report.done // max(report.total, 1))
            else:
                self._accept(document, Analysis(report, details))

        # The document itself comes last, in case another is open on the same file through a link.
        buffers = {each.path: each.text for each in self._documents if each is not document}
        job = partial(
            solve.analyse, document.path, buffers | {document.path: document.text}, self._options_for(document)
        )
        title = f"RMC: {os.path.basename(document.path)}"
        try:
            with self._indicator.showing(title, is_ours=bool(MENTIONS_RMC.search(document.text))):
                await self._worker.run(job, on_report)
        except JobError as error:
            self._fail(document, str(error))
        finally:
            is_wanted = False

    def _fail(self, document: Document, reason: str) -> None:
        outline = Outline({document.path: document.text}, (solve.not_analysed(document.path, reason),))
        if document.analysis:
            outline = replace(outline, inputs=document.analysis.outline.inputs)
        self._accept(document, Analysis(outline, asyncio.Future()))

    def _accept(self, document: Document, analysis: Analysis) -> None:
        had_functions = bool(document.analysis and document.analysis.outline.has_plans)
        document.analysis = analysis
        if document not in self._waiting:
            self._settle(document)
        self._on_analysed(document, had_functions)

    def _settle(self, document: Document) -> None:
        if event := self._unsettled.pop(document, None):
            event.set()
