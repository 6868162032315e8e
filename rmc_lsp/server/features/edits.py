"""Our edits as a client takes them."""

from collections.abc import Sequence

from lsprotocol import types

from rmc_lsp.analysis.ide.fixes import Edit
from rmc_lsp.server.protocol.positions import Locate
from rmc_lsp.server.server import Server


def workspace_edit(ls: Server, locate: Locate, edits: Sequence[Edit]) -> types.WorkspaceEdit:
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
