"""The search against two enumerators that try everything: one written from the rules, and plain interleaving."""

from itertools import pairwise, permutations, product

import pytest

from tests.model.litmus import Litmus, Op, random_litmus


def closure(pairs):
    pairs = set(pairs)
    while more := compose(pairs, pairs) - pairs:
        pairs |= more
    return pairs


def compose(first, second):
    return {(a, d) for a, b in first for c, d in second if b == c}


def by_the_rules(litmus):
    ops = {(n, at): op for n, thread in enumerate(litmus.ops) for at, op in enumerate(thread)}
    reads = [event for event, op in ops.items() if op.kind != "W"]
    writes = [event for event, op in ops.items() if op.kind != "R"]
    xo, vo, pushes = set(), set(), []
    for n, a, b, letter in litmus.edges:
        if letter == "p":
            pushes.append(push := ("push", n, a, b))
            vo.add(((n, a), push))
            xo.add((push, (n, b)))
        else:
            (vo if letter == "v" else xo).add(((n, a), (n, b)))
    choices = [[None, *(w for w in writes if w != r and ops[w].location == ops[r].location)] for r in reads]
    for sources in product(*choices):
        rf = dict(zip(reads, sources, strict=True))
        if any(is_allowed(ops, rf, xo | vo, vo, order) for order in permutations(pushes)):
            yield tuple(tuple(value_read(ops, rf, r) for r in reads if r[0] == n) for n in range(len(litmus.ops)))


def value_read(ops, rf, read):
    write = rf[read]
    return 0 if write is None else ops[write].value if ops[write].kind == "W" else value_read(ops, rf, write) + 10


def is_allowed(ops, rf, xo, vo, pushes):
    external = {(w, r) for r, w in rf.items() if w and w[0] != r[0]}
    own = {(w, r) for r, w in rf.items() if w and w[0] == r[0]}
    updated = closure((w, r) for r, w in rf.items() if w and ops[r].kind == "U")
    visibility = closure(vo | external | compose(own, vo) | compose(updated, external) | set(pairwise(pushes)))
    if any(a == b for a, b in closure(xo | visibility)):
        return False
    visible = visibility | own | compose(visibility, closure(xo))
    for location in {op.location for op in ops.values()}:
        here = [event for event, op in ops.items() if op.location == location]
        prior = closure({(a, b) for a in here for b in here if (a, b) in visible or (a[0] == b[0] and a < b)})
        writes = [event for event in here if ops[event].kind != "R"]
        if any(a == b for a, b in prior) or not any(
            is_coherent([None, *co], here, prior, rf) for co in permutations(writes)
        ):
            return False
    return True


def is_coherent(co, here, prior, rf):
    for a, b in prior:
        if a in co and b in co and co.index(a) > co.index(b):
            return False
        if a in co and b in rf and co.index(a) > co.index(rf[b]):
            return False
    return all(co.index(event) == co.index(rf[event]) + 1 for event in here if event in co and event in rf)


def interleavings(threads, memory, seen):
    if not any(threads):
        yield seen
    for n, ops in enumerate(threads):
        for kind, location, value in ops[:1]:
            old = memory.get(location, 0)
            now = {**memory, location: {"R": old, "W": value, "U": old + 10}[kind]}
            read = (*seen[:n], seen[n] + (old,) * (kind != "W"), *seen[n + 1 :])
            yield from interleavings([*threads[:n], ops[1:], *threads[n + 1 :]], now, read)


@pytest.mark.parametrize("seed", range(200))
def test_agrees_with_the_rules(seed):
    litmus = random_litmus(seed)
    assert litmus.outcomes() == set(by_the_rules(litmus))


@pytest.mark.parametrize("seed", range(150))
def test_pushes_everywhere_give_interleaving(seed):
    litmus = random_litmus(seed, pushes_everywhere=True)
    assert litmus.outcomes() == set(interleavings(litmus.ops, {}, ((),) * len(litmus.ops)))


def buffering(first, second):
    return Litmus([[Op("R", "x"), Op("W", "y", first)], [Op("R", "y"), Op("W", "x", second)]]).outcomes()


def test_no_value_comes_from_thin_air():
    assert buffering(lambda seen: seen[0], lambda seen: seen[0]) == {((0,), (0,))}
    assert ((1,), (1,)) not in buffering(lambda seen: seen[0], lambda seen: 1 if seen[0] else 2)


def test_a_dependency_is_no_order():
    assert ((1,), (1,)) in buffering(lambda seen: seen[0], lambda seen: seen[0] - seen[0] + 1)


@pytest.mark.parametrize(("letter", "is_allowed"), [("x", True), ("v", False)])
def test_reading_an_own_write_passes_it_on_only_by_visibility(letter, is_allowed):
    threads = [[Op("W", "x", 1), Op("R", "x"), Op("W", "y", 1)], [Op("R", "y"), Op("R", "x")]]
    assert (((1,), (1, 0)) in Litmus(threads, [(0, 1, 2, letter), (1, 0, 1, "x")]).outcomes()) == is_allowed


def test_updates_pass_a_write_on_even_when_one_thread_makes_them_all():
    threads = [[Op("W", "x", 1), Op("W", "y", 1)], [Op("U", "y"), Op("U", "y")], [Op("R", "y"), Op("R", "x")]]
    litmus = Litmus(threads, [(0, 0, 1, "v"), (2, 0, 1, "x")])
    assert {seen[2] for seen in litmus.outcomes() if seen[2][0] == 21} == {(21, 1)}
    assert litmus.outcomes() == set(by_the_rules(litmus))
