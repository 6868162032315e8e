"""What helps with writing edges: navigating and renaming tags, completion, and quick fixes."""

from collections.abc import Iterator, Sequence
from functools import partial

from lsprotocol import types

from rmc_lsp.analysis.fixes import Edit, Fix
from rmc_lsp.analysis.tags import Tag, completions
from rmc_lsp.ir.source import Span
from rmc_lsp.server import queries
from rmc_lsp.server.asking import ask, refusal, view_of, view_to_act_on
from rmc_lsp.server.diagnostics import convert
from rmc_lsp.server.positions import Locate, Positions
from rmc_lsp.server.server import Server
from rmc_lsp.server.solving import MENTIONS_RMC
from rmc_lsp.server.view import View

_QUICK_FIX = types.CodeActionKind.QuickFix
_ANY_KIND = types.CodeActionKind.Empty
_LITERALS = "text_document.code_action.code_action_literal_support"
_APPLY_COMMAND = "rmc.applyFix"


def register(server: Server) -> None:
    server.feature(types.TEXT_DOCUMENT_DEFINITION)(_definition)
    server.feature(types.TEXT_DOCUMENT_REFERENCES)(_references)
    server.feature(types.TEXT_DOCUMENT_DOCUMENT_HIGHLIGHT)(_highlights)
    server.feature(types.TEXT_DOCUMENT_PREPARE_RENAME)(_prepare_rename)
    server.feature(types.TEXT_DOCUMENT_RENAME)(_rename)
    server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=["(", ","]))(_complete)


def register_fixes(server: Server) -> None:
    """Once the client's capabilities are known. One that takes no edit in an action gets a command that applies it."""
    if server.capability(_LITERALS):
        server.feature(types.TEXT_DOCUMENT_CODE_ACTION, types.CodeActionOptions(code_action_kinds=[_QUICK_FIX]))(_fixes)
    else:
        server.feature(types.TEXT_DOCUMENT_CODE_ACTION)(_fixes_as_commands)
        server.command(_APPLY_COMMAND)(_apply)


async def _tag(ls: Server, view: View | None, position: types.Position) -> Tag | None:
    if view is None:
        return None
    line, column = view.positions.from_client(position)
    return await ask(ls, view, line, line, lambda scene: partial(queries.tag, scene, line, column))


async def _view_for_tag(ls: Server, uri: str, position: types.Position) -> View | None:
    """Only a line with an RMC form is worth an analysis: elsewhere it would hold up clangd's answer."""
    document = ls.documents.get(uri)
    if document and MENTIONS_RMC.search(Positions(document.text, ls.encoding).line(position.line)):
        return await view_to_act_on(ls, uri, position)
    return view_of(ls, uri)


async def _definition(ls: Server, params: types.DefinitionParams) -> list[types.Location] | None:
    view = await _view_for_tag(ls, params.text_document.uri, params.position)
    tag = await _tag(ls, view, params.position)
    return list(map(view.locate, tag.definitions)) if view and tag else None


async def _references(ls: Server, params: types.ReferenceParams) -> list[types.Location] | None:
    view = await _view_for_tag(ls, params.text_document.uri, params.position)
    tag = await _tag(ls, view, params.position)
    if not view or not tag:
        return None
    return list(map(view.locate, sorted({*tag.uses, *(tag.definitions if params.context.include_declaration else ())})))


async def _highlights(ls: Server, params: types.DocumentHighlightParams) -> list[types.DocumentHighlight] | None:
    view = view_of(ls, params.text_document.uri)
    tag = await _tag(ls, view, params.position)
    if not view or not tag:
        return None
    kinds = dict.fromkeys(tag.uses, types.DocumentHighlightKind.Read)
    kinds |= dict.fromkeys(tag.definitions, types.DocumentHighlightKind.Write)
    spans = sorted(span for span in kinds if span.file == view.document.path)
    return [types.DocumentHighlight(view.positions.range(span), kinds[span]) for span in spans]


async def _prepare_rename(ls: Server, params: types.PrepareRenameParams) -> types.Range | None:
    view = await _view_for_tag(ls, params.text_document.uri, params.position)
    tag = await _tag(ls, view, params.position)
    return view.positions.range(tag.span) if view and tag else None


async def _rename(ls: Server, params: types.RenameParams) -> types.WorkspaceEdit | None:
    if (view := await _view_for_tag(ls, params.text_document.uri, params.position)) is None:
        return None
    line, column = view.positions.from_client(params.position)
    edits = await ask(ls, view, line, line, lambda scene: partial(queries.rename, scene, line, column, params.new_name))
    if isinstance(edits, str):
        raise refusal(edits)
    if edits and not all(view.can_edit(edit.span.file) for edit in edits):
        raise refusal("this tag is also in a file that has just changed; save and try again")
    return _workspace_edit(ls, view.locate, edits) if edits else None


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
    """The edges that the explorer suggests for a failure on these lines."""
    if ls.explorer.check_disk():
        ls.publish()
    for finding, locate in ls.explorer.shown(ls.encoding):
        failure = finding.diagnostic.span
        is_here = failure.line <= span.end_line and span.line <= failure.end_line
        if finding.fix and is_here and ls.documents.at(failure.file) is view.document:
            yield _action(ls, finding.fix, locate)


def _action(ls: Server, fix: Fix, locate: Locate) -> types.CodeAction:
    return types.CodeAction(
        title=fix.title,
        kind=_QUICK_FIX,
        diagnostics=[convert(fix.diagnostic, locate)] if fix.diagnostic else None,
        is_preferred=fix.preferred if ls.capability("text_document.code_action.is_preferred_support") else None,
        edit=_workspace_edit(ls, locate, fix.edits),
    )


def _workspace_edit(ls: Server, locate: Locate, edits: Sequence[Edit]) -> types.WorkspaceEdit:
    """With versions where the client takes them, so that it refuses the edit after more typing."""
    changes: dict[str, list[types.TextEdit]] = {}
    for edit in edits:
        location = locate(edit.span)
        changes.setdefault(location.uri, []).append(types.TextEdit(location.range, edit.text))
    if not ls.capability("workspace.workspace_edit.document_changes"):
        return types.WorkspaceEdit(changes=dict(changes))
    versions = {document.uri: document.version for document in ls.documents}
    return types.WorkspaceEdit(
        document_changes=[
            types.TextDocumentEdit(types.OptionalVersionedTextDocumentIdentifier(uri, versions.get(uri)), each)
            for uri, each in changes.items()
        ]
    )
