"""The entry point: decides whether a command is any of our business."""

import os
import sys

from rmc_lsp import __version__
from rmc_lsp.launcher.arguments import may_name_code, parse
from rmc_lsp.launcher.command import Command
from rmc_lsp.launcher.compiler import Compiler, divide
from rmc_lsp.launcher.processes import LaunchError, Scratch, SignalledError, become, die_of
from rmc_lsp.launcher.response_files import expanded

_USAGE = """\
usage: rmc-cc COMPILER [ARGUMENT...]

Runs gcc or clang, with the planned barriers put into each file that uses RMC.

  RMC_CC_REPORT=PATH   write the plans as JSON, to a file or into a folder
  RMC_CC_CACHE=FOLDER  where to keep rewritten functions, or `off`
  RMC_CC_RESIDENT=off  leave no process running to plan the next file"""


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
    if sys.platform == "win32":
        raise LaunchError("it does not run on Windows; use WSL, or compile the output of `rmc-lsp lower`", 2)
    program, given = divide(words)
    arguments = expanded(given)
    if not may_name_code(arguments):
        become([*program, *given])
    with Scratch() as scratch:
        compiler = Compiler(program, scratch, needs_response_file=arguments != given)
        command = Command(*parse(arguments, compiler.value_counts))
        status = _carry_out(command, compiler, scratch) if command.sources else None
    if status is not None:
        # Tearing down a parser's and a solver's objects one by one would only keep the build waiting.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)
    compiler.rewind_input()
    precompiles = not command.sources and any(each.is_header for each in command.inputs)
    become([*program, *[command.our_headers] * precompiles, *given])


def _carry_out(command: Command, compiler: Compiler, scratch: Scratch) -> int | None:
    """The exit status, or None if the command should run untouched."""
    if command.only_preprocesses:
        from rmc_lsp.launcher.caches_in_front import preprocess

        return preprocess(command, compiler, scratch)
    from rmc_lsp.launcher.build import Build

    return Build(command, compiler, scratch).run()
