"""`rmc-lsp check`."""

import sys
from collections.abc import Sequence

from rmc_lsp.analysis.options import Options
from rmc_lsp.cli.console import Status
from rmc_lsp.cli.inputs import Run
from rmc_lsp.report.check.json_report import as_json
from rmc_lsp.report.check.sarif import as_sarif
from rmc_lsp.report.terminal import printable


def check(paths: Sequence[str], options: Options, output_format: str, verbose: bool) -> Status:
    run = Run(options, verbose)
    run.add_paths(paths)
    summary = run.summary()
    if output_format == "json":
        sys.stdout.write(as_json(summary))
    elif output_format == "sarif":
        sys.stdout.write(as_sarif(summary, run.text_of, complete=not run.failures))
    elif run.results or not run.failures:
        report = run.text_report(summary, sys.stdout)
        diagnostics = [diagnostic for diagnostic in summary.diagnostics if diagnostic not in run.failures]
        sys.stdout.write(report.listings() + report.diagnostics(diagnostics) + report.totals(len(run.results)))
        if not options.atomics and (names := run.with_only_atomics()):
            subject = f"{printable(names[0])} has" if len(names) == 1 else f"{len(names)} files have"
            print(f"{subject} atomics and no RMC. Add --atomics to see what their orders cost.")
    return run.status(summary)
