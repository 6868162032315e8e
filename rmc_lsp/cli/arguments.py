"""The command line's grammar."""

import os
import re
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from rmc_lsp import __version__
from rmc_lsp.analysis.options import Options
from rmc_lsp.ir.experiment import DEFAULT_SPURIOUS, DEFAULT_UNROLL, MAX_BOUND, Fault, bound, fault_named
from rmc_lsp.targets import TARGETS
from rmc_lsp.workspace.files import absolute
from rmc_lsp.workspace.flags import Flag, language_name, located
from rmc_lsp.workspace.validation import BadValueError, definition, positive_number, target_name

T = TypeVar("T")
_ATOMICS = "also show what each C11, C++11 or builtin atomic order becomes, in functions with no RMC too"
_SOLVER_LIMIT = "for each function and target; past it, take the best sound plan found (default: 10)"


class Place(NamedTuple):
    path: str
    line: int
    column: int | None


def parse_arguments(argv: Sequence[str]) -> Namespace:
    # Abbreviations are off because each one accepted today could be ambiguous once a flag is added.
    parser = ArgumentParser(
        prog="rmc-lsp",
        description="Plan the cheapest memory barriers for C and C++ written with the Relaxed Memory Calculus.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"rmc-lsp {__version__}")
    parser.add_argument("--stdio", action="store_true", help="the same as `serve`")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, summary: str) -> ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    check = command("check", "show the barriers and diagnostics of files or folders")
    _add_analysis_flags(check)
    check.add_argument("--format", choices=("text", "json", "sarif"), default="text", help="default: text")
    check.add_argument("--atomics", action="store_true", help=_ATOMICS)
    check.add_argument("-v", "--verbose", action="store_true", help="say where each file's flags came from")
    check.add_argument("paths", nargs="+", metavar="PATH", help="a file, or a folder to search")
    explain = command("explain", "say why the edge or tag on a line needs what it got")
    _add_analysis_flags(explain)
    explain.add_argument("--atomics", action="store_true", help="explain C11's orders too")
    explain.add_argument("place", type=_checked(_place), metavar="FILE:LINE[:COLUMN]")
    graph = command("graph", "draw an edge's paths and barriers as SVG, by default for armv8")
    _add_analysis_flags(graph)
    graph.add_argument("--function", required=True, metavar="NAME", help="add :LINE to pick among overloads")
    graph.add_argument("--edge", metavar="FROM,TO", help="the edge to draw, with the rest folded, or `all`")
    graph.add_argument("-o", dest="output", metavar="FILE", help="default: standard output")
    graph.add_argument("path", metavar="FILE")
    lower = command("lower", "print a file with the barriers for one --target put in")
    _add_analysis_flags(lower)
    lower.add_argument("path", metavar="FILE")
    _add_explorer_flags(command("explore", "run a program in every way that a CPU could, and look for a failure"))
    serve = command("serve", "run the language server on standard input and output")
    serve.add_argument("--stdio", action="store_true", help=SUPPRESS)  # many clients add it
    command("include-dir", "print the folder that holds rmc.h and rmc++.h")
    command("cmake-file", "print the path of a file that makes a CMake project build through rmc-cc")

    argv = [re.sub(r"^(-iquote|-isystem|-include)(?=[^=])", r"\1=", word) for word in argv]  # as compilers allow
    if argv and argv[0] == "check" and "--" not in argv:
        # Only a parser with no subcommands can take flags between paths, and it then ignores `--`.
        return check.parse_intermixed_args(argv[1:], Namespace(command="check"))
    arguments = parser.parse_args(argv)
    if arguments.command is None and not arguments.stdio:
        parser.error(f"choose a command: {', '.join(commands.choices)}")
    return arguments


def options_of(arguments: Namespace) -> Options:
    return Options(
        targets=tuple(arguments.target or ()),
        time_limit=arguments.time_limit,
        flags=tuple(located(flag, os.curdir) for flag in arguments.flags or ()),
        compile_commands=arguments.compile_commands and absolute(arguments.compile_commands),
        atomics=getattr(arguments, "atomics", False),
    )


