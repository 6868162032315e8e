"""Prints each figure beside its goal. Exits with 1 if a goal is missed."""

import argparse
import compileall
import multiprocessing
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest

from benchmarks import compiling, editor, exploring, planner, project, solving, store_buffering
from benchmarks.library import barriers, removals, throughput
from benchmarks.measure import ROOT, Figure, MeasurementError

# A section takes a scratch folder and a number of runs, and yields figures, text, or parts of docs/evaluation.md.
SECTIONS = {
    "everyday": planner.everyday,
    "branches": planner.branches,
    "untagged": project.untagged,
    "project": project.project,
    "folder": project.many_files,
    "planning": solving.planning,
    "against-compiler": solving.against_compiler,
    "editor": editor.editor,
    "first-hint": editor.first_hint,
    "exploring": exploring.exploring,
    "compiling": compiling.compiling,
    "large-inputs": compiling.large_inputs,
    "shared-header": compiling.shared_header,
    "store-buffering": store_buffering.store_buffering,
    "pushing": store_buffering.pushing,
    "barriers": barriers.barriers,
    "operations": barriers.every_operation,
    "removals": removals.removals,
    "throughput": throughput.throughput,
}


def _misses(section: str, runs: int, write: bool) -> bool:
    missed = False
    with tempfile.TemporaryDirectory() as scratch:
        try:
            for result in SECTIONS[section](Path(scratch), runs):
                if isinstance(result, Figure):
                    print(result, flush=True)
                    missed |= result.missed
                elif isinstance(result, str):
                    print(result, flush=True)
                elif write:
                    result.write()
        except (MeasurementError, pytest.skip.Exception) as error:  # the second: a program is not installed
            print(f"  FAILED: {error}", flush=True)
            return True
    return missed


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} (default: all)")
    parser.add_argument("--runs", type=int, default=5, help="each time is the median of this many (default: 5)")
    parser.add_argument("--write", action="store_true", help="replace the generated parts of docs/evaluation.md")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.sections if name not in SECTIONS]:
        parser.error(f"unknown section {unknown[0]}; choose from {', '.join(SECTIONS)}")
    if arguments.runs < 1:
        parser.error("--runs must be at least 1")
    compileall.compile_dir(ROOT / "rmc_lsp", quiet=1)  # as an install does
    missed = False
    for name in arguments.sections or SECTIONS:
        print(name, flush=True)
        # A command's peak size includes that of the process it forks from, so no section may leave that one larger.
        with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as process:
            missed |= process.submit(_misses, name, arguments.runs, arguments.write).result()
    return int(missed)


sys.exit(main())
