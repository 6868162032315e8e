"""The server's state, and how it keeps the client up to date."""

import asyncio
import os
from asyncio.subprocess import Process
from collections.abc import Coroutine, Iterable
from pathlib import PurePath
from typing import Any, NoReturn

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from rmc_lsp import __version__
from rmc_lsp.server.documents.diagnostics import diagnostics_by_uri
from rmc_lsp.server.documents.line_hints import PLANNING, WAITING, Hints
from rmc_lsp.server.documents.store import Document, Documents
from rmc_lsp.server.documents.view import View
from rmc_lsp.server.jobs import queries
from rmc_lsp.server.protocol.admission import Protocol
from rmc_lsp.server.protocol.conversion import converter
from rmc_lsp.server.protocol.fallbacks import with_notes_inline
from rmc_lsp.server.protocol.progress import Indicator
from rmc_lsp.server.protocol.uris import path_of
from rmc_lsp.server.settings import Settings, read_settings
from rmc_lsp.server.workers.explorations import Explorer
from rmc_lsp.server.workers.process import Worker
from rmc_lsp.server.workers.scheduler import Scheduler
from rmc_lsp.workspace.files import Snapshot


class Server(LanguageServer):
    protocol: Protocol

    def __init__(self, solver: Process | None) -> None:
        # Whole texts, because pygls applies an incremental edit to the wrong line after a form feed.
        super().__init__(
            "rmc-lsp", __version__, types.TextDocumentSyncKind.Full, protocol_cls=Protocol, converter_factory=converter
        )
        self.documents = Documents(lambda: self.folders)
        self.solver = Worker(grace_seconds=3, on_crash=self._crashed, started=solver)
        self.inspector = Worker(grace_seconds=1, on_crash=self._crashed)  # so that no hover waits for a solve
        self.indicator = Indicator(self, "rmc-lsp", has_percentage=True)
        self.scheduler = Scheduler(
            self.solver, self.documents, self.indicator, lambda each: self.settings_for(each).options, self._analysed
        )
        self.explorer = Explorer(
            Worker(grace_seconds=1, on_crash=self._crashed),
            self.documents,
            Indicator(self, "rmc-lsp/explore", has_percentage=False),
        )
        self.was_shut_down = False
        self.initial_settings = Settings()
        self.pauses: dict[Document, asyncio.TimerHandle] = {}  # each fires when typing in a document stops
        self._settings: dict[str | None, Settings] = {}  # by workspace folder; None is for all other files
        self._complaints: set[str] = set()
        self._published: dict[str, list[types.Diagnostic]] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._is_inspector_warm = False

    @property
    def encoding(self) -> str:
        return types.PositionEncodingKind(self.workspace.position_encoding or "utf-16").value

    @property
    def folders(self) -> dict[str, str]:
        """The URI of each workspace folder, by path."""
        uris = [folder.uri for folder in self.workspace.folders.values()] or [self.workspace.root_uri or ""]
        return {path: uri for uri in uris if (path := path_of(uri))}

    def capability(self, path: str) -> Any:
        """None if the client left out any part of the path."""
        found: object = self.client_capabilities
        for name in path.split("."):
            found = getattr(found, name, None)
        return found

    def spawn(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    def leave(self) -> NoReturn:
        """Ends the process at once. An orderly exit would wait for the thread that reads standard input."""
        self.solver.kill()
        self.inspector.kill()
        self.explorer.worker.kill()
        os._exit(0 if self.was_shut_down else 1)

    def view(self, document: Document | None) -> View | None:
        if document is None or document.analysis is None:
            return None
        return View(document, document.analysis, self.documents, self.encoding)

    def hints(self, view: View) -> Hints:
        includers = list(filter(None, map(self.view, self.documents.includers_of(view.document.path))))
        return Hints(view, includers, self.settings_for(view.document).shown, self.awaited(view.document))

    def awaited(self, document: Document) -> str:
        """What stands in for a plan that an edit has withdrawn."""
        return PLANNING if self.solves_unsaved(document) or self.scheduler.is_pending(document) else WAITING

    def solves_unsaved(self, document: Document) -> bool:
        # A new buffer has no file to be saved to.
        return self.settings_for(document).solve_while_typing or document.uri.startswith("untitled:")

    def settings_for(self, document: Document) -> Settings:
        spellings = document.path, document.identity
        folders = (*(str(folder) for path in spellings for folder in PurePath(path).parents), None)
        return next((self._settings[each] for each in folders if each in self._settings), self.initial_settings)

    def read_settings(self, given: object) -> Settings:
        settings, complaints = read_settings(given, self.initial_settings)
        for complaint in complaints:
            if complaint not in self._complaints:
                self._complaints.add(complaint)
                self.tell(types.MessageType.Warning, f"rmc-lsp ignored a setting: {complaint}")
        return settings

    def configure(self, by_folder: dict[str | None, object]) -> None:
        before = {document: self.settings_for(document) for document in self.documents}
        settings = {folder: self.read_settings(given) for folder, given in by_folder.items()}
        # An editor may open a file by its real path in a folder that it knows by a link.
        self._settings = {folder and Snapshot().identity(folder): each for folder, each in settings.items()} | settings
        changed = [document for document in before if self.settings_for(document) != before[document]]
        self.scheduler.request(each for each in changed if self.settings_for(each).options != before[each].options)
        if changed:
            self.publish()
            self.refresh()

    def file_changed(self, path: str, first: Iterable[Document] = ()) -> None:
        # What the analysis in hand has read is not known yet.
        self.scheduler.request([*first, *self.documents.readers_of(path), *self.scheduler.in_hand()])

    def tell(self, kind: types.MessageType, message: str) -> None:
        self.window_show_message(types.ShowMessageParams(kind, message))

    def publish(self, even_if_unchanged: str | None = None) -> None:
        views = [
            (view, self.hints(view) if self.settings_for(each).barriers_as_diagnostics else None)
            for each in self.documents
            if (view := self.view(each))
        ]
        current = diagnostics_by_uri(views, self.explorer.shown(self.encoding))
        if not self.capability("text_document.publish_diagnostics.related_information"):
            current = {uri: list(map(with_notes_inline, diagnostics)) for uri, diagnostics in current.items()}
        if even_if_unchanged:
            current.setdefault(even_if_unchanged, [])
        for uri in {**self._published, **current}:
            diagnostics = current.get(uri, [])
            if uri == even_if_unchanged or diagnostics != self._published.get(uri, []):
                self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, diagnostics))
        self._published = current

    def refresh(self) -> None:
        if self.capability("workspace.inlay_hint.refresh_support"):
            self.workspace_inlay_hint_refresh(None)
        if self.capability("workspace.code_lens.refresh_support"):
            self.workspace_code_lens_refresh(None)

    def _analysed(self, document: Document, had_functions: bool) -> None:
        assert document.analysis
        self.publish(even_if_unchanged=document.uri)
        has_functions = document.analysis.outline.has_plans
        if has_functions or had_functions:
            self.refresh()
        if has_functions and not self._is_inspector_warm:
            self._is_inspector_warm = True
            self.inspector.post(queries.warm_up)

    def _crashed(self, cause: str) -> None:
        self.tell(types.MessageType.Warning, f"An rmc-lsp worker process crashed ({cause}), and a new one takes over.")
