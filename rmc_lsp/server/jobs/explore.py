"""The job that runs the explorer."""

import os
import time
from collections.abc import Mapping
from dataclasses import dataclass

from rmc_lsp.analysis.ide.fixes import Fix
from rmc_lsp.analysis.ide.insertion import edits_to_add
from rmc_lsp.analysis.options import Options
from rmc_lsp.frontend.preprocess.output import UnreadableError
from rmc_lsp.ir.experiment import Experiment
from rmc_lsp.ir.source import Diagnostic
from rmc_lsp.server.jobs.runner import Control
from rmc_lsp.server.jobs.solve import Stamp, WatchedSnapshot
from rmc_lsp.workspace.config_file import ConfigError

_PROGRESS_SECONDS = 0.2


@dataclass(frozen=True, slots=True)
class Finding:
    """A counterexample, which is shown until a file that it rests on changes."""

    diagnostic: Diagnostic
    fix: Fix | None
    texts: dict[str, str]  # of the files that its spans are in
    inputs: frozenset[str]  # the identity of each file asked for
    stamps: dict[str, Stamp]  # of those that came from the disk


@dataclass(frozen=True, slots=True)
class Outcome:
    message: str
    inputs: frozenset[str] = frozenset()
    passed: bool = False
    finding: Finding | None = None


def explore(
    path: str, buffers: Mapping[str, str], options: Options, experiment: Experiment, control: Control
) -> Outcome:
    """Reports the number of executions so far."""
    # Loaded here, so that the server itself does not load the interpreter.
    from rmc_lsp.analysis.exploration.experiment import run_experiment
    from rmc_lsp.explorer.limits import Limits
    from rmc_lsp.explorer.loading.errors import ProgramError
    from rmc_lsp.report.explore.text import Wording

    files, reported = WatchedSnapshot(buffers), 0.0

    def checkpoint(executions: int) -> None:
        nonlocal reported
        control.checkpoint()
        if time.monotonic() - reported > _PROGRESS_SECONDS:
            reported = time.monotonic()
            control.report(executions)

    try:
        found = run_experiment(path, files, options, experiment, Limits(on_progress=checkpoint), suggest=True)
    except ConfigError as error:
        return Outcome(f"Not explored: {os.path.basename(error.diagnostic.span.file)}: {error.diagnostic.message}")
    except (ProgramError, UnreadableError) as error:
        return Outcome(f"Not explored: {error}")
    wording = Wording(found, os.path.basename, files.text)
    inputs = frozenset(map(files.identity, files.asked))
    if found.story is None:
        return Outcome(" ".join([wording.verdict(), *wording.warnings(), *wording.caveats()]), inputs, found.passed)
    advice = wording.advice()
    diagnostic = found.story.diagnostic(advice)
    edits = edits_to_add(found.suggested or (), files.text)
    fix = Fix("A" + advice[1:].replace("`", ""), edits, diagnostic, preferred=True) if edits else None
    spans = [diagnostic.span, *(note.span for note in diagnostic.notes), *(edit.span for edit in edits)]
    texts = {span.file: files.text(span.file) for span in spans}
    finding = Finding(diagnostic, fix, texts, inputs, files.stamps)
    return Outcome(f"{found.story.headline}.", inputs, finding=finding)
