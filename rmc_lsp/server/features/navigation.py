"""Going to a tag's definitions and uses, and highlighting them."""

from functools import partial

from lsprotocol import types

from rmc_lsp.analysis.ide.tags import Tag
from rmc_lsp.server.documents.view import View
from rmc_lsp.server.features.asking import ask, view_of, view_to_act_on
from rmc_lsp.server.jobs import queries
from rmc_lsp.server.jobs.solve import MENTIONS_RMC
from rmc_lsp.server.protocol.positions import Positions
from rmc_lsp.server.server import Server


def register(server: Server) -> None:
    server.feature(types.TEXT_DOCUMENT_DEFINITION)(_definition)
    server.feature(types.TEXT_DOCUMENT_REFERENCES)(_references)
    server.feature(types.TEXT_DOCUMENT_DOCUMENT_HIGHLIGHT)(_highlights)


async def tag_at(ls: Server, view: View | None, position: types.Position) -> Tag | None:
    if view is None:
        return None
    line, column = view.positions.from_client(position)
    return await ask(ls, view, line, line, lambda scene: partial(queries.tag, scene, line, column))


async def view_for_tag(ls: Server, uri: str, position: types.Position) -> View | None:
    """Only a line with an RMC form is worth an analysis: elsewhere it would hold up clangd's answer."""
    document = ls.documents.get(uri)
    if document and MENTIONS_RMC.search(Positions(document.text, ls.encoding).line(position.line)):
        return await view_to_act_on(ls, uri, position)
    return view_of(ls, uri)


async def _definition(ls: Server, params: types.DefinitionParams) -> list[types.Location] | None:
    view = await view_for_tag(ls, params.text_document.uri, params.position)
    tag = await tag_at(ls, view, params.position)
    return list(map(view.locate, tag.definitions)) if view and tag else None


async def _references(ls: Server, params: types.ReferenceParams) -> list[types.Location] | None:
    view = await view_for_tag(ls, params.text_document.uri, params.position)
    tag = await tag_at(ls, view, params.position)
    if not view or not tag:
        return None
    return list(map(view.locate, sorted({*tag.uses, *(tag.definitions if params.context.include_declaration else ())})))


async def _highlights(ls: Server, params: types.DocumentHighlightParams) -> list[types.DocumentHighlight] | None:
    view = view_of(ls, params.text_document.uri)
    tag = await tag_at(ls, view, params.position)
    if not view or not tag:
        return None
    kinds = dict.fromkeys(tag.uses, types.DocumentHighlightKind.Read)
    kinds |= dict.fromkeys(tag.definitions, types.DocumentHighlightKind.Write)
    spans = sorted(span for span in kinds if span.file == view.document.path)
    return [types.DocumentHighlight(view.positions.range(span), kinds[span]) for span in spans]
