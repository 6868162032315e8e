"""`// rmc: ...` comments."""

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
    for span, text in source.annotations:
        words = text.replace("*/", " ").split()
        position = bisect_right(tokens, span)
        before, after = tokens[position - 1 : position], tokens[position : position + 1]
        trails_code = any((each.file, each.end_line) == (span.file, span.line) for each in before)
        function = _function_below(source, span, after[0], by_position) if after and not trails_code else None
        if words[:1] != [FENCE_FREE]:
            message = f"`{' '.join(words)}` is not an annotation; did you mean `// rmc: {FENCE_FREE}`?"
        elif function is None:
            message = f"`// rmc: {FENCE_FREE}` has no effect here; put it directly above a function's definition"
        else:
            marked.add(function)
            continue
        warnings.append(Diagnostic(span, Severity.WARNING, "bad-annotation", message))
    return marked, warnings


def _function_below(
    source: Preprocessed, comment: Span, token: Span, starts: dict[tuple[str, int, int], Span]
) -> Span | None:
    if token.file != comment.file:
        return None
    lines = source.sources.get(comment.file, "").replace("\r\n", "\n").replace("\r", "\n").split("\n")
    between = lines[comment.end_line : token.line - 1]
    return starts.get(token[:3]) if all(line.strip() for line in between) else None
