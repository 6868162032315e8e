"""`rmc-lsp explore`."""

import os
import sys
from argparse import Namespace
from pathlib import Path

from rmc_lsp.analysis.exploration.experiment import Inquiry
from rmc_lsp.analysis.internal_errors import describe
from rmc_lsp.analysis.options import Options
from rmc_lsp.cli.console import Status, complain
from rmc_lsp.cli.progress import SearchProgress
from rmc_lsp.explorer.limits import DEFAULT_SECONDS, Limits
from rmc_lsp.explorer.loading.errors import ProgramError
from rmc_lsp.frontend.preprocess.output import UnreadableError
from rmc_lsp.ir.experiment import Experiment
from rmc_lsp.report.explore.json_report import exploration_json
from rmc_lsp.report.explore.text import Wording
from rmc_lsp.report.picture.execution import execution_picture
from rmc_lsp.workspace.config_file import ConfigError
from rmc_lsp.workspace.files import Snapshot, absolute


def explore(arguments: Namespace, options: Options) -> Status:
    files, path, output = Snapshot(), absolute(arguments.path), arguments.svg
    threads, allowed = tuple(arguments.threads or ()), frozenset(arguments.allow or ())
    if arguments.after and not threads:
        return _refuse("--after has no thread to follow; name one with --thread")
    experiment = Experiment(threads, arguments.after, arguments.unroll, arguments.spurious, allowed)

    def name(file: str) -> str:
        return str(arguments.path) if file == path else os.path.relpath(file) if file else file

    try:
        with SearchProgress(sys.stderr) as progress:
            limits = Limits(options.time_limit or DEFAULT_SECONDS, on_progress=progress.show)
            inquiry = Inquiry(path, files, options, experiment, limits)
            if arguments.suggest:
                inquiry.suggest()
            if arguments.redundant:
                inquiry.find_redundant_edges()
                inquiry.find_weaker_orders()
                inquiry.try_fences_for_orders()
    except UnreadableError as error:
        return _refuse(f"cannot read {arguments.path}: {'it is a folder' if os.path.isdir(path) else error}")
    except ConfigError as error:
        return _refuse(f"{name(error.diagnostic.span.file)}:{error.diagnostic.span.line}: {error.diagnostic.message}")
    except ProgramError as error:
        return _refuse(str(error))
    except Exception as error:
        return _refuse(describe(error))  # status 1 would claim a counterexample
    found = inquiry.found
    wording = Wording(found, name, files.text)
    sys.stdout.write(exploration_json(found, wording, name) if arguments.format == "json" else wording.report())
    sys.stdout.flush()  # the report must outlast a picture that cannot be written
    if found.story is None:
        return Status.CLEAN if found.passed else Status.UNUSABLE
    if output is not None:
        if files.depends_on(absolute(output)):
            return _refuse(f"--svg would overwrite {output}")
        Path(output).write_text(execution_picture(found.story).svg + "\n", encoding="utf-8")
    return Status.ERRORS


def _refuse(message: str) -> Status:
    complain(message)
    return Status.UNUSABLE
