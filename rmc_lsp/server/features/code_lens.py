"""The lenses above functions and `explore` comments. `report/lens.py` has a plan's words."""

from collections import Counter
from collections.abc import Iterator

from lsprotocol import types

from rmc_lsp.server.documents.view import View
from rmc_lsp.server.features import explore
from rmc_lsp.server.features.asking import settles_unedited, view_of
from rmc_lsp.server.server import Server

GRAPH_COMMAND = "rmc.showGraph"


def register(server: Server) -> None:
    server.feature(types.TEXT_DOCUMENT_CODE_LENS)(_lenses)


async def _lenses(ls: Server, params: types.CodeLensParams) -> list[types.CodeLens] | None:
    uri = params.text_document.uri
    # A client that cannot be told to ask again is kept waiting for the analysis under way.
    is_ready = ls.capability("workspace.code_lens.refresh_support") or await settles_unedited(ls, uri)
    document = ls.documents.get(uri)
    lenses = list(explore.lenses(document, ls.encoding)) if document else []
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
