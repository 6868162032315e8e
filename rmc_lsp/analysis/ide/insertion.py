"""Where a new edge goes in a function's text."""

import re
from collections.abc import Callable, Sequence

from rmc_lsp.analysis.ide.fixes import Edit
from rmc_lsp.frontend.preprocess.lexer import Token, lex
from rmc_lsp.ir.function import Function
from rmc_lsp.ir.source import Span
from rmc_lsp.report.explore.text import NamedEdge
from rmc_lsp.report.terminal import split_lines


def edits_to_add(edges: Sequence[NamedEdge], text_of: Callable[[str], str]) -> tuple[Edit, ...]:
    """At the top of each body. Empty if any body's braces are not in the text, as when a macro defines it."""
    lines: dict[Span, dict[str, None]] = {}
    for edge in edges:
        brace = _opening_brace(edge.function, text_of(edge.function.span.file)) if edge.function else None
        if brace is None:
            return ()
        lines.setdefault(brace, {})[f"{edge.text};"] = None
    return tuple(_after(brace, list(added), text_of(brace.file)) for brace, added in lines.items())


def _opening_brace(function: Function, text: str) -> Span | None:
    """Found from the end, since a constructor's initialisers may have braces too."""
    whole = function.span
    chunks = (chunk for chunk in lex(whole.file, text, cplusplus=True) if chunk.directive is None)
    tokens: list[Token] = [token for chunk in chunks for token in chunk.tokens if whole.contains(*token[2][1:3])]
    depth = 0
    for spelling, _, span in reversed(tokens):
        depth += (spelling == "}") - (spelling == "{")
        if depth <= 0:
            is_body = spelling == "{" and all(span < action.span for action in function.actions)
            return span if is_body else None
    return None


def _after(brace: Span, added: list[str], text: str) -> Edit:
    line, *later = split_lines(text)[brace.line - 1 :]
    rest = line[brace.column :].strip()
    if rest and (not rest.startswith("//") or rest.endswith("\\")):
        return Edit(brace.end(), "".join(f" {each}" for each in added))
    first = next((each for each in later if each.strip() and not each.lstrip().startswith("#")), "")
    indent = first[: len(first) - len(first.lstrip())]
    ending = found[0] if (found := re.search(r"\r\n?|\n", text)) else "\n"
    below = Span(brace.file, brace.line + 1, 1, brace.line + 1, 1)
    return Edit(below, "".join(indent + each + ending for each in added))
