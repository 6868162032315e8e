"""The entry point. Each command imports only what it needs, because start-up is most of a short run."""

import io
import os
import sys
from argparse import Namespace
from collections.abc import Sequence

from rmc_lsp.analysis.internal_errors import describe
from rmc_lsp.cli.arguments import options_of, parse_arguments
from rmc_lsp.cli.console import Status, complain
from rmc_lsp.heap_tuning import collect_rarely
from rmc_lsp.workspace.files import cause


def main(argv: Sequence[str] | None = None) -> int:
    collect_rarely()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = _run(parse_arguments(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
    except KeyboardInterrupt:
        return Status.INTERRUPTED
    except BrokenPipeError:
        _discard_output()
        return Status.BROKEN_PIPE
    except OSError as error:
        complain(f"{error.filename or 'cannot write the output'}: {cause(error)}")
        _discard_output()
        return Status.UNUSABLE
    except Exception as error:
        complain(describe(error))
        return Status.ERRORS
    return status


def _run(arguments: Namespace) -> int:
    if arguments.command == "check":
        from rmc_lsp.cli.check import check

        return check(arguments.paths, options_of(arguments), arguments.format, arguments.verbose)
    if arguments.command == "explain":
        from rmc_lsp.cli.explain import explain

        return explain(arguments.place, options_of(arguments))
    if arguments.command == "graph":
        from rmc_lsp.cli.graph import graph

        return graph(arguments.path, arguments.function, arguments.edge, arguments.output, options_of(arguments))
    if arguments.command == "lower":
        from rmc_lsp.cli.lower import lower

        return lower(arguments.path, options_of(arguments))
    if arguments.command == "explore":
        from rmc_lsp.cli.explore import explore

        return explore(arguments, options_of(arguments))
    if arguments.command == "include-dir":
        from rmc_lsp.frontend.preprocess.preprocessor import INCLUDE_DIR

        print(INCLUDE_DIR)
        return Status.CLEAN
    if arguments.command == "cmake-file":
        print(os.path.join(os.path.dirname(os.path.dirname(os.path.realpath(__file__))), "launcher", "rmc.cmake"))
        return Status.CLEAN
    from rmc_lsp.server.start import serve

    return serve()


def _discard_output() -> None:
    """Python flushes once more as it exits, and would report the same failure again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
