"""An explanation as a hover."""

from lsprotocol import types

from rmc_lsp.analysis.explanations import explain_position
from rmc_lsp.report.document import as_markdown, as_plain
from rmc_lsp.report.results import FileResult
from rmc_lsp.server.positions import Positions


def hover(result: FileResult, positions: Positions, at: types.Position, kind: types.MarkupKind) -> types.Hover | None:
    found = explain_position(result, *positions.from_client(at))
    if not found:
        return None
    render, rule = (as_markdown, "\n\n---\n\n") if kind is types.MarkupKind.Markdown else (as_plain, "\n\n")
    text = rule.join(dict.fromkeys(render(explanation).rstrip() for _, explanation in found))
    return types.Hover(types.MarkupContent(kind, text), positions.range(found[0][0]))
