"""The search against two enumerators that try everything: one written from the relations, and plain interleaving."""

import pytest

from rmc_lsp.ir.instructions import Order
from tests.explorer.model import enumerator
from tests.explorer.model.litmus import Litmus, Op, random_litmus

LONGER = [(3, 3, 2), (4, 4), (4, 3, 1)]


@pytest.mark.parametrize(
    ("count", "kind"),
    [
        (100, {}),
        (100, {"orders": 0.5}),
        (100, {"orders": 1}),
        (100, {"edges": 0.6}),
        (100, {"dependencies": 0.5}),
        (100, {"orders": 0.4, "edges": 0.3, "dependencies": 0.2}),
        (40, {"sizes": LONGER, "dependencies": 0.3}),
    ],
    ids=str,
)
def test_the_search_visits_each_allowed_execution_once(count, kind):
    buffering = 0
    for seed in range(count):
        litmus = random_litmus(seed, **kind)
        allowed = enumerator.executions(litmus)
        assert litmus.executions() == dict.fromkeys(allowed, 1), seed
        buffering += sum(allowed.values())
    assert buffering or kind == {"orders": 1}


def test_blocking_on_a_spin_loses_no_execution():
    for seed in range(200):
        litmus = random_litmus(seed, spins=0.3)
        allowed, found = enumerator.executions(litmus), litmus.executions()
        # The enumerator does not know that what follows a spin depends on it.
        assert {each for each, is_cyclic in allowed.items() if not is_cyclic} <= found.keys() <= allowed.keys(), seed
        assert set(found.values()) <= {1}


def interleavings(threads, memory, seen):
    if not any(threads):
        yield seen
    for n, ops in enumerate(threads):
        for op in ops[:1]:
            old = memory.get(op.location, 0)
            new = op.value if op.kind == "W" else None if op.kind == "R" else op.written(old)
            read = (*seen[:n], seen[n] + (old,) * (op.kind != "W"), *seen[n + 1 :])
            rest = [*threads[:n], ops[1:], *threads[n + 1 :]]
            yield from interleavings(rest, memory if new is None else memory | {op.location: new}, read)


def test_pushes_everywhere_give_interleaving():
    for seed in range(150):
        threads = list(random_litmus(seed).ops.values())
        litmus = Litmus(
            threads, [(n, at - 1, at, "p") for n, ops in enumerate(threads, 1) for at in range(1, len(ops))]
        )
        litmus.executions()
        assert litmus.outcomes == set(interleavings(threads, {}, ((),) * len(threads))), seed


def test_no_value_comes_from_thin_air():
    copying = [[Op("R", "x"), Op("W", "y", plus=0)], [Op("R", "y"), Op("W", "x", plus=0)]]
    assert not Litmus([*copying, [Op("R", "z"), Op("W", "x", 1, only_if=(0, 1))], [Op("W", "z", 1)]]).allows(
        (1,), (1,), (0,), ()
    )
    guarded = [[Op("R", one), Op("W", other, 1, only_if=(0, 1))] for one, other in ("xy", "yx")]
    assert not Litmus(guarded).allows((1,), (1,))


def test_a_store_that_both_arms_make_depends_on_nothing():
    either = [Op("R", "x"), Op("W", "y", 1, only_if=(0, 0)), Op("W", "y", 1, only_if=(0, 1))]
    assert Litmus([either, [Op("R", "y"), Op("W", "x", plus=0)]]).allows((1,), (1,))


def test_a_read_that_only_the_buffered_value_leads_to_sees_a_third_thread():
    first = [Op("R", "x"), Op("R", "z", only_if=(0, 1)), Op("W", "y", 1)]
    assert Litmus([first, [Op("R", "y"), Op("W", "x", plus=0)], [Op("W", "z", 1)]]).allows((1, 1), (1,), ())


@pytest.mark.parametrize(("letter", "is_allowed"), [("x", True), ("v", False)])
def test_reading_an_own_write_passes_it_on_only_by_visibility(letter, is_allowed):
    threads = [[Op("W", "x", 1), Op("R", "x"), Op("W", "y", 1)], [Op("R", "y"), Op("R", "x")]]
    assert Litmus(threads, [(1, 1, 2, letter), (2, 0, 1, "x")]).allows((1,), (1, 0)) == is_allowed


def test_updates_pass_a_write_on_even_when_one_thread_makes_them_all():
    threads = [[Op("W", "x", 1), Op("W", "y", 1)], [Op("A", "y", 10), Op("A", "y", 10)], [Op("R", "y"), Op("R", "x")]]
    litmus = Litmus(threads, [(1, 0, 1, "v"), (3, 0, 1, "x")])
    litmus.executions()
    assert {seen[2] for seen in litmus.outcomes if seen[2][0] == 21} == {(21, 1)}


@pytest.mark.parametrize(
    ("sending", "receiving", "edges", "is_ordered"),
    [
        (Order.RELEASE, Order.RELAXED, [(2, 0, 1, "x")], True),
        (Order.RELAXED, Order.ACQUIRE, [(1, 0, 1, "v")], True),
        (Order.RELAXED, Order.ACQUIRE, [(1, 0, 1, "p")], True),
        (Order.RELAXED, Order.ACQUIRE, [(1, 0, 1, "x")], False),
    ],
)
def test_an_order_pairs_with_an_edge(sending, receiving, edges, is_ordered):
    threads = [[Op("W", "x", 1), Op("W", "y", 1, sending)], [Op("R", "y", order=receiving), Op("R", "x")]]
    assert Litmus(threads, edges).allows((), (1, 0)) != is_ordered
