"""Completing a tag's name in an edge."""

from lsprotocol import types

from rmc_lsp.analysis.ide.tags import completions
from rmc_lsp.server.protocol.positions import Positions
from rmc_lsp.server.server import Server


def register(server: Server) -> None:
    server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=["(", ","]))(_complete)


def _complete(ls: Server, params: types.CompletionParams) -> list[types.CompletionItem] | None:
    document = ls.documents.get(params.text_document.uri)
    if document is None or "EDGE" not in document.text:
        return None
    line, column = Positions(document.text, ls.encoding).from_client(params.position)
    names = completions(document.text.removeprefix("\ufeff"), line, column)
    kind = types.CompletionItemKind.Reference
    items = [
        types.CompletionItem(name, kind=kind, detail="RMC tag", sort_text=f"{n:04}") for n, name in enumerate(names)
    ]
    return items or None
