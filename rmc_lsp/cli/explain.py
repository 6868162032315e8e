"""`rmc-lsp explain`."""

import sys

from rmc_lsp.analysis.ide.explanations import explain_line, explain_position
from rmc_lsp.analysis.options import Options
from rmc_lsp.cli.arguments import Place
from rmc_lsp.cli.console import Status, complain
from rmc_lsp.cli.inputs import Run
from rmc_lsp.ir.source import Severity
from rmc_lsp.report.document import as_plain
from rmc_lsp.report.terminal import COLUMNS, printable


def explain(place: Place, options: Options) -> Status:
    run = Run(options)
    run.add_files([place.path])
    if not run.results:
        return Status.UNUSABLE
    result, summary = run.results[0], run.summary()
    if place.column is None:
        found = explain_line(result, place.line)
    else:
        found = explain_position(result, place.line, place.column)
    texts = dict.fromkeys(as_plain(explanation, COLUMNS) for explanation in found)
    if texts:
        print("\n".join(map(printable, "\n\n".join(texts).split("\n"))))
    # An error anywhere in the file may be why there is nothing here, or may make the explanation incomplete.
    errors = [diagnostic for diagnostic in summary.diagnostics if diagnostic.severity is Severity.ERROR]
    sys.stderr.write(run.text_report(summary, sys.stderr).diagnostics(errors))
    if not texts and not errors:
        complain(f"there is no edge or tag at {':'.join(str(part) for part in place if part)}")
        return Status.UNUSABLE
    return run.status(summary)
