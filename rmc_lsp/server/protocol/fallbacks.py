"""What a client gets in place of something that it does not claim to support."""

import os

from attrs import evolve
from lsprotocol import types

from rmc_lsp.server.protocol.uris import path_of


def with_notes_inline(diagnostic: types.Diagnostic) -> types.Diagnostic:
    """For a client that would drop related information."""
    lines = [diagnostic.message]
    for note in diagnostic.related_information or ():
        name = os.path.basename(path_of(note.location.uri) or note.location.uri)
        lines.append(f"{name}:{note.location.range.start.line + 1}: {note.message}")
    return evolve(diagnostic, message="\n".join(lines), related_information=None)
