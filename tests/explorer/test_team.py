"""A search that is spread over several processes gives what one process gives."""

import json
import os

import pytest

from tests.explorer.programs import fixture

RUN = fixture("scale/run.h")


@pytest.fixture
def forks(monkeypatch):
    forks, fork = [], os.fork
    monkeypatch.setattr("rmc_lsp.explorer.search.team._ALONE_SECONDS", 0)
    monkeypatch.setattr("rmc_lsp.explorer.search.team._SECONDS_BETWEEN_FORKS", 0)
    monkeypatch.setattr("rmc_lsp.analysis.exploration.experiment.usable_cores", lambda: 3)
    monkeypatch.setattr(os, "fork", lambda: forks.append(None) or fork())
    return forks


def scale(name, *changes):
    return fixture(f"scale/{name}.c", ('#include "run.h"', RUN), *changes)


@pytest.mark.parametrize(("name", "threads", "executions"), [("ticket", 6, 720), ("chaselev", 4, 2956)])
def test_no_execution_is_lost_or_repeated(explore, forks, name, threads, executions):
    report = json.loads(explore(scale(name), f"-DN={threads}", "--format=json").out)
    assert (report["verdict"], report["executions"]) == ("pass", executions)
    assert forks


@pytest.mark.parametrize("order", [543210, 12345, 253041])
def test_a_failure_in_one_of_720_orders_is_found(explore, forks, order):
    text = scale("ticket", ("count++", "count = count * 10 + id"), ("count == N", f"count != {order}"))
    done = explore(text, "-DN=6")
    assert (done.status, done.err) == (1, "")
    assert f"reads {order} from `count`" in done.out
