"""Whether the explorer notices when each of the library's edges is taken away."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from benchmarks.library.page import Block, table
from benchmarks.library.versions import LIBRARY
from benchmarks.measure import Figure, MeasurementError
from rmc_lsp.analysis.exploration.loader import load_program
from rmc_lsp.analysis.options import Options
from rmc_lsp.explorer.limits import Limits
from rmc_lsp.explorer.model.positions import Variant
from rmc_lsp.explorer.search.search import Settings, explore
from rmc_lsp.explorer.search.team import usable_cores
from rmc_lsp.frontend.annotations import read_experiment
from rmc_lsp.ir.source import Span
from rmc_lsp.workspace.files import Snapshot
from rmc_lsp.workspace.flags import Flag

_SECONDS = 1800  # for each client
_NOT_CAUGHT = 0


def removals(scratch: Path, runs: int) -> Iterator[Figure | Block]:
    threads_needed: dict[Span, int] = {}
    for comment in (0, 1):
        for client in sorted((LIBRARY / "clients").glob("*.cpp")):
            _remove_each(client, comment, threads_needed)
    by_header: dict[str, dict[int, list[str]]] = defaultdict(lambda: defaultdict(list))
    for span, threads in sorted(threads_needed.items()):
        by_header[Path(span.file).name][threads].append(str(span.line))
    rows = [
        [f"`{header}`", *(", ".join(lines[threads]) for threads in (2, 3, _NOT_CAUGHT))]
        for header, lines in by_header.items()
    ]
    head = ["Header", "Caught with two threads", "Only with three", "Not caught"]
    yield Figure("declared edges", len(threads_needed), "")
    yield Figure("whose removal is caught", sum(map(bool, threads_needed.values())), "")
    yield Block("removals", table(head, rows))


def _remove_each(client: Path, comment: int, threads_needed: dict[Span, int]) -> None:
    experiment = read_experiment(re.findall(r"// rmc: explore (.*)", client.read_text())[comment].split())
    assert not isinstance(experiment, str)
    limits, settings = Limits(_SECONDS), Settings(cores=usable_cores())
    options = Options(flags=(Flag("-I", str(LIBRARY / "rmc"), "the benchmark"),))
    program = load_program(str(client), Snapshot(), options, experiment, limits).program
    whole = explore(program, Variant(program.rules), limits, settings)
    if whole.counterexample:
        raise MeasurementError(f"{client.name} fails with all its edges")
    for rule in program.rules:
        assert rule.span is not None
        if not threads_needed.setdefault(rule.span, _NOT_CAUGHT) and rule.functions & whole.functions:
            without = explore(
                program, Variant([each for each in program.rules if each.span != rule.span]), limits, settings
            )
            if without.counterexample or len(without.tolerated) > len(whole.tolerated):
                threads_needed[rule.span] = len(experiment.threads)
