"""`// rmc: ...` comments."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from difflib import get_close_matches

from rmc_lsp.frontend.preprocess.output import Preprocessed
from rmc_lsp.ir.experiment import DEFAULT_UNROLL, MAX_UNROLL, Experiment, unroll_count
from rmc_lsp.ir.source import Diagnostic, Severity, Span

FENCE_FREE = "fence-free"
EXPLORE = "explore"
_EXPLORE_USAGE = f"write `// rmc: {EXPLORE} THREAD... [--after CHECK] [--unroll N]`"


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
        if words[:1] == [EXPLORE]:
            if isinstance(experiment := read_experiment(words[1:]), Experiment):
                continue
            message = experiment
        elif words[:1] != [FENCE_FREE]:
            meant = f"{EXPLORE} ..." if get_close_matches(EXPLORE, words[:1]) else FENCE_FREE
            message = f"`{' '.join(words)}` is not an annotation; did you mean `// rmc: {meant}`?"
        elif function is None or not _is_directly_above(span, function, lines[span.file]):
            message = f"`// rmc: {FENCE_FREE}` has no effect here; put it directly above a function's definition"
        else:
            marked.add(function)
            continue
        warnings.append(Diagnostic(span, Severity.WARNING, "bad-annotation", message))
    return marked, warnings


def read_experiment(words: Sequence[str]) -> Experiment | str:
    """From the words after `explore`. A string says what is wrong with them."""
    threads, flags, rest = [], {}, iter(words)
    for word in rest:
        flag, equals, value = word.partition("=")
        if flag in ("--after", "--unroll"):
            flags[flag] = value if equals else next(rest, "")
            if not flags[flag] or flags[flag].startswith("--"):
                return f"`{flag}` needs a value; {_EXPLORE_USAGE}"
        elif re.fullmatch(r"[\w$:]+", word):
            threads.append(word)
        else:
            return f"`{word}` is neither a function's name nor a flag; {_EXPLORE_USAGE}"
    if not threads:
        return f"there is no thread to explore; {_EXPLORE_USAGE}"
    if (unroll := unroll_count(flags.get("--unroll", str(DEFAULT_UNROLL)))) is None:
        return f"`--unroll` takes a whole number from 1 to {MAX_UNROLL}"
    return Experiment(tuple(threads), flags.get("--after"), unroll)


def _is_directly_above(comment: Span, function: Span, lines: Sequence[str]) -> bool:
    return comment.file == function.file and all(line.strip() for line in lines[comment.end_line : function.line - 1])
