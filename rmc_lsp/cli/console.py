"""Exit codes and messages."""

import sys
from enum import IntEnum

from rmc_lsp.report.terminal import printable


class Status(IntEnum):
    CLEAN = 0
    ERRORS = 1
    UNUSABLE = 2  # bad usage, an unreadable path, a broken configuration, or an inconclusive exploration
    INTERRUPTED = 130
    BROKEN_PIPE = 141


def complain(message: str) -> None:
    print(f"rmc-lsp: error: {printable(message)}", file=sys.stderr)
