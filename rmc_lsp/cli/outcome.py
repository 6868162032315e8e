"""What came of one input, in a form that can pass between processes."""

import os
from typing import NamedTuple

from rmc_lsp.analysis.analyser import Analyser
from rmc_lsp.frontend.preprocess.output import UnreadableError
from rmc_lsp.ir.source import Diagnostic
from rmc_lsp.report.results import FileResult
from rmc_lsp.workspace.config_file import ConfigError
from rmc_lsp.workspace.flags import Flag


class Analysed(NamedTuple):
    result: FileResult
    flags: list[Flag]


class Unreadable(NamedTuple):
    reason: str


Outcome = Analysed | Unreadable | Diagnostic  # the last is a mistake in the configuration


def outcome_of(analyser: Analyser, path: str) -> Outcome:
    try:
        return Analysed(analyser.analyse(path), analyser.flags_used[path])
    except UnreadableError as error:
        return Unreadable("it is a folder" if os.path.isdir(path) else str(error))
    except ConfigError as error:
        return error.diagnostic
