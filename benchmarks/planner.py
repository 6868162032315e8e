"""The planner on everyday functions, and on functions with very many paths."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import ROOT, Figure, time_check

_STORES = ("VEDGE(a, b); L(a, rmc_store(&first, 1));", "L(b, rmc_store(&second, sum)); return sum;")
_LOADS = ("XEDGE(a, b); int seen = L(a, rmc_load(&first));", "return L(b, rmc_load(&second)) + sum;")
_SCOPED = ("XEDGE_HERE(a, b); int seen = L(a, rmc_load(&first));", "L(b, rmc_store(&second, 1)); return sum;")

FLAVOURS = {
    "local arithmetic": (_STORES, "if (input[{n}]) sum += {n}; else sum ^= {n};"),
    "calls in the arms": (_LOADS, "if (input[{n}]) left({n}); else right({n});"),
    "branches on the value read": (_SCOPED, "if (seen > {n}) left({n}); else right({n});"),
    "arithmetic on the value read": (_LOADS, "if (seen > {n}) sum += seen; else sum ^= {n};"),
}


def everyday(scratch: Path, runs: int) -> Iterator[Figure]:
    measured = time_check(ROOT / "fixtures" / "cases" / "barriers.c", runs)
    yield Figure("barriers.c, five targets", measured.seconds, "s", goal=1.5)
    yield Figure("barriers.c, peak memory", measured.megabytes, "MiB")


def branches(scratch: Path, runs: int) -> Iterator[Figure]:
    for flavour in FLAVOURS:
        small, large = (time_check(_write_branches(scratch, flavour, count), runs) for count in (100, 1000))
        yield Figure(f"{flavour}, 100 if/else", small.seconds, "s")
        yield Figure(f"{flavour}, 1,000 if/else", large.seconds, "s", goal=3)
        yield Figure(f"{flavour}, 1,000 over 100", large.seconds / small.seconds, "times", goal=15)
        yield Figure(f"{flavour}, peak memory", large.megabytes, "MiB")


def _write_branches(scratch: Path, flavour: str, count: int) -> Path:
    (before, after), branch = FLAVOURS[flavour]
    lines = [
        "#include <rmc.h>",
        "rmc_int first, second;",
        "void left(int), right(int);",
        "int many_paths(const int *input) {",
        "int sum = 0;",
        before,
        *(branch.format(n=n) for n in range(count)),
        after,
        "}",
    ]
    path = scratch / f"{flavour.replace(' ', '-')}-{count}.c"
    path.write_text("\n".join(lines) + "\n")
    return path
