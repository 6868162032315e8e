"""The hover. `report/hover.py` has its words."""

from collections.abc import Iterable
from functools import partial

from lsprotocol import types

from rmc_lsp.report.document import Explanation, as_markdown, as_plain
from rmc_lsp.server.features.asking import ask, view_of
from rmc_lsp.server.jobs import queries
from rmc_lsp.server.server import Server


def register(server: Server) -> None:
    server.feature(types.TEXT_DOCUMENT_HOVER)(_hover)


async def _hover(ls: Server, params: types.HoverParams) -> types.Hover | None:
    if (view := view_of(ls, params.text_document.uri)) is None:
        return None
    line, column = view.positions.from_client(params.position)
    if found := await ask(ls, view, line, line, lambda scene: partial(queries.hover, scene, line, column)):
        return types.Hover(markup(ls, (explanation for _, explanation in found)), view.positions.range(found[0][0]))
    if view.functions_on(line, line) and (columns := ls.hints(view).explained_at(line, column)):
        hinted = await ask(ls, view, line, line, lambda scene: partial(queries.hint, scene, line, columns))
        return types.Hover(markup(ls, hinted)) if hinted else None
    return None


def markup(ls: Server, explanations: Iterable[Explanation]) -> types.MarkupContent:
    if types.MarkupKind.Markdown in (ls.capability("text_document.hover.content_format") or ()):
        texts = dict.fromkeys(as_markdown(each, ls.documents.uri_of) for each in explanations)
        return types.MarkupContent(types.MarkupKind.Markdown, "\n\n---\n\n".join(texts))
    return types.MarkupContent(types.MarkupKind.PlainText, "\n\n".join(dict.fromkeys(map(as_plain, explanations))))
