"""What the model allows and forbids, through the command."""

import pytest

from tests.explorer.programs import EDGE, fixture, suggestions, with_edges

ALLOWED, FORBIDDEN = 1, 0


@pytest.mark.parametrize(
    ("name", "change", "status"),
    [
        ("message_passing.c", ("VEDGE(fill, publish);", ""), ALLOWED),
        ("message_passing.c", ("XEDGE(notice, use);", ""), ALLOWED),
        ("message_passing.c", ("VEDGE", "XEDGE"), ALLOWED),
        ("message_passing.c", None, FORBIDDEN),
        ("causality.c", ("VEDGE", "XEDGE"), ALLOWED),
        ("causality.c", None, FORBIDDEN),
        ("store_buffering.c", ("PEDGE", "XEDGE"), ALLOWED),
        ("store_buffering.c", ("PEDGE", "VEDGE"), ALLOWED),
        ("store_buffering.c", None, FORBIDDEN),
        ("load_buffering.c", ("XEDGE(look, raise);", ""), ALLOWED),
        ("load_buffering.c", None, FORBIDDEN),
        ("independent_reads.c", ("PEDGE", "XEDGE"), ALLOWED),
        ("independent_reads.c", None, FORBIDDEN),
        ("read_coherence.c", None, FORBIDDEN),
        ("read_coherence.c", ("earlier <= later", "earlier == later"), ALLOWED),
        ("lost_update.c", None, FORBIDDEN),
        ("lost_update.c", ("rmc_fetch_add(&counter, 1)", "rmc_store(&counter, rmc_load(&counter) + 1)"), ALLOWED),
    ],
)
def test_a_litmus_test_fails_exactly_when_its_edges_are_too_weak(explore, name, change, status):
    done = explore(fixture(name, *filter(None, [change])))
    assert (done.status, done.err) == (status, "")
    assert ("[counterexample]" if status else "No execution fails: ") in done.out


RING_EDGES = ["XEDGE(find_room, fill);", "VEDGE(fill, publish);", "XEDGE(find_item, copy);", "XEDGE(copy, release);"]
STRUCTURES = [
    *((name, [f"-DCAPACITY={capacity}"], RING_EDGES) for name in ("ring.c", "ring.cpp") for capacity in (1, 2)),
    ("spinlock.c", [], ["XEDGE(take, post);", "VEDGE(pre, give);"]),
]


@pytest.mark.parametrize(("name", "flags", "needed"), STRUCTURES)
def test_a_structure_passes_and_needs_every_edge(explore, name, flags, needed):
    assert EDGE.findall(fixture(name)) == needed
    done = explore(fixture(name), *flags, "--redundant", name=name)
    assert done.status == 0
    assert "No declared edge can go." in done.out


@pytest.mark.parametrize(
    ("name", "flags", "edge"), [(name, flags, edge) for name, flags, needed in STRUCTURES for edge in needed]
)
def test_each_removal_fails_and_is_repaired(explore, name, flags, edge):
    done = explore(fixture(name, (edge, "")), *flags, "--suggest", name=name)
    assert done.status == 1
    assert [added for _, added in suggestions(done)] == [edge]  # which gives back the program that passes


@pytest.mark.parametrize(
    ("name", "edges"),
    [
        ("message_passing.c", [("writer", "VEDGE(fill, publish);"), ("reader", "XEDGE(notice, use);")]),
        ("store_buffering.c", [("left", "PEDGE(raise, look);"), ("right", "PEDGE(raise, look);")]),
        ("load_buffering.c", [("left", "XEDGE(look, raise);"), ("right", "XEDGE(look, raise);")]),
    ],
)
def test_suggesting_from_no_edges_finds_the_cheapest(explore, name, edges):
    bare = EDGE.sub("", fixture(name))
    assert suggestions(explore(bare, "--suggest")) == edges
    assert explore(with_edges(bare, edges)).status == 0


def test_no_edge_repairs_a_mistake_of_logic(explore):
    done = explore(fixture("message_passing.c", ("seen == 42", "seen == 41")), "--suggest")
    assert (done.status, suggestions(done)) == (1, [])
    assert "No edge between the tags in these functions prevents it" in done.out


def test_edges_that_stand_in_for_each_other_cannot_all_go(explore):
    done = explore(
        fixture("message_passing.c", ("XEDGE(notice, use);", "XEDGE(notice, use); XEDGE(notice, post);")), "--redundant"
    )
    assert done.status == 0
    assert done.out.splitlines()[2:] == [
        "  test.c:15: in `reader`: XEDGE(notice, use)",
        "  test.c:15: in `reader`: XEDGE(notice, post)",
        "Any one of them can go, but not all at once.",
    ]
