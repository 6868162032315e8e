"""The barriers that each operation executes with no contention, and their modelled cost."""

import os
import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

from benchmarks.library.page import Block, Picture, table
from benchmarks.library.pricing import Bill, price
from benchmarks.library.tracing import trace
from benchmarks.library.versions import LIBRARY, RMC, STANDARD, VERSIONS, Version, compiler_name
from benchmarks.measure import Figure, MeasurementError
from tests.support.toolchains import MACHINES, TOOLCHAINS, Toolchain

CALLS = Path(__file__).with_name("calls.cpp")
_PROBE = re.compile(r"flatten\)\)[^(]*?(\w+)\(")

Bills = dict[Toolchain, dict[str, dict[Version, Bill]]]  # the middle key is the operation


def barriers(scratch: Path, runs: int) -> Iterator[Figure | Block | Picture]:
    bills = _count(scratch)
    for toolchain, operations in bills.items():
        for version in VERSIONS:
            yield Figure(f"{toolchain}, all operations, {version.name}", _total(operations, version), "cost")
        for operation in (dearer := _dearer(operations)):
            rmc, standard = operations[operation][RMC], operations[operation][STANDARD]
            yield Figure(f"  {operation}: RMC {rmc}, C++11 {standard}", rmc.cost - standard.cost, "more")
        if toolchain.family == "clang":  # the yardstick, since gcc 12 drops some of C++11's orders
            losses = [each for each in dearer if operations[each][RMC].cost > 1.05 * operations[each][STANDARD].cost]
            yield Figure(f"{toolchain}, RMC over 5% dearer than C++11", len(losses), "ops", goal=0)
            share = 100 * _total(operations, RMC) / _total(operations, STANDARD)
            yield Figure(
                f"{toolchain}, RMC's total against C++11's", share, "%", 100 if toolchain.target == "x86" else 92
            )
    searches = [operations["rcu_list_search"][RMC] for operations in bills.values()]
    yield Figure("barriers in the RCU search, all targets", sum(len(bill.barriers) for bill in searches), "", goal=0)
    yield Block("totals", _totals(bills))
    yield Block("dearer", _dearer_table(bills))
    from benchmarks.library.chart import draw  # matplotlib is slow to load

    yield Picture("barriers", draw({each.target: bills[each] for each in bills if each.family == "clang"}))


def every_operation(scratch: Path, runs: int) -> Iterator[str]:
    """Each cell is a cost and its barriers, from clang. gcc's follow where they differ."""
    bills = _count(scratch)
    yield from (_details(bills, target) for target in MACHINES)


def _count(scratch: Path) -> Bills:
    builds = list(product(TOOLCHAINS, VERSIONS))
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        traces = list(pool.map(lambda build: trace(CALLS, build[1], build[0], scratch), builds))
    bills: Bills = {toolchain: {} for toolchain in TOOLCHAINS}
    for (toolchain, version), calls in zip(builds, traces, strict=True):
        for operation, lines in calls.items():
            bills[toolchain].setdefault(operation, {})[version] = price(lines, toolchain.target)
    probes = "".join(path.read_text() for path in (LIBRARY / "probes").glob("*.cpp"))
    if untraced := set(_PROBE.findall(probes)) - set(traces[0]):
        raise MeasurementError(f"{CALLS.name} does not trace {', '.join(sorted(untraced))}")
    return bills


def _total(operations: dict[str, dict[Version, Bill]], version: Version) -> float:
    return sum(bill[version].cost for bill in operations.values())


def _dearer(operations: dict[str, dict[Version, Bill]]) -> list[str]:
    return [operation for operation, bill in operations.items() if bill[RMC].cost > bill[STANDARD].cost]


def _totals(bills: Bills) -> str:
    rows = []
    for toolchain, operations in bills.items():
        cheaper = sum(bill[RMC].cost < bill[STANDARD].cost for bill in operations.values())
        dearer = len(_dearer(operations))
        counts = (cheaper, len(operations) - cheaper - dearer, dearer)
        totals = (f"{_total(operations, version):,g}" for version in VERSIONS)
        rows.append([toolchain.target, compiler_name(toolchain), *totals, *map(str, counts)])
    return table(["Target", "Compiler", *(each.name for each in VERSIONS), "RMC cheaper", "Equal", "RMC dearer"], rows)


def _dearer_table(bills: Bills) -> str:
    families: dict[tuple[str, ...], list[str]] = {}
    for toolchain, operations in bills.items():
        for operation in _dearer(operations):
            bill = operations[operation]
            row = (f"`{operation}`", toolchain.target, str(bill[RMC]), str(bill[STANDARD]))
            families.setdefault(row, []).append(toolchain.family)
    rows = sorted([*row, ", ".join(found)] for row, found in families.items())
    return table(["Operation", "Target", RMC.name, STANDARD.name, "Compiler"], rows) if rows else "Nowhere."


def _details(bills: Bills, target: str) -> str:
    clang, gcc = bills[Toolchain(target, "clang")], bills[Toolchain(target, "gcc")]

    def cell(operation: str, version: Version) -> str:
        first, second = clang[operation][version], gcc[operation][version]
        return str(first) if sorted(first.barriers) == sorted(second.barriers) else f"{first}; gcc: {second}"

    rows = ([f"`{operation}`", *(cell(operation, version) for version in VERSIONS)] for operation in clang)
    listing = table(["Operation", *(version.name for version in VERSIONS)], rows)
    return f"{target}\n\n{listing}\n"
