"""What `rmc-cc` adds to the compiler's time, with the cache empty and with it filled."""

import os
import resource
import statistics
import subprocess
import sysconfig
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import ROOT, TIMEOUT_SECONDS, Figure, MeasurementError

LAUNCHER = str(Path(sysconfig.get_path("scripts"), "rmc-cc"))
FIXTURES = ROOT / "fixtures"
INCLUDES = [f"-I{ROOT / 'rmc_lsp/include'}", f"-I{FIXTURES / 'library/rmc'}"]
LANGUAGES = (("C", ".c", ["gcc"], None), ("C++", ".cpp", ["g++", "-std=c++20"], 1.25))
_FILES, _FUNCTIONS = 40, 40
_TAGGED = """#include <rmc.h>
extern int data, work(int);
extern rmc_int flag;
void step(int op) {
    VEDGE(w, f);
    switch (op) { case 0: L(w, data = work(0)); break; %s }
    L(f, rmc_store(&flag, 1));
}
"""
_UNTAGGED = """
int {name}(const int *items, int count) {{
    int sum = 0;
    for (int i = 0; i < count; i++) {{
        if (items[i] > {each})
            sum += items[i] % ({each} + 3);
        else
            printf("%d is too small\\n", items[i]);
    }}
    step(sum);
    return sum;
}}
"""


def compiling(scratch: Path, runs: int) -> Iterator[Figure]:
    for language, suffix, compiler, goal in LANGUAGES:
        ratios: dict[str, list[float]] = {"cold": [], "warm": []}
        for source in sorted([*FIXTURES.glob(f"*/*{suffix}"), *FIXTURES.glob(f"library/stress/*{suffix}")]):
            command = [*compiler, "-O2", *INCLUDES, "-c", str(source), "-o", "out.o"]
            alone, *ours = _by_turns(command, scratch, runs)
            for (state, found), seconds in zip(ratios.items(), ours, strict=True):
                found.append(seconds / alone)
                yield Figure(f"{source.relative_to(FIXTURES)}, {state}", found[-1], "x")
        for state, found in ratios.items():
            yield Figure(
                f"{language}, geometric mean, {state}",
                statistics.geometric_mean(found),
                "x",
                goal if state == "cold" else None,
            )
    (scratch / "plain.c").write_text("#include <stdio.h>\nint main(void) { return puts(__FILE__); }\n")
    preprocessing = _seconds(["gcc", "-E", "plain.c"], scratch, runs)
    for name, command, aside in (
        ("added to a file with no RMC, beyond -E", ["gcc", "-c", "plain.c"], preprocessing),
        ("added to a link step", ["gcc", "plain.o"], 0),
    ):
        added = _seconds([LAUNCHER, *command], scratch, runs) - _seconds(command, scratch, runs) - aside
        yield Figure(name, added * 1000, "ms", 50)


def large_inputs(scratch: Path, runs: int) -> Iterator[Figure]:
    def against_gcc(text: str, resident: str = "") -> tuple[float, float]:
        (scratch / "a.c").write_text(text)
        command = ["gcc", "-O2", *INCLUDES, "-c", "a.c"]
        return _seconds([LAUNCHER, *command], scratch, runs, True, resident), _seconds(command, scratch, runs)

    for name, resident, goal in (("with no resident process", "off", None), ("with one", "", 150)):
        ours, alone = against_gcc((ROOT / "examples" / "mailbox.c").read_text(), resident)
        yield Figure(f"added to a small C file, {name}", 1000 * (ours - alone), "ms", goal)
    for count in (200_000, 800_000):
        ours, alone = against_gcc(f"{_TAGGED % ''}const unsigned char table[] = {{ {'1,' * count} }};\n")
        yield Figure(f"a table of {count:,}", ours / alone, "x", 2)
    largest = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    yield Figure("the largest process so far, gcc's included", largest, "MB", 200)
    few, many = (
        against_gcc(_TAGGED % "".join(f"case {n}: L(w, data = work({n})); break;\n" for n in range(1, count)))
        for count in (200, 2000)
    )
    yield Figure("2,000 tagged cases, against gcc", many[0] / many[1], "x", 3)
    yield Figure("2,000 tagged cases, against 200", many[0] / few[0], "x", 12)


def shared_header(scratch: Path, runs: int) -> Iterator[Figure]:
    """Two builds of 40 files, each file compiled with and without the launcher by turns."""
    (scratch / "shared.h").write_text((_TAGGED % "").replace("void step", "static inline void step"))
    for number in range(_FILES):
        functions = "".join(_UNTAGGED.format(name=f"f{number}_{each}", each=each) for each in range(_FUNCTIONS))
        (scratch / f"{number}.c").write_text(f'#include <stdio.h>\n#include "shared.h"\n{functions}')

    for name, goal in (("with an empty cache", 1.3), ("with a warm one", 1.1)):
        ours = alone = 0.0
        for command in (["gcc", "-O2", *INCLUDES, "-c", f"{number}.c"] for number in range(_FILES)):
            ours += _seconds([LAUNCHER, *command], scratch, 1)
            alone += _seconds(command, scratch, 1)
        yield Figure(name, ours / alone, "x", goal)
    yield Figure("gcc alone, for each file", 1000 * alone / _FILES, "ms")


def _by_turns(command: list[str], scratch: Path, runs: int) -> list[float]:
    """Alone, cold and warm. A machine's speed drifts, so each is taken in every round."""
    turns = (command, False), ([LAUNCHER, *command], True), ([LAUNCHER, *command], False)
    rounds = [[_seconds(words, scratch, 1, cold) for words, cold in turns] for _ in range(runs)]
    return list(map(statistics.median, zip(*rounds, strict=True)))


def _seconds(command: list[str], scratch: Path, runs: int, cold: bool = False, resident: str = "") -> float:
    environment = {**os.environ, "RMC_CC_CACHE": str(scratch / "cache"), "RMC_CC_REPORT": ""}
    environment["RMC_CC_RESIDENT"] = resident
    times = []
    for _ in range(runs):
        for entry in (scratch / "cache").glob("*") if cold else ():
            entry.unlink()
        start = time.perf_counter()
        done = subprocess.run(command, cwd=scratch, env=environment, capture_output=True, timeout=TIMEOUT_SECONDS)
        times.append(time.perf_counter() - start)
        if done.returncode:
            raise MeasurementError(f"{' '.join(command)}: {done.stderr.decode(errors='replace')[:300]}")
    return statistics.median(times)