def _add_explorer_flags(parser: ArgumentParser) -> None:
    parser.add_argument("path", metavar="FILE")
    parser.add_argument(
        "--thread", action="append", dest="threads", metavar="F", help="run F as a thread; repeat it (default: main)"
    )
    parser.add_argument("--after", metavar="CHECK", help="run CHECK when every thread has finished")
    parser.add_argument(
        "--unroll",
        type=_bound(1),
        default=DEFAULT_UNROLL,
        metavar="N",
        help=f"the bound on each loop and recursion (default: {DEFAULT_UNROLL})",
    )
    parser.add_argument(
        "--spurious",
        type=_bound(0),
        default=DEFAULT_SPURIOUS,
        metavar="N",
        help=f"the bound on an execution's spurious failures and wake-ups (default: {DEFAULT_SPURIOUS})",
    )
    parser.add_argument(
        "--allow",
        action="append",
        type=_checked(_fault),
        metavar="KIND",
        help=f"let this kind of failure pass: {', '.join(Fault)}",
    )
    parser.add_argument("--format", choices=("text", "json"), default="text", help="default: text")
    parser.add_argument(
        "--suggest", action="store_true", help="find the cheapest edges, orders and fences that mend it"
    )
    parser.add_argument(
        "--redundant", action="store_true", help="list the edges that can go, and orders that can be weaker"
    )
    parser.add_argument("--svg", metavar="FILE", help="draw the counterexample, if there is one")
    _add_analysis_flags(parser, "for the whole run; past it, the result is inconclusive (default: 60)")


def _add_analysis_flags(parser: ArgumentParser, time_limit: str = _SOLVER_LIMIT) -> None:
    parser.add_argument(
        "--target",
        action="append",
        type=_checked(target_name),
        metavar="T",
        help=f"one of {', '.join(TARGETS)}; may be repeated (default: those in rmc.toml, or all)",
    )
    parser.add_argument(
        "-p",
        dest="compile_commands",
        metavar="PATH",
        help="compile_commands.json, or its folder (default: the nearest above each file, or in build/ there)",
    )
    for option, metavar, convert, summary in (
        ("-I", "DIR", str, "search DIR for headers"),
        ("-iquote", "DIR", str, 'search DIR for "quoted" headers'),
        ("-isystem", "DIR", str, "treat the headers in DIR as the system's, which are not read"),
        ("-D", "NAME[=V]", _definition, "define a macro"),
        ("-U", "NAME", _macro_name, "undefine a macro"),
        ("-include", "FILE", str, "include FILE first"),
        ("-x", "LANGUAGE", language_name, "c or c++ (default: by the file's name, or a header's contents)"),
        ("-std", "STANDARD", _standard, "as in -std=c11 or -std=c++20"),
    ):
        parser.add_argument(
            option, action="append", dest="flags", type=_flag(option, convert), metavar=metavar, help=summary
        )
    parser.add_argument("--time-limit", type=_checked(_seconds), metavar="SECONDS", help=time_limit)


def _checked(convert: Callable[[str], T]) -> Callable[[str], T]:
    def checked(text: str) -> T:
        try:
            return convert(text)
        except BadValueError as error:
            raise ArgumentTypeError(str(error)) from error

    return checked


def _flag(option: str, convert: Callable[[str], str]) -> Callable[[str], Flag]:
    return _checked(lambda text: Flag(option, convert(text), "the command line"))


def _definition(text: str) -> str:
    return "=".join(definition(text))


def _macro_name(text: str) -> str:
    if not re.fullmatch(r"[^\W\d][\w$]*", text):
        raise BadValueError(f"`{text}` is not a macro's name")
    return text


def _standard(text: str) -> str:
    if not re.fullmatch(r"(?:c|gnu)(?:\+\+)?\d[\da-z]|iso9899:\d+", text):
        raise BadValueError(f"unknown standard `{text}`; write it as in c11, gnu17 or c++20")
    return text


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = None
    return positive_number(seconds, "the time limit")


def _bound(least: int) -> Callable[[str], int]:
    def count(text: str) -> int:
        if (found := bound(text, least)) is None:
            raise BadValueError(f"`{text}` is not a whole number from {least} to {MAX_BOUND}")
        return found

    return _checked(count)


def _fault(text: str) -> Fault:
    if (fault := fault_named(text)) is None:
        raise BadValueError(f"unknown kind `{text}`; choose from {', '.join(Fault)}")
    return fault


def _place(text: str) -> Place:
    match = re.fullmatch(r"(.+?):([1-9]\d{0,8})(?::([1-9]\d{0,8}))?:?", text)
    if not match:
        raise BadValueError(f"`{text}` is not a place; write it as in queue.c:41")
    return Place(match[1], int(match[2]), int(match[3]) if match[3] else None)
