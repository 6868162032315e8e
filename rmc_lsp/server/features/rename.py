"""Renaming a tag."""

from functools import partial

from lsprotocol import types

from rmc_lsp.server.features.asking import ask, refusal
from rmc_lsp.server.features.edits import workspace_edit
from rmc_lsp.server.features.navigation import tag_at, view_for_tag
from rmc_lsp.server.jobs import queries
from rmc_lsp.server.server import Server


def register(server: Server) -> None:
    server.feature(types.TEXT_DOCUMENT_PREPARE_RENAME)(_prepare_rename)
    server.feature(types.TEXT_DOCUMENT_RENAME)(_rename)


async def _prepare_rename(ls: Server, params: types.PrepareRenameParams) -> types.Range | None:
    view = await view_for_tag(ls, params.text_document.uri, params.position)
    tag = await tag_at(ls, view, params.position)
    return view.positions.range(tag.span) if view and tag else None


async def _rename(ls: Server, params: types.RenameParams) -> types.WorkspaceEdit | None:
    if (view := await view_for_tag(ls, params.text_document.uri, params.position)) is None:
        return None
    line, column = view.positions.from_client(params.position)
    edits = await ask(ls, view, line, line, lambda scene: partial(queries.rename, scene, line, column, params.new_name))
    if isinstance(edits, str):
        raise refusal(edits)
    if edits and not all(view.can_edit(edit.span.file) for edit in edits):
        raise refusal("this tag is also in a file that has just changed; save and try again")
    return workspace_edit(ls, view.locate, edits) if edits else None
