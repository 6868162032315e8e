"""`// rmc: ...` comments."""

import re
from bisect import bisect_right
from collections.abc import Sequence

from rmc_lsp.frontend.preprocess.output import Preprocessed
from rmc_lsp.ir.source import Diagnostic, Severity, Span

FENCE_FREE = "fence-free"


def read_annotations(source: Preprocessed, starts: Sequence[Span]) -> tuple[set[Span], list[Diagnostic]]:
    """Which of the functions that start at `starts` are marked fence-free, and a warning for each stray comment."""
    marked: set[Span] = set()
    warnings: list[Diagnostic] = []
    tokens = sorted(set(source.spans)) if source.annotations else []
    by_position = {start[:3]: start for start in starts}
    files = {span.file for span, _ in source.annotations}
    lines = {file: re.split(r"\r\n?|\n", source.sources.get(file, "")) for file in files}
    for span, text in source.annotations:
        words = text.replace("*/", " ").split()
        position = bisect_right(tokens, span)
        before, after = tokens[position - 1 : position], tokens[position : position + 1]
        trails_code = any((each.file, each.end_line) == (span.file, span.line) for each in before)
        function = by_position.get(after[0][:3]) if after and not trails_code else None
        if words[:1] != [FENCE_FREE]:
            message = f"`{' '.join(words)}` is not an annotation; did you mean `// rmc: {FENCE_FREE}`?"
        elif function is None or not _is_directly_above(span, function, lines[span.file]):
            message = f"`// rmc: {FENCE_FREE}` has no effect here; put it directly above a function's definition"
        else:
            marked.add(function)
            continue
        warnings.append(Diagnostic(span, Severity.WARNING, "bad-annotation", message))
    return marked, warnings


def _is_directly_above(comment: Span, function: Span, lines: Sequence[str]) -> bool:
    return comment.file == function.file and all(line.strip() for line in lines[comment.end_line : function.line - 1])
