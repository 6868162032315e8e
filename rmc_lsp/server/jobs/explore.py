"""The job that runs the explorer."""

import os
import time
from collections.abc import Mapping
from dataclasses import dataclass, field

from rmc_lsp.analysis.ide.findings import Findings
from rmc_lsp.analysis.options import Options
from rmc_lsp.frontend.preprocess.output import UnreadableError
from rmc_lsp.ir.experiment import Experiment
from rmc_lsp.server.jobs.runner import Control
from rmc_lsp.server.jobs.solve import Stamp, WatchedSnapshot
from rmc_lsp.workspace.config_file import ConfigError

_PROGRESS_SECONDS = 0.2


@dataclass(frozen=True, slots=True)
class Outcome:
    """It is shown until a file that it rests on changes."""

    findings: Findings
    texts: dict[str, str] = field(default_factory=dict)  # of the files that its spans are in
    inputs: frozenset[str] = frozenset()  # the identity of each file asked for
    stamps: dict[str, Stamp] = field(default_factory=dict)  # of those that came from the disk


def no_result(message: str) -> Outcome:
    return Outcome(Findings(message))


def explore(
    path: str, buffers: Mapping[str, str], options: Options, experiment: Experiment, control: Control
) -> Outcome:
    """Reports the number of executions so far."""
    # Loaded here, so that the server itself does not load the interpreter.
    from rmc_lsp.analysis.exploration.examiner import Examiner
    from rmc_lsp.explorer.limits import Limits
    from rmc_lsp.explorer.loading.errors import ProgramError

    files, reported = WatchedSnapshot(buffers), 0.0

    def checkpoint(executions: int) -> None:
        nonlocal reported
        control.checkpoint()
        if time.monotonic() - reported > _PROGRESS_SECONDS:
            reported = time.monotonic()
            control.report(executions)

    try:
        findings = Examiner(path, files, options, experiment, Limits(on_progress=checkpoint)).findings()
    except ConfigError as error:
        return no_result(f"Not explored: {os.path.basename(error.diagnostic.span.file)}: {error.diagnostic.message}")
    except (ProgramError, UnreadableError) as error:
        return no_result(f"Not explored: {error}")
    texts = {span.file: files.text(span.file) for span in findings.spans()}
    return Outcome(findings, texts, frozenset(map(files.identity, files.asked)), files.stamps)
