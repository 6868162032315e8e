"""Each structure's edges are enough for a client with two threads, which fails without one of them."""

import shutil

import pytest

from tests.explorer.programs import command, flags_in
from tests.support.command import ROOT

LIBRARY = ROOT / "fixtures" / "library"
NEEDED = [
    ("deque", "PEDGE_HERE(read_top, read_bottom);"),
    ("deque", "VEDGE(pre, replace);"),
    ("epoch", "XEDGE_HERE(scan, destroy);"),
    ("qspinlock", "XEDGE_HERE(watch, entered);"),
    ("queue_bounded", "XEDGE_HERE(check, owned);"),
    ("queue_counted", "VEDGE(pre, link);"),
    ("ring", "XEDGE(take, vacate);"),
    ("rwlock", "XEDGE_HERE(take, entered);"),
    ("stack_counted", "XEDGE_HERE(read_top, owned);"),
    ("stack_epoch", "VEDGE(pre, publish);"),
]


def explore(library, name, comment=0):
    client = library / "clients" / f"{name}.cpp"
    return command(client, "-I", library / "rmc", *flags_in(client.read_text(), comment), "--time-limit=300")


def without(edge, folder):
    library = shutil.copytree(LIBRARY, folder / "library")
    for header in (library / "rmc").iterdir():
        header.write_text(header.read_text().replace(edge, ""))
    return library


@pytest.mark.parametrize("name", sorted(probe.stem for probe in (LIBRARY / "probes").iterdir()))
def test_the_edges_are_enough(name):
    done = explore(LIBRARY, name)
    assert done.status == 0, done
    assert "No execution fails: " in done.out


@pytest.mark.parametrize(("name", "edge"), NEEDED)
def test_the_client_needs_an_edge(name, edge, tmp_path):
    done = explore(without(edge, tmp_path), name)
    assert done.status == 1, done


def test_a_third_thread_shows_that_a_helper_must_wait_for_the_link(tmp_path):
    done = explore(without("XEDGE_HERE(read_next, helped);", tmp_path), "queue_epoch", comment=1)
    assert done.status == 1, done
    assert "data race" in done.out
