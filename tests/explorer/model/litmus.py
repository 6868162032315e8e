"""Small programs with no compiler between them and the model."""

import random
from collections import Counter
from typing import NamedTuple

from rmc_lsp.explorer.limits import Limits
from rmc_lsp.explorer.model.positions import Variant
from rmc_lsp.explorer.program import End, Ending, Kind, Rule, Step, Tagged
from rmc_lsp.explorer.search.search import Settings, explore
from rmc_lsp.ir.experiment import Fault
from rmc_lsp.ir.function import EdgeKind
from rmc_lsp.ir.instructions import Order
from rmc_lsp.ir.source import Span

NOWHERE = Span("", 1, 1, 1, 1)
EDGES = {"x": EdgeKind.EXECUTION, "v": EdgeKind.VISIBILITY, "p": EdgeKind.PUSH}
KINDS = {"R": Kind.READ, "W": Kind.WRITE, "F": Kind.FENCE, "S": Kind.READ} | dict.fromkeys("XACL", Kind.UPDATE)
ORDERS = {
    "R": [Order.ACQUIRE, Order.SEQ_CST],
    "W": [Order.RELEASE, Order.SEQ_CST],
    "F": [Order.ACQUIRE, Order.RELEASE, Order.ACQ_REL, Order.SEQ_CST, Order.SEQ_CST],
}


class Op(NamedTuple):
    """R, W and F; X exchanges, A adds, C swaps a 0; S spins while it reads 0, and L until it can swap a 0."""

    kind: str
    location: str = ""
    value: int = 0
    order: Order = Order.RELAXED
    plus: int | None = None  # the index of an earlier read, whose value is added to a write's
    only_if: tuple[int, int] | None = None  # an earlier read, and what it must have given

    def written(self, read):
        return {"X": self.value, "A": read + self.value}.get(self.kind, None if read else self.value)


class Litmus:
    """An edge is (thread, from, to, letter). Threads are numbered from 1, since main only starts them."""

    tagged_functions = ()

    def __init__(self, threads, edges=()):
        self.ops, self.edges = dict(enumerate(threads, 1)), edges
        self.rules = [Rule(frozenset([str(n)]), EDGES[letter], f"t{a}", f"t{b}") for n, a, b, letter in edges]
        self._main = _Main(self.ops, 1)

    def start(self):
        return self._main

    def initial(self, location):
        return 0

    def thread_key(self, thread):
        return (thread,)

    def thread_name(self, thread):
        return str(thread)

    def name_of(self, step):
        return chr(step.location)

    def show(self, value, step):
        return str(value)

    def executions(self):
        """Each as its reads-from and its orders of writes, with how often the search visited it."""
        found = Counter()

        def note(graph):
            def name(event):
                return (event.thread, event.position.step.actions[0].instance) if event.bit else None

            if all(tip.next.end.ending is Ending.DONE for tip in graph.tips.values()):
                reads = [each for each in graph.events if each.position.kind is Kind.READ]
                orders = [tuple(map(name, cell.writes[1:])) for cell in graph.cells.values()]
                found[
                    frozenset((name(each), name(each.source)) for each in reads), frozenset(filter(None, orders))
                ] += 1
                self.outcomes.add(tuple(tuple(e.value for e in reads if e.thread == n) for n in self.ops))

        self.outcomes = set()
        explore(self, Variant(self.rules), Limits(60), Settings(allowed=frozenset(Fault)), note)
        return found

    def allows(self, *outcome):
        self.executions()
        return outcome in self.outcomes


class _Main:
    def __init__(self, ops, thread):
        self.next = Step(Kind.SPAWN, NOWHERE, value=thread) if thread in ops else End(Ending.DONE, NOWHERE)
        if thread in ops:
            self._child, self._after = _Point(thread, ops[thread], 0, {}), _Main(ops, thread + 1)

    def child(self):
        return self._child

    def after(self, given=None, spuriously=False):
        return self._after


class _Point:
    def __init__(self, thread, ops, at, seen):
        while at < len(ops) and ops[at].only_if and seen.get(ops[at].only_if[0]) != ops[at].only_if[1]:
            at += 1
        self.state, self.children = (thread, ops, at, seen), {}
        if at == len(ops):
            self.next = End(Ending.DONE, NOWHERE)
            return
        self.op = op = ops[at]
        self.next = Step(KINDS[op.kind], NOWHERE, ord(op.location or "\0"), op.value + seen.get(op.plus, 0), op.order)
        self.next.actions = (Tagged(str(thread), f"t{at}", at),)
        if op.kind in "CL":
            self.next.order, self.next.on_success = Order.RELAXED, op.order

    def written(self, read):
        return None if self.op.written(read) is None else (self.op.written(read),)

    def after(self, given=None, spuriously=False):
        thread, ops, at, seen = self.state
        if given not in self.children:
            self.children[given] = _Point(thread, ops, at + 1, seen if given is None else seen | {at: given})
            if (self.op.kind, bool(given)) in (("S", False), ("L", True)):
                self.children[given].next = End(Ending.SPINNING, NOWHERE, cycle=1)
        return self.children[given]


def random_litmus(seed, *, orders=0.0, edges=0.0, dependencies=0.0, spins=0.0, sizes=None):
    """Each chance is that of one access, or one pair of them, having such a thing."""
    rng = random.Random(seed)
    sizes = rng.choice(sizes or [(2, 2), (3, 3), (2, 3), (2, 2, 2), (1, 2, 2), (2, 2, 1, 1)])
    values, places = iter(2**power for power in range(30)), "xyz"[: rng.choice([2, 2, 3]) if len(sizes) > 2 else 2]
    threads = []
    for n, size in enumerate(sizes):
        ops = []
        for at in range(size):
            kind = rng.choice("SL") if rng.random() < spins else rng.choice("RRRWXAC" if at == 0 else "RRWWWWXAC")
            op = Op(kind, places[(n + min(at, 1) + (rng.random() < 0.25)) % len(places)], next(values))
            if kind == "W" and rng.random() < spins:
                op = op._replace(value=0)
            if rng.random() < orders:
                op = op._replace(order=rng.choice(ORDERS["F" if kind in "XACL" else kind.replace("S", "R")]))
            reads = [index for index, each in enumerate(ops) if each.kind not in "WF"]
            if reads and rng.random() < dependencies:
                if kind == "W" and rng.random() < 0.5:
                    op = op._replace(plus=rng.choice(reads))
                else:
                    op = op._replace(only_if=(rng.choice(reads), rng.choice([0, *(2**p for p in range(sum(sizes)))])))
            ops += [Op("F", order=rng.choice(ORDERS["F"]))] * (at > 0 and rng.random() < orders / 2) + [op]
        threads.append(ops)
    pairs = [(n, a, b) for n, ops in enumerate(threads, 1) for b in range(len(ops)) for a in range(b)]
    return Litmus(threads, [(*pair, rng.choice("xxvvp")) for pair in pairs if rng.random() < edges])
