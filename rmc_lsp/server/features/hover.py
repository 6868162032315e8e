"""The hover. `report/hover.py` has its words."""

from collections.abc import Iterable, Iterator
from functools import partial

from lsprotocol import types

from rmc_lsp.ir.source import Span
from rmc_lsp.report.document import Explanation, as_markdown, as_plain
from rmc_lsp.server.documents.view import View
from rmc_lsp.server.features.asking import ask, view_of
from rmc_lsp.server.jobs import queries
from rmc_lsp.server.server import Server


def register(server: Server) -> None:
    server.feature(types.TEXT_DOCUMENT_HOVER)(_hover)


async def _hover(ls: Server, params: types.HoverParams) -> types.Hover | None:
    if (view := view_of(ls, params.text_document.uri)) is None:
        return None
    line, column = view.positions.from_client(params.position)
    found = await ask(ls, view, line, line, lambda scene: partial(queries.hover, scene, line, column))
    if found := [*_from_explorer(ls, view, line, column), *(found or ())]:
        return types.Hover(markup(ls, (explanation for _, explanation in found)), view.positions.range(found[0][0]))
    if view.functions_on(line, line) and (columns := ls.hints(view).explained_at(line, column)):
        hinted = await ask(ls, view, line, line, lambda scene: partial(queries.hint, scene, line, columns))
        return types.Hover(markup(ls, hinted)) if hinted else None
    return None


def _from_explorer(ls: Server, view: View, line: int, column: int) -> Iterator[tuple[Span, Explanation]]:
    for findings, _ in ls.explorer.shown(ls.encoding):
        for span, explanation in findings.hovers:
            if span.contains(line, column) and ls.documents.at(span.file) is view.document:
                yield span, explanation


def markup(ls: Server, explanations: Iterable[Explanation]) -> types.MarkupContent:
    if types.MarkupKind.Markdown in (ls.capability("text_document.hover.content_format") or ()):
        texts = dict.fromkeys(as_markdown(each, ls.documents.uri_of) for each in explanations)
        return types.MarkupContent(types.MarkupKind.Markdown, "\n\n---\n\n".join(texts))
    return types.MarkupContent(types.MarkupKind.PlainText, "\n\n".join(dict.fromkeys(map(as_plain, explanations))))
