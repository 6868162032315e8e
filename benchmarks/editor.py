"""The language server, driven over stdio as an editor drives it."""

import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import ROOT, Figure, MeasurementError
from tests.server.client import Client

_FUNCTIONS = 50
_LINES = 2000
_EDITS_PER_RUN = 200
_WARM_EDITS = 100  # caches fill during these, so growth is counted from here
_STRUCT_EDITS = 20
_SCREEN_LINES = 60
_SETTLE_SECONDS = 0.3  # the worker is still busy when the hints arrive

_HEADS = {
    "c": "#include <rmc.h>\nstruct queue { rmc_uint head, tail; int slots[64], total; };\n",
    "cpp": "#include <rmc++.h>\nstruct queue { rmc::atomic<unsigned> head, tail; int slots[64], total; };\n",
}
_ACCESSES = {
    "c": {"head": "rmc_load(&q->head)", "tail": "rmc_load(&q->tail)", "publish": "rmc_store(&q->tail, tail + 1)"},
    "cpp": {"head": "q->head.load()", "tail": "q->tail.load()", "publish": "q->tail = tail + 1"},
}
_TAGGED = """
int put_{number}(struct queue *q, int value) {{
    XEDGE(check, fill);
    {edge}EDGE(fill, publish);
    unsigned tail = {tail};
    unsigned head = L(check, {head});
    if (tail - head >= {number} + 1)
        return 0;
    int revision_{revision} = value;
{padding}    L(fill, q->slots[tail % 64] = revision_{revision});
    L(publish, {publish});
    return 1;
}}
"""
_OWN_STRUCT = "struct tally { int done, count; };\n"
_OWN_USER = "void close(struct tally *t) { VEDGE(a, b); L(a, t->count = 1); L(b, t->done = 1); }\n"
_PLAIN = """
int sum_{number}_{part}(const struct queue *q, int limit) {{
    int sum = 0;
    for (int i = 0; i < limit; i++) {{
        if (q->slots[i] > {number})
            sum += q->slots[i];
        else
            sum -= i;
    }}
    if (sum < 0)
        sum = -sum;
    return sum + q->total;
}}
"""


def editor(scratch: Path, runs: int) -> Iterator[Figure]:
    for language, name in (("c", "C"), ("cpp", "C++")):
        client = Client(["serve"], scratch)
        try:
            yield from _session(client, scratch / f"queue.{language}", name, _EDITS_PER_RUN * runs)
        finally:
            client.stop()


def _session(client: Client, path: Path, name: str, edits: int) -> Iterator[Figure]:
    uri, language = path.as_uri(), path.suffix[1:]
    parts = [_part(language, number, 0) for number in range(_FUNCTIONS)]
    path.write_text(text := _HEADS[language] + "".join(parts))
    if text.count("\n") < _LINES:
        raise MeasurementError(f"{path.name} is too short")
    client.initialize(refresh=True)
    start = time.perf_counter()
    client.open(uri, text, language)
    client.wait_for("workspace/inlayHint/refresh")
    yield Figure(f"{name}: open to first hints", time.perf_counter() - start, "s")
    if len(client.lenses(uri)) != _FUNCTIONS or client.errors(uri):
        raise MeasurementError(f"{path.name}: a function was not planned")

    saves, hovers, memory = [], [], []
    for edit in range(1, edits + 1):
        number = edit * 7 % _FUNCTIONS
        parts[number] = _part(language, number, edit)
        path.write_text(text := _HEADS[language] + "".join(parts))
        top = _HEADS[language].count("\n") + "".join(parts[:number]).count("\n")
        other = 2 if number else 2 + parts[0].count("\n")
        seconds, hover = _save(client, uri, text, top, other + 3, "PEDGE" in parts[number])
        saves.append(seconds)
        hovers.append(hover)
        if edit % _WARM_EDITS == 0:
            time.sleep(_SETTLE_SECONDS)
            memory.append(_megabytes(client, "VmRSS"))
    yield Figure(f"{name}: save to fresh hints, median", 1000 * statistics.median(saves), "ms")
    yield Figure(f"{name}: save to fresh hints, 95th percentile", _95th_ms(saves), "ms", goal=80)
    yield Figure(f"{name}: hover during a solve, 95th percentile", _95th_ms(hovers), "ms", goal=50)
    yield Figure(f"{name}: most memory in {edits:,} edits", _megabytes(client, "VmHWM"), "MiB", goal=286)  # 300 MB
    yield Figure(f"{name}: growth after edit {_WARM_EDITS}", 100 * (memory[-1] / memory[0] - 1), "%", goal=5)
    head, rest, header = _HEADS[language] + _OWN_STRUCT, "".join(parts) + _OWN_USER, path.with_suffix(".h")
    yield from _struct_edits(client, path, path, head + rest, f"{name}: a struct")
    header.write_text(head)
    client.open(header.as_uri(), head, language)
    _save_and_wait(client, path, f'#include "{header.name}"\n{rest}')
    yield from _struct_edits(client, path, header, head, f"{name}: a header's struct")


