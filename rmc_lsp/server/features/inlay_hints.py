"""Barriers as inlay hints. `report/hints.py` has their words."""

from functools import partial

from lsprotocol import types

from rmc_lsp.server.features.asking import ask, settles_unedited, view_of
from rmc_lsp.server.features.hover import markup
from rmc_lsp.server.jobs import queries
from rmc_lsp.server.server import Server


def register(server: Server) -> None:
    server.feature(types.TEXT_DOCUMENT_INLAY_HINT)(_hints)
    server.feature(types.INLAY_HINT_RESOLVE)(_resolve_hint)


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
                hint.tooltip = markup(ls, found)
    return hint
