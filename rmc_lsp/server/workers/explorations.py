"""Runs one exploration at a time, and keeps the findings that still apply."""

import asyncio
from collections.abc import Callable, Iterator
from functools import partial

from lsprotocol import types

from rmc_lsp.analysis.ide.findings import Findings
from rmc_lsp.analysis.options import Options
from rmc_lsp.ir.experiment import Experiment
from rmc_lsp.ir.source import Span
from rmc_lsp.server.documents.store import Document, Documents
from rmc_lsp.server.jobs import explore
from rmc_lsp.server.jobs.explore import Outcome, no_result
from rmc_lsp.server.jobs.solve import stamp
from rmc_lsp.server.protocol.positions import Locate, Positions
from rmc_lsp.server.protocol.progress import Indicator
from rmc_lsp.server.workers.process import JobError, Worker


class Explorer:
    def __init__(self, worker: Worker, documents: Documents, indicator: Indicator) -> None:
        self.worker = worker
        self.indicator = indicator
        self._outcomes: dict[tuple[Document, Experiment], Outcome] = {}
        self._documents = documents
        self._running: tuple[Document, asyncio.Task[Outcome]] | None = None
        self._turn = asyncio.Lock()

    async def run(self, document: Document, experiment: Experiment, options: Options) -> Outcome:
        self.cancel()
        async with self._turn:
            task = asyncio.create_task(self._explore(document, experiment, options))
            self._running = document, task
            try:
                await asyncio.wait([task])
            finally:
                self.cancel()
        return no_result("Stopped, with no result.") if task.cancelled() else task.result()

    def cancel(self) -> None:
        if self._running:
            self._running[1].cancel()
            self._running = None

    def text_changed(self, document: Document) -> bool:
        """Whether that outdates a finding."""
        if self._running and self._running[0] is document:
            self.cancel()
        return self._drop(lambda outcome: document.identity in outcome.inputs)

    def check_disk(self) -> bool:
        return self._drop(lambda outcome: any(stamp(path) != then for path, then in outcome.stamps.items()))

    def shown(self, encoding: str) -> Iterator[tuple[Findings, Locate]]:
        for outcome in self._outcomes.values():
            yield outcome.findings, partial(self._locate, outcome, encoding)

    def _locate(self, outcome: Outcome, encoding: str, span: Span) -> types.Location:
        document = self._documents.at(span.file)
        positions = Positions(document.text if document else outcome.texts[span.file], encoding)
        return types.Location(self._documents.uri_of(span.file), positions.range(span))

    def _drop(self, is_outdated: Callable[[Outcome], bool]) -> bool:
        before = len(self._outcomes)
        self._outcomes = {key: outcome for key, outcome in self._outcomes.items() if not is_outdated(outcome)}
        return len(self._outcomes) < before

    async def _explore(self, document: Document, experiment: Experiment, options: Options) -> Outcome:
        texts = {each: each.text for each in self._documents}
        buffers = {each.path: text for each, text in texts.items()} | {document.path: document.text}
        job = partial(explore.explore, document.path, buffers, options, experiment)

        def on_report(executions: int | None) -> None:
            if executions is not None:
                self.indicator.update(f"{executions:,} executions")

        try:
            with self.indicator.showing(f"RMC: exploring {experiment.title}", is_ours=True):
                outcome = await self.worker.run(job, on_report)
        except JobError as error:
            return no_result(f"Inconclusive: {error}.")
        if any(each.identity in outcome.inputs and each.text != text for each, text in texts.items()):
            return no_result("Stopped, with no result: a file changed.")
        self._outcomes[document, experiment] = outcome
        return outcome
