"""From a path to a program that the explorer can run."""

from collections.abc import Sequence

from rmc_lsp.analysis.analyser import Analyser
from rmc_lsp.analysis.options import Options
from rmc_lsp.analysis.planning import Planning
from rmc_lsp.frontend.preprocess.preprocessor import preprocess
from rmc_lsp.frontend.unit import link_unit, read_unit
from rmc_lsp.ir.function import POST, PRE, Function
from rmc_lsp.ir.source import Severity, Span
from rmc_lsp.model.machine.threads import Machine
from rmc_lsp.targets import TARGETS
from rmc_lsp.workspace.files import Snapshot
from rmc_lsp.workspace.flags import Flag, for_preprocessor
from rmc_lsp.workspace.sources import language_of

__all__ = ["Machine", "ProgramError", "load_program"]


class ProgramError(Exception):
    """The file or the choice of threads is at fault."""


def load_program(
    path: str, files: Snapshot, options: Options, threads: Sequence[str], after: str | None, unroll: int
) -> Machine:
    """The file is read as for the first target. Also raises `UnsupportedError`, `UnreadableError` or `ConfigError`."""
    config = Planning(files, options, None).config(path)
    given = Analyser(files, options).flags(path, config)
    if not any(flag.option == "-x" for flag in given):
        given.insert(0, Flag("-x", language_of(path) or "c", "the file's name"))
    flags = for_preprocessor(given)
    source = preprocess(path, flags, files, TARGETS[config.targets[0]].macros, frozenset())
    for diagnostic in read_unit(source, flags.language).diagnostics:
        if diagnostic.severity is Severity.ERROR:
            raise _error_at(diagnostic.span, diagnostic.message)
    roots = [*threads, *filter(None, [after])]
    linked = link_unit(source, flags.language, roots)
    for name in roots:
        if name not in linked.functions:
            raise ProgramError(f"no function `{name}` could be found in this file")
        if isinstance(function := linked.functions[name], Function) and function.parameters:
            raise ProgramError(f"`{name}` has parameters; call it from a function that has none")
    for function in linked.functions.values():
        if isinstance(function, Function):
            _check_tags(function)

    def quote(span: Span) -> str:
        lines = source.sources.get(span.file, "").split("\n")[span.line - 1 : span.end_line] or [""]
        lines[-1] = lines[-1][: span.end_column - 1]
        lines[0] = lines[0][span.column - 1 :]
        return " ".join(line.strip() for line in lines) or "assert"

    return Machine(linked, threads, after, unroll, quote)


def _check_tags(function: Function) -> None:
    tags = {PRE, POST, *(action.tag for action in function.actions)}
    for edge in function.edges:
        for tag, span in ((edge.source, edge.source_span), (edge.destination, edge.destination_span)):
            if tag not in tags:
                raise _error_at(span, f"`{function.name}` has no tag `{tag}`")


def _error_at(span: Span, message: str) -> ProgramError:
    return ProgramError(f"{span.file}:{span.line}:{span.column}: {message}")
