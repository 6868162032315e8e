"""What shows a plan: inlay hints, code lenses and hovers."""

from collections import Counter
from collections.abc import Iterable, Iterator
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


async def _hints(ls: Server, params: types.InlayHintParams) -> list[types.InlayHint] | None:
    if not ls.capability("workspace.inlay_hint.refresh_support"):
        await _plan_as_it_stands(ls, params.text_document.uri)
    if (view := view_of(ls, params.text_document.uri)) is None:
        return None
    found = []
    for hint in ls.hints(view).between(params.range.start.line + 1, params.range.end.line + 1):
        position = view.positions.to_client(hint.line, hint.column)
        if params.range.start <= position <= params.range.end:
            data = [view.document.uri, view.document.version, hint.explained]
            padded = not hint.is_mark
            found.append(types.InlayHint(position, hint.label, tooltip=hint.tooltip, padding_left=padded, data=data))
    return found


async def _plan_as_it_stands(ls: Server, uri: str) -> None:
    """A client that takes no refresh asks once after an edit, and not after a save, so that answer must be final."""
    while document := ls.documents.get(uri):
        await ls.scheduler.catch_up(document)
        if await settles_unedited(ls, uri):
            return


async def _resolve_hint(ls: Server, hint: types.InlayHint) -> types.InlayHint:
    match hint.data:
        case [str(uri), version, [*columns]] if (view := view_of(ls, uri)) and view.document.version == version:
            line = hint.position.line + 1
            if found := await ask(ls, view, line, line, lambda scene: partial(queries.hint, scene, line, columns)):
                hint.tooltip = _markup(ls, found)
    return hint


async def _lenses(ls: Server, params: types.CodeLensParams) -> list[types.CodeLens] | None:
    uri = params.text_document.uri
    # A client that cannot be told to ask again is kept waiting for the analysis under way.
    is_ready = ls.capability("workspace.code_lens.refresh_support") or await settles_unedited(ls, uri)
    document = ls.documents.get(uri)
    lenses = list(exploring.lenses(document, ls.encoding)) if document else []
    if not is_ready or (view := view_of(ls, uri)) is None:
        return lenses or None
    return [*lenses, *(_plan_lenses(ls, view) if ls.settings_for(view.document).show_costs else ())]


def _plan_lenses(ls: Server, view: View) -> Iterator[types.CodeLens]:
    def lens(line: int, column: int, title: str) -> types.CodeLens:
        start = view.positions.to_client(line, column)
        command = types.Command(title=title, command="")
        if ls.settings_for(view.document).graph_command:
            command.command = GRAPH_COMMAND
            command.arguments = [view.document.uri, {"line": start.line, "character": start.character}]
        return types.CodeLens(types.Range(start, start), command)

    functions = list(view.functions())
    on_line = Counter(each.sketch.heading.line for each in functions)
    for _, sketch, shift in functions:
        title = f"{sketch.name}: {sketch.lens}" if on_line[sketch.heading.line] > 1 else sketch.lens
        yield lens(sketch.heading.line + shift, sketch.heading.column, title)
    for line in view.unplanned_functions():
        yield lens(line, view.indent_of(line) + 1, ls.awaited(view.document))


async def _hover(ls: Server, params: types.HoverParams) -> types.Hover | None:
    if (view := view_of(ls, params.text_document.uri)) is None:
        return None
    line, column = view.positions.from_client(params.position)
    if found := await ask(ls, view, line, line, lambda scene: partial(queries.hover, scene, line, column)):
        return types.Hover(_markup(ls, (explanation for _, explanation in found)), view.positions.range(found[0][0]))
    if view.functions_on(line, line) and (columns := ls.hints(view).explained_at(line, column)):
        hinted = await ask(ls, view, line, line, lambda scene: partial(queries.hint, scene, line, columns))
        return types.Hover(_markup(ls, hinted)) if hinted else None
    return None


def _markup(ls: Server, explanations: Iterable[Explanation]) -> types.MarkupContent:
    if types.MarkupKind.Markdown in (ls.capability("text_document.hover.content_format") or ()):
        texts = dict.fromkeys(as_markdown(each, ls.documents.uri_of) for each in explanations)
        return types.MarkupContent(types.MarkupKind.Markdown, "\n\n---\n\n".join(texts))
    return types.MarkupContent(types.MarkupKind.PlainText, "\n\n".join(dict.fromkeys(map(as_plain, explanations))))
