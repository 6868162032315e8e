"""`// rmc: ...` comments."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from difflib import get_close_matches

from rmc_lsp.frontend.preprocess.output import Preprocessed
from rmc_lsp.ir.experiment import MAX_BOUND, Experiment, Fault, bound, fault_named
from rmc_lsp.ir.source import Diagnostic, Severity, Span

FENCE_FREE = "fence-free"
EXPLORE = "explore"
_EXPLORE_USAGE = f"write `// rmc: {EXPLORE} [THREAD...] [--after CHECK] [--unroll N] [--spurious N] [--allow KIND]`"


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
    experiment, rest = Experiment(), iter(words)
    for word in rest:
        flag, equals, value = word.partition("=")
        if flag in ("--after", "--unroll", "--spurious", "--allow"):
            value = value if equals else next(rest, "")
            if not value or value.startswith("--"):
                return f"`{flag}` needs a value; {_EXPLORE_USAGE}"
            if isinstance(changed := _with_flag(experiment, flag, value), str):
                return changed
            experiment = changed
        elif re.fullmatch(r"[\w$:]+", word):
            experiment = experiment._replace(threads=(*experiment.threads, word))
        else:
            return f"`{word}` is neither a function's name nor a flag; {_EXPLORE_USAGE}"
    if experiment.after and not experiment.threads:
        return f"`--after` has no thread to follow; {_EXPLORE_USAGE}"
    return experiment


def _with_flag(experiment: Experiment, flag: str, value: str) -> Experiment | str:
    if flag == "--after":
        return experiment._replace(after=value)
    if flag == "--allow":
        if (fault := fault_named(value)) is None:
            return f"`--allow` takes one of {', '.join(Fault)}"
        return experiment._replace(allowed=experiment.allowed | {fault})
    least = int(flag == "--unroll")
    if (count := bound(value, least)) is None:
        return f"`{flag}` takes a whole number from {least} to {MAX_BOUND}"
    return experiment._replace(unroll=count) if flag == "--unroll" else experiment._replace(spurious=count)


def _is_directly_above(comment: Span, function: Span, lines: Sequence[str]) -> bool:
    return comment.file == function.file and all(line.strip() for line in lines[comment.end_line : function.line - 1])
