"""What shows a plan: inlay hints, code lenses and hovers."""

from collections import Counter
from collections.abc import Iterable
from functools import partial

from lsprotocol import types

from rmc_lsp.report.document import Explanation, as_markdown, as_plain
from rmc_lsp.server import exploring, queries
from rmc_lsp.server.asking import ask, settles_unedited, view_of
from rmc_lsp.server.server import Server
from rmc_lsp.server.view import View

GRAPH_COMMAND = "rmc.showGraph"


def register(server: Server) -> None:
    server.feature(types.TEXT_DOCUMENT_INLAY_HINT)(_hints)
    server.feature(types.INLAY_HINT_RESOLVE)(_resolve_hint)
    server.feature(types.TEXT_DOCUMENT_CODE_LENS)(_lenses)
    server.feature(types.TEXT_DOCUMENT_HOVER)(_hover)


async def _view_to_show(ls: Server, uri: str, feature: str) -> View | None:
    """A client that cannot be told to ask again is kept waiting for the analysis under way."""
    if ls.capability(f"workspace.{feature}.refresh_support") or await settles_unedited(ls, uri):
        return view_of(ls, uri)
    return None


async def _hints(ls: Server, params: types.InlayHintParams) -> list[types.InlayHint] | None:
    view = await _view_to_show(ls, params.text_document.uri, "inlay_hint")
    if view is None:
        return None
    hints = []
    data = [view.document.uri, view.document.version]
    for span, label, tooltip in ls.hints(view):
        position = view.positions.to_client(span.line, span.column)
        if params.range.start <= position <= params.range.end:
            before, after = view.positions.around(span.line, span.column)
            left, right = bool(before.strip()) and before != "(", bool(after.strip())
            hints.append(
                types.InlayHint(position, label, tooltip=tooltip, padding_left=left, padding_right=right, data=data)
            )
    return hints


async def _resolve_hint(ls: Server, hint: types.InlayHint) -> types.InlayHint:
    match hint.data:
        case [str(uri), version] if (view := view_of(ls, uri)) and view.document.version == version:
            line, column = view.positions.from_client(hint.position)
            if found := await ask(ls, view, line, line, lambda scene: partial(queries.hint, scene, line, column)):
                hint.tooltip = _markup(ls, found)
    return hint


async def _lenses(ls: Server, params: types.CodeLensParams) -> list[types.CodeLens] | None:
    view = await _view_to_show(ls, params.text_document.uri, "code_lens")
    document = ls.documents.get(params.text_document.uri)
    lenses = list(exploring.lenses(document, ls.encoding)) if document else []
    if view is None:
        return lenses or None
    settings = ls.settings_for(view.document)
    functions = list(view.functions()) if settings.show_costs else []
    on_line = Counter(each.sketch.name_span.line for each in functions)
    for _, sketch, shift in functions:
        name = sketch.name_span if sketch.name_span.file == sketch.span.file else sketch.span
        start = view.positions.to_client(name.line + shift, name.column)
        title = f"{sketch.name}: {sketch.costs}" if on_line[sketch.name_span.line] > 1 else sketch.costs
        command = types.Command(title=title, command="")
        if settings.graph_command:
            command.command = GRAPH_COMMAND
            command.arguments = [view.document.uri, {"line": start.line, "character": start.character}]
        lenses.append(types.CodeLens(types.Range(start, start), command))
    return lenses


async def _hover(ls: Server, params: types.HoverParams) -> types.Hover | None:
    if (view := view_of(ls, params.text_document.uri)) is None:
        return None
    line, column = view.positions.from_client(params.position)
    shown = ls.settings_for(view.document).shown
    found = await ask(ls, view, line, line, lambda scene: partial(queries.hover, scene, line, column, shown))
    if not found:
        return None
    return types.Hover(_markup(ls, (explanation for _, explanation in found)), view.positions.range(found[0][0]))


def _markup(ls: Server, explanations: Iterable[Explanation]) -> types.MarkupContent:
    if types.MarkupKind.Markdown in (ls.capability("text_document.hover.content_format") or ()):
        texts = dict.fromkeys(as_markdown(each, ls.documents.uri_of) for each in explanations)
        return types.MarkupContent(types.MarkupKind.Markdown, "\n\n---\n\n".join(texts))
    return types.MarkupContent(types.MarkupKind.PlainText, "\n\n".join(dict.fromkeys(map(as_plain, explanations))))
