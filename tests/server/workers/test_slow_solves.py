"""Slow solves: progress, cancelling, crashes, and the editor's death."""

import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.server.client import END, STLR, TIMEOUT
from tests.support.command import PUBLISH, write

ARM = {"targets": ["armv8"]}


def hard_function():
    """Encoding this takes a moment, and then HiGHS takes far longer than any test waits."""
    rng, count = random.Random(1), 160
    lines = ["rmc_int v[999];", "void hard(int *c) {"]
    lines += [f"VEDGE_HERE(t{a}, t{rng.randrange(a + 1, count)});" for a in range(count - 1)]
    for n in range(count):
        access = f"rmc_store(&v[{n}], 1)"
        lines.append(f"t{n}: if (c[{n}]) L(t{n}, {access}); if (c[{n + 999}]) goto t{rng.randrange(count)};")
    return "\n".join([*lines, "}"])


HARD = PUBLISH + hard_function()


def progress(kind):
    return lambda params: params["value"]["kind"] == kind


def is_running(process):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(process)], capture_output=True, text=True).stdout.strip()
    return bool(state) and not state.startswith("Z")


def wait_for_the_solver(workers):
    """It is loaded only when a solve needs it. Without /proc, a test may interrupt the encoding instead."""
    deadline = time.monotonic() + TIMEOUT
    while Path("/proc").is_dir() and not any("highspy" in Path(f"/proc/{each}/maps").read_text() for each in workers):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    time.sleep(1)


def start_slow_solve(client, uri, tmp_path, **params):
    write(tmp_path, {"rmc.toml": "time-limit = 500"})
    client.initialize(ARM, refresh=True, **params)
    client.open(uri, PUBLISH)
    client.wait_for("workspace/inlayHint/refresh")
    client.save(uri, HARD)
    return client.wait_for("$/progress", lambda params: params["value"].get("message") == "planning hard")


def test_a_slow_solve_blocks_nothing_and_is_cancelled_without_losing_the_worker(client, uri, tmp_path):
    start_slow_solve(client, uri, tmp_path)
    assert client.hints(uri) == [*STLR, (11, len(HARD.splitlines()[11]), "RMC: planning…")]
    assert "stlr" in client.hover(uri, 5, 6)["contents"]["value"]
    workers = client.workers()
    wait_for_the_solver(workers)
    client.save(uri, PUBLISH.replace("VEDGE", "PEDGE"))
    client.wait_for("$/progress", progress("end"))
    while "RMC: planning…" in str(hints := client.hints(uri)):
        client.wait_for("workspace/inlayHint/refresh")
    assert hints == [(7, END, "↑ before: dmb ish (armv8)")]
    assert client.workers() == workers

    # The interrupted solve left no plan behind, so it starts again. This time the user cancels it.
    client.save(uri, HARD)
    token = client.wait_for("$/progress", lambda params: params["value"].get("message") == "planning hard")["token"]
    client.notify("window/workDoneProgress/cancel", token=token)
    client.wait_for("$/progress", progress("end"))
    assert "you cancelled it" in client.errors(uri)[0]["message"]
    assert client.hints(uri) == client.messages == []


@pytest.mark.skipif(os.name != "posix", reason="needs SIGSTOP")
def test_a_worker_that_crashes_or_hangs_is_replaced(client, uri, tmp_path):
    start_slow_solve(client, uri, tmp_path)
    for worker in (crashed := client.workers()):
        os.kill(worker, signal.SIGKILL)
    assert "crashed (signal 9)" in client.wait_for("window/showMessage")["message"]
    assert "stlr" in client.hover(uri, 5, 6)["contents"]["value"]
    for worker in (replacements := client.workers()):
        os.kill(worker, signal.SIGKILL)
    assert len(set(crashed + replacements)) == 4
    client.wait_for("textDocument/publishDiagnostics", lambda params: params["diagnostics"])
    assert "crashed twice" in client.errors(uri)[0]["message"]

    client.save(uri)
    client.wait_for("$/progress", progress("begin"))
    [hung] = client.workers()
    os.kill(hung, signal.SIGSTOP)
    client.save(uri, PUBLISH)
    client.wait_for("workspace/inlayHint/refresh")
    assert (client.hints(uri), client.errors(uri), is_running(hung)) == (STLR, [], False)


@pytest.mark.parametrize("death", ["the pipe closes", "the pipe stays open", "the server is killed too"])
def test_everything_ends_with_the_editor(client, uri, tmp_path, death):
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as editor:
        start_slow_solve(client, uri, tmp_path, processId=editor.pid)
        processes = [client.process.pid, *client.workers()]
        assert len(processes) == 3
        if death == "the server is killed too":
            wait_for_the_solver(processes[1:])
        if death == "the pipe closes":
            client.process.stdin.close()
        elif death == "the pipe stays open":
            editor.kill()
            editor.wait()
        else:
            client.process.kill()
        deadline = time.monotonic() + 2
        while any(map(is_running, processes)):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        editor.kill()
    assert client.process.wait(TIMEOUT) != 0
