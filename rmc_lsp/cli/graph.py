"""`rmc-lsp graph`."""

import sys
from dataclasses import replace
from pathlib import Path

from rmc_lsp.analysis.options import Options
from rmc_lsp.cli.console import Status, complain
from rmc_lsp.cli.inputs import Run
from rmc_lsp.ir.function import Function
from rmc_lsp.ir.source import Severity
from rmc_lsp.report.picture.focus import EVERY_EDGE, edge_names
from rmc_lsp.report.picture.ordering import ordering_graph
from rmc_lsp.report.results import FunctionResult

_USUAL_TARGET = "armv8"


def graph(path: str, name: str, edge: str | None, output: str | None, options: Options) -> Status:
    if len(options.targets) > 1:
        complain("a graph shows one target; give --target once")
        return Status.UNUSABLE
    if output is not None and Path(output).resolve() == Path(path).resolve():
        complain(f"-o would overwrite {path}")
        return Status.UNUSABLE
    run = Run(replace(options, targets=options.targets or (_USUAL_TARGET,)))
    run.add_files([path])
    if not run.results:
        return Status.UNUSABLE
    summary, planned = run.summary(), run.results[0].functions
    errors = [diagnostic for diagnostic in summary.diagnostics if diagnostic.severity is Severity.ERROR]
    sys.stderr.write(run.text_report(summary, sys.stderr).diagnostics(errors))
    exact = [each for each in planned if name in _names(each)]
    found = exact or [each for each in planned if any(full.endswith(f"::{name}") for full in _names(each))]
    if len(found) != 1:
        choices = ", ".join(_with_line(each) if found else each.function.name for each in found or planned)
        problem = f"`{name}` names {len(found)} functions" if found else f"{path} has no planned function `{name}`"
        complain(f"{problem}; choose from {choices}" if choices else problem)
        return Status.UNUSABLE
    if edge is not None and edge != EVERY_EDGE and (edge := _edge_meant(edge, found[0].function)) is None:
        return Status.UNUSABLE
    picture, _ = ordering_graph(found[0], run.text_of, edge)
    svg = picture.svg + "\n"
    if output is None:
        sys.stdout.buffer.write(svg.encode())
    else:
        Path(output).write_text(svg, encoding="utf-8")
    return run.status(summary)


def _edge_meant(given: str, function: Function) -> str | None:
    """By its ends, or by its whole text where two edges have the same ends."""
    names, wanted = edge_names(function), "".join(given.split()).replace(",", ", ")
    found = [name for name in names if name == wanted or name.endswith(f"({wanted})")]
    if len(found) == 1:
        return found[0]
    problem = f"`{given}` names {len(found)} edges" if found else f"`{function.name}` has no edge `{given}`"
    complain(f"{problem}; choose from {', '.join(found or [*names, EVERY_EDGE])}")
    return None


def _names(result: FunctionResult) -> tuple[str, str]:
    return result.function.name, _with_line(result)


def _with_line(result: FunctionResult) -> str:
    return f"{result.function.name}:{result.function.name_span.line}"
