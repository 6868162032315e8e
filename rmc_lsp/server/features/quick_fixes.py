"""Quick fixes, from the planner and from the explorer."""

from collections.abc import Iterator
from functools import partial

from lsprotocol import types

from rmc_lsp.analysis.ide.fixes import Fix
from rmc_lsp.ir.source import Span
from rmc_lsp.server.documents.diagnostics import convert
from rmc_lsp.server.documents.view import View
from rmc_lsp.server.features.asking import ask, refusal, view_of
from rmc_lsp.server.features.edits import workspace_edit
from rmc_lsp.server.jobs import queries
from rmc_lsp.server.protocol.positions import Locate
from rmc_lsp.server.server import Server

_QUICK_FIX = types.CodeActionKind.QuickFix
_ANY_KIND = types.CodeActionKind.Empty
_LITERALS = "text_document.code_action.code_action_literal_support"
_APPLY_COMMAND = "rmc.applyFix"


def register(server: Server) -> None:
    """Once the client's capabilities are known. One that takes no edit in an action gets a command that applies it."""
    if server.capability(_LITERALS):
        server.feature(types.TEXT_DOCUMENT_CODE_ACTION, types.CodeActionOptions(code_action_kinds=[_QUICK_FIX]))(_fixes)
    else:
        server.feature(types.TEXT_DOCUMENT_CODE_ACTION)(_fixes_as_commands)
        server.command(_APPLY_COMMAND)(_apply)


async def _fixes(ls: Server, params: types.CodeActionParams) -> list[types.CodeAction] | None:
    view = view_of(ls, params.text_document.uri)
    if view is None or not any(kind in (_QUICK_FIX, _ANY_KIND) for kind in params.context.only or [_ANY_KIND]):
        return None
    start, end = view.positions.from_client(params.range.start), view.positions.from_client(params.range.end)
    span = Span(view.document.path, *start, *end)
    fixes = await ask(ls, view, span.line, span.end_line, lambda scene: partial(queries.quick_fixes, scene, span))
    usable = [fix for fix in fixes or () if all(view.can_edit(edit.span.file) for edit in fix.edits)]
    return [*_repairs(ls, view, span), *(_action(ls, fix, view.locate) for fix in usable)] or None


async def _fixes_as_commands(ls: Server, params: types.CodeActionParams) -> list[types.Command] | None:
    actions = await _fixes(ls, params)
    if not actions or (document := ls.documents.get(params.text_document.uri)) is None:
        return None
    return [
        types.Command(title=each.title, command=_APPLY_COMMAND, arguments=[document.uri, document.version, each.edit])
        for each in actions
    ]


async def _apply(ls: Server, uri: str, version: int, edit: types.WorkspaceEdit) -> None:
    if not ls.capability("workspace.apply_edit"):
        raise refusal("this editor does not let a server edit a file, so make the change yourself")
    document = ls.documents.get(uri)
    if document is None or document.version != version:
        raise refusal("the file has changed since this fix was offered")
    await ls.workspace_apply_edit_async(types.ApplyWorkspaceEditParams(edit))


def _repairs(ls: Server, view: View, span: Span) -> Iterator[types.CodeAction]:
    """What the explorer suggests for these lines."""
    if ls.explorer.check_disk():
        ls.publish()
    for findings, locate in ls.explorer.shown(ls.encoding):
        for fix in findings.fixes:
            place = fix.diagnostic.span if fix.diagnostic else span
            if (
                place.line <= span.end_line
                and span.line <= place.end_line
                and ls.documents.at(place.file) is view.document
            ):
                yield _action(ls, fix, locate)


def _action(ls: Server, fix: Fix, locate: Locate) -> types.CodeAction:
    return types.CodeAction(
        title=fix.title,
        kind=_QUICK_FIX,
        diagnostics=[convert(fix.diagnostic, locate)] if fix.diagnostic else None,
        is_preferred=fix.preferred if ls.capability("text_document.code_action.is_preferred_support") else None,
        edit=workspace_edit(ls, locate, fix.edits),
    )
