"""The protocol's messages, and what each sets in motion."""

from collections.abc import Callable, Iterable
from typing import Any

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

from rmc_lsp import __version__
from rmc_lsp.analysis.options import Options
from rmc_lsp.server.diagnostics import diagnostics_by_uri
from rmc_lsp.server.documents import Document, Documents
from rmc_lsp.server.hints import inlay_hints
from rmc_lsp.server.hover import hover
from rmc_lsp.server.positions import Positions
from rmc_lsp.server.settings import SECTION, read_settings


class Server(LanguageServer):
    def __init__(self) -> None:
        # Whole texts, because pygls applies an incremental edit to the wrong line after a form feed.
        super().__init__("rmc-lsp", __version__, types.TextDocumentSyncKind.Full)
        self.documents = Documents()
        self.was_shut_down = False
        self.initial_options = self.options = Options()
        self._published: dict[str, list[types.Diagnostic]] = {}
        for method, handler in _HANDLERS.items():
            self.feature(method)(handler)

    @property
    def encoding(self) -> str:
        return types.PositionEncodingKind(self.workspace.position_encoding or "utf-16").value

    def capability(self, path: str) -> Any:
        """None if the client left out any part of the path."""
        found: object = self.client_capabilities
        for name in path.split("."):
            found = getattr(found, name, None)
        return found

    def configure(self, settings: object) -> None:
        options, complaints = read_settings(settings, self.initial_options)
        for complaint in complaints:
            message = f"rmc-lsp ignored a setting: {complaint}"
            self.window_show_message(types.ShowMessageParams(types.MessageType.Warning, message))
        if options != self.options:
            self.options = options
            self.analyse(self.documents)

    def analyse(self, documents: Iterable[Document]) -> None:
        analysed = list(documents)
        for document in analysed:
            self.documents.analyse(document, self.options)
        self._publish({document.uri for document in analysed})
        if analysed:
            self.refresh_hints()

    def refresh_hints(self) -> None:
        if self.capability("workspace.inlay_hint.refresh_support"):
            self.workspace_inlay_hint_refresh(None)

    def _publish(self, analysed: set[str]) -> None:
        current = diagnostics_by_uri(self.documents, self.encoding)
        for uri in {**self._published, **current}:
            diagnostics = current.get(uri, [])
            if uri in analysed or diagnostics != self._published.get(uri, []):
                self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, diagnostics))
        self._published = current


def _initialize(ls: Server, params: types.InitializeParams) -> None:
    ls.configure(params.initialization_options)
    ls.initial_options = ls.options


async def _initialized(ls: Server, params: types.InitializedParams) -> None:
    await _ask_for_settings(ls)


async def _configuration_changed(ls: Server, params: types.DidChangeConfigurationParams) -> None:
    if ls.capability("workspace.configuration"):
        await _ask_for_settings(ls)
    elif isinstance(params.settings, dict) and SECTION in params.settings:
        ls.configure(params.settings[SECTION])


async def _ask_for_settings(ls: Server) -> None:
    if not ls.capability("workspace.configuration"):
        return
    try:
        answer = await ls.workspace_configuration_async(
            types.ConfigurationParams([types.ConfigurationItem(section=SECTION)])
        )
    except JsonRpcException:
        return  # some clients answer with an error when they have no such section
    ls.configure(answer[0] if answer else None)


def _opened(ls: Server, params: types.DidOpenTextDocumentParams) -> None:
    ls.analyse([ls.documents.open(params.text_document.uri, params.text_document.text)])


def _changed(ls: Server, params: types.DidChangeTextDocumentParams) -> None:
    if (document := ls.documents.get(params.text_document.uri)) and params.content_changes:
        before = document.fresh_result
        document.text = params.content_changes[-1].text
        if document.fresh_result is not before:
            ls.refresh_hints()


def _saved(ls: Server, params: types.DidSaveTextDocumentParams) -> None:
    ls.analyse(ls.documents.affected_by(params.text_document.uri))


def _closed(ls: Server, params: types.DidCloseTextDocumentParams) -> None:
    ls.documents.close(params.text_document.uri)
    ls.analyse(ls.documents.affected_by(params.text_document.uri))


def _hints(ls: Server, params: types.InlayHintParams) -> list[types.InlayHint]:
    document = ls.documents.get(params.text_document.uri)
    if not document or not (result := document.fresh_result):
        return []
    return list(inlay_hints(result, Positions(document.text, ls.encoding), params.range))


def _hover(ls: Server, params: types.HoverParams) -> types.Hover | None:
    document = ls.documents.get(params.text_document.uri)
    if not document or not (result := document.fresh_result):
        return None
    formats = ls.capability("text_document.hover.content_format")
    kind = types.MarkupKind.Markdown if types.MarkupKind.Markdown in (formats or ()) else types.MarkupKind.PlainText
    return hover(result, Positions(document.text, ls.encoding), params.position, kind)


def _shut_down(ls: Server, params: None) -> None:
    ls.was_shut_down = True


_HANDLERS: dict[str, Callable[[Server, Any], object]] = {
    types.INITIALIZE: _initialize,
    types.INITIALIZED: _initialized,
    types.WORKSPACE_DID_CHANGE_CONFIGURATION: _configuration_changed,
    types.TEXT_DOCUMENT_DID_OPEN: _opened,
    types.TEXT_DOCUMENT_DID_CHANGE: _changed,
    types.TEXT_DOCUMENT_DID_SAVE: _saved,
    types.TEXT_DOCUMENT_DID_CLOSE: _closed,
    types.TEXT_DOCUMENT_INLAY_HINT: _hints,
    types.TEXT_DOCUMENT_HOVER: _hover,
    types.SHUTDOWN: _shut_down,
}
