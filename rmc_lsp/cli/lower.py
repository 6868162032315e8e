"""`rmc-lsp lower`."""

import sys

from rmc_lsp.analysis import lowered
from rmc_lsp.analysis.options import Options
from rmc_lsp.analysis.policy import PolicyPlanner
from rmc_lsp.cli.console import Status, complain
from rmc_lsp.cli.inputs import Run
from rmc_lsp.cli.listing import listing
from rmc_lsp.frontend.preprocess.retaining import preprocess_retaining
from rmc_lsp.ir.source import Severity
from rmc_lsp.lowering import guard
from rmc_lsp.targets import TARGETS
from rmc_lsp.workspace.files import Snapshot, absolute
from rmc_lsp.workspace.flags import for_preprocessor


def lower(name: str, options: Options) -> Status:
    if len(set(options.targets)) != 1:
        complain("source is rewritten for one target; give --target once")
        return Status.UNUSABLE
    run, files, path, target = Run(options), Snapshot(), absolute(name), options.targets[0]
    run.add_files([name])  # this reports a bad path or configuration, and settles a header's language
    if not run.results:
        return Status.UNUSABLE
    flags = for_preprocessor(run.flags_used[path])
    source, directives = preprocess_retaining(path, flags, files, TARGETS[target].macros)
    run.results[0], changes = lowered.lower(path, source, flags.language, target, PolicyPlanner(files, options), {}, {})
    summary = run.summary()
    problems = [each for each in summary.diagnostics if each.severity is not Severity.HINT]
    sys.stderr.write(run.text_report(summary, sys.stderr).diagnostics(problems))
    if changes is not None:
        sys.stdout.buffer.write((listing(source, directives, changes) + guard.for_source(TARGETS[target])).encode())
    return run.status(summary)
