"""The entry point: decides whether a command is any of our business."""

import os
import sys

from rmc_lsp import __version__
from rmc_lsp.launcher.command import Command
from rmc_lsp.launcher.processes import LaunchError, Scratch, SignalledError, become, die_of

_USAGE = """\
usage: rmc-cc COMPILER [ARGUMENT...]

Runs gcc or clang, with the planned barriers put into each file that uses RMC.

  RMC_CC_REPORT=PATH   write the plans as JSON, to a file or into a folder
  RMC_CC_CACHE=FOLDER  where to keep rewritten functions, or `off`"""


def main() -> int:
    words = sys.argv[1:]
    if words in (["-h"], ["--help"], ["--version"]):
        print(f"rmc-cc {__version__}" if words == ["--version"] else _USAGE)
        return 0
    if not words or words[0].startswith("-"):
        print(f'{_USAGE}\n\nrmc-cc: error: name the compiler first, as in CC="rmc-cc gcc"', file=sys.stderr)
        return 2
    try:
        return _run(words)
    except SignalledError as error:
        die_of(error.number)
    except KeyboardInterrupt:
        die_of(2)
    except LaunchError as error:
        print(f"rmc-cc: error: {error}", file=sys.stderr)
        return error.status
    except OSError as error:
        print(f"rmc-cc: error: {error.filename or 'cannot write'}: {(error.strerror or '').lower()}", file=sys.stderr)
        return 1


def _run(words: list[str]) -> int:
    command = Command(words)
    if command.only_reads_headers:
        become(command.with_our_headers())
    if command.sources:
        from rmc_lsp.launcher.build import build

        with Scratch() as scratch:
            status = build(command, scratch)
        if status is not None:
            # Tearing down a parser's and a solver's objects one by one would only keep the build waiting.
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(status)
    become(command.untouched())
