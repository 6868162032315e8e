"""Exit codes and messages."""

import os
import sys
from enum import IntEnum
from typing import TextIO

from rmc_lsp.report.terminal import printable


class Status(IntEnum):
    CLEAN = 0
    ERRORS = 1
    UNUSABLE = 2  # bad usage, an unreadable path or a broken rmc.toml or compilation database
    INTERRUPTED = 130
    BROKEN_PIPE = 141


def complain(message: str) -> None:
    print(f"rmc-lsp: error: {printable(message)}", file=sys.stderr)


def wants_colour(stream: TextIO) -> bool:
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