def _struct_edits(client: Client, source: Path, edited: Path, text: str, name: str) -> Iterator[Figure]:
    for member, users in (("count", "one function"), ("total", "all")):
        _save_and_wait(client, edited, text)
        versions = (text.replace(f"{member};", f"{member}, more_{edit};", 1) for edit in range(_STRUCT_EDITS))
        saves = [_save_and_wait(client, edited, each) for each in versions]
        if len(client.lenses(source.as_uri())) != _FUNCTIONS + 1:
            raise MeasurementError(f"{source.name}: a function was not planned")
        yield Figure(f"{name} of {users}, 95th percentile", _95th_ms(saves), "ms", goal=200)


def _save_and_wait(client: Client, path: Path, text: str) -> float:
    time.sleep(_SETTLE_SECONDS)
    path.write_text(text)
    client.change(path.as_uri(), text)
    start = time.perf_counter()
    client.save(path.as_uri())
    client.wait_for("workspace/inlayHint/refresh")
    return time.perf_counter() - start


def first_hint(scratch: Path, runs: int) -> Iterator[Figure]:
    example, ours, theirs = ROOT / "examples" / "mailbox.c", [], []
    for _ in range(runs):
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", "import pygls.lsp.server"], check=True)
        theirs.append((start_of_ours := time.perf_counter()) - start)
        client = Client(["serve"], scratch)
        try:
            client.initialize(refresh=True)
            client.open(example.as_uri(), example.read_text(), "c")
            client.wait_for("workspace/inlayHint/refresh")
            if not client.hints(example.as_uri()):
                raise MeasurementError("the example got no hint")
            ours.append(time.perf_counter() - start_of_ours)
        finally:
            client.stop()
    yield Figure("start to the first hint", statistics.median(ours), "s")
    yield Figure("against importing pygls", statistics.median(ours) / statistics.median(theirs), "x", goal=1.3)


def _part(language: str, number: int, revision: int) -> str:
    """Each revision has a new graph, so no cache can hold its plan, and most move the lines below."""
    padding = "".join(f"    if (value & {bit}) q->total += {bit};\n" for bit in (1, 2, 4, 8) if revision & bit)
    edge = "P" if revision % 3 == 1 else "V"
    tagged = _TAGGED.format(number=number, revision=revision, edge=edge, padding=padding, **_ACCESSES[language])
    return tagged + "".join(_PLAIN.format(number=number, part=part) + "\n" for part in range(2))


def _save(client: Client, uri: str, text: str, top: int, edge_line: int, is_push: bool) -> tuple[float, float]:
    """The time to fresh hints, and that of a hover on another function, sent right after the save."""
    client.change(uri, text)
    refreshes, start = client.refreshes, time.perf_counter()
    client.save(uri)
    hover = client.hover(uri, edge_line, 6)
    hovered = time.perf_counter() - start
    if hover is None:
        raise MeasurementError("a hover was empty")
    if client.refreshes == refreshes:
        client.wait_for("workspace/inlayHint/refresh")
    screen = {"start": {"line": top, "character": 0}, "end": {"line": top + _SCREEN_LINES, "character": 0}}
    hints = client.hints(uri, screen)
    seconds = time.perf_counter() - start
    own = [label for line, _, label in hints if line < top + _TAGGED.count("\n") + 4]
    if not any(("sync" if is_push else "lwsync") in label.split() for label in own):
        raise MeasurementError("the hints were not those of the saved text")
    return seconds, hovered


def _95th_ms(seconds: list[float]) -> float:
    return 1000 * statistics.quantiles(seconds, n=20)[-1]


def _megabytes(client: Client, field: str) -> float:
    statuses = [Path(f"/proc/{process}/status").read_text() for process in (client.process.pid, *client.workers())]
    return sum(int(status.split(f"{field}:")[1].split()[0]) for status in statuses) / 1024
