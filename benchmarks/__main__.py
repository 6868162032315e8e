"""Prints each figure beside its goal. Exits with 1 if a goal is missed."""

import argparse
import compileall
import sys
import tempfile
from pathlib import Path

from benchmarks import compiling, editor, planner, project, store_buffering
from benchmarks.measure import ROOT, MeasurementError

# A section takes a scratch folder and a number of runs, and yields figures.
SECTIONS = {
    "everyday": planner.everyday,
    "branches": planner.branches,
    "untagged": project.untagged,
    "project": project.project,
    "folder": project.many_files,
    "editor": editor.editor,
    "compiling": compiling.compiling,
    "store-buffering": store_buffering.store_buffering,
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} (default: all)")
    parser.add_argument("--runs", type=int, default=5, help="each time is the median of this many (default: 5)")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.sections if name not in SECTIONS]:
        parser.error(f"unknown section {unknown[0]}; choose from {', '.join(SECTIONS)}")
    if arguments.runs < 1:
        parser.error("--runs must be at least 1")
    compileall.compile_dir(ROOT / "rmc_lsp", quiet=1)  # as an install does
    missed = False
    for name in arguments.sections or SECTIONS:
        print(name, flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            try:
                for figure in SECTIONS[name](Path(scratch), arguments.runs):
                    print(figure, flush=True)
                    missed |= figure.missed
            except MeasurementError as error:
                print(f"  FAILED: {error}", flush=True)
                missed = True
    return int(missed)


sys.exit(main())
