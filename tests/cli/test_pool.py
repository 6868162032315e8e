"""Other processes change nothing but the time that a run takes."""

import multiprocessing
import os
import signal
import subprocess
import sys

import pytest

from rmc_lsp.analysis.options import Options
from rmc_lsp.cli import pool, processes
from rmc_lsp.cli.main import main
from rmc_lsp.workspace.files import Snapshot
from tests.support.command import MISSPELT, PUBLISH, write


@pytest.fixture
def shared(tmp_path, monkeypatch):
    """The outcomes that came from workers, on a machine with two cores."""
    write(tmp_path, {f"{n}.c": f'#include "b.h"\n{PUBLISH.replace("publish", f"f{n}")}' for n in range(6)})
    write(tmp_path, {"b.h": MISSPELT, "7.c": b"\0", "8/rmc.toml": "tagrets = 1", "8/a.c": "", "8/b.c": ""})
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pool, "usable_cores", lambda: 2)
    found, real = [], processes.in_workers

    def watched(*arguments):
        for outcome in real(*arguments):
            found.append(outcome)
            yield outcome

    monkeypatch.setattr(processes, "in_workers", watched)
    return found


@pytest.mark.parametrize("output_format", ["text", "json"])
def test_the_output_is_the_same(shared, output_format, monkeypatch, capsys):
    runs = []
    for files_per_worker, files_shared in ((100, 0), (2, 10)):
        monkeypatch.setattr(pool, "FILES_PER_WORKER", files_per_worker)
        runs.append((main(["check", "-v", f"--format={output_format}", "."]), capsys.readouterr()))
        assert len(shared) == files_shared
    assert runs[0] == runs[1]
    assert "f5" in runs[0][1].out
    assert not multiprocessing.active_children()


def test_a_lost_worker_loses_no_file(shared, tmp_path, monkeypatch):
    monkeypatch.setattr(pool, "_BATCHES_PER_WORKER", 1000)
    names = [f"f{n % 6}" for n in range(120)]
    found = []
    for outcome in pool.outcomes([str(tmp_path / f"{name[1:]}.c") for name in names], Snapshot(), Options(("power",))):
        found.append(outcome.result.functions[0].function.name)
        if len(found) == 3:
            os.kill(multiprocessing.active_children()[0].pid, signal.SIGKILL)
    assert found == names
    assert 0 < len(shared) < len(names) - 2


def test_an_interrupt_ends_the_workers_quietly(tmp_path):
    write(tmp_path, {f"{n}.c": PUBLISH.replace("publish", f"f{n}") for n in range(300)})
    script = (
        "import signal, sys; from rmc_lsp.cli import main, pool; pool.usable_cores = lambda: 2;"
        "signal.signal(signal.SIGINT, signal.default_int_handler);"
        "sys.exit(main.main(['check', '-v', '.']))"
    )
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        for _ in range(6):  # two for each file
            assert process.stderr.readline()
        process.send_signal(signal.SIGINT)
        rest = process.stderr.read()  # which ends only when the workers have
    assert (process.returncode, "Traceback" in rest) == (130, False)
