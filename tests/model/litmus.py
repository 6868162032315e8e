"""Straight-line programs of reads, writes and increments, with no front end between them and the model."""

import random
from typing import NamedTuple

from rmc_lsp.ir.function import EdgeKind
from rmc_lsp.ir.source import Span
from rmc_lsp.model.program import End, Ending, Kind, Rule, Step, Tagged, Thread
from rmc_lsp.model.search import Limits, executions

NOWHERE = Span("", 1, 1, 1, 1)
KINDS = {"x": EdgeKind.EXECUTION, "v": EdgeKind.VISIBILITY, "p": EdgeKind.PUSH}


class Op(NamedTuple):
    kind: str  # R, W, or U to add 10
    location: str
    value: object = None  # a constant, or a function of what the thread has read


class Litmus:
    """An edge is (thread, from, to, letter)."""

    check = None

    def __init__(self, threads, edges=()):
        self.ops, self.edges = threads, edges
        self.threads = [Thread(str(n), _Point(str(n), ops, 0, ())) for n, ops in enumerate(threads)]
        self.rules = [Rule(str(n), KINDS[letter], f"t{a}", f"t{b}") for n, a, b, letter in edges]
        self.tags = {str(n): [f"t{at}" for at in range(len(ops))] for n, ops in enumerate(threads)}

    def initial(self, location):
        return 0

    def outcomes(self):
        """What each thread read, in every execution."""
        return {
            tuple(tuple(read[0] for _, read, _ in steps if read) for steps in each.taken)
            for each in executions(self, self.rules, Limits(60))
        }


class _Point:
    def __init__(self, name, ops, at, seen):
        self.state, self.children = (name, ops, at, seen), {}
        if at == len(ops):
            self.next = End(Ending.DONE, NOWHERE)
            return
        kind, location, value = ops[at]
        kinds = {"R": Kind.READ, "W": Kind.WRITE, "U": Kind.UPDATE}
        value = value(seen) if callable(value) else value
        self.next = Step(kinds[kind], NOWHERE, location, value, actions=(Tagged(name, f"t{at}", at),))

    def written(self, read):
        return (read + 10,)

    def after(self, read=None):
        name, ops, at, seen = self.state
        if read not in self.children:
            self.children[read] = _Point(name, ops, at + 1, seen if read is None else (*seen, read))
        return self.children[read]


def random_litmus(seed, pushes_everywhere=False):
    rng = random.Random(seed)
    sizes = rng.choice([(2, 2), (3, 3), (2, 3), (2, 2, 2), (1, 2, 2), (2, 2, 1, 1)])
    values = iter(range(1, 10))
    threads = [
        [Op(rng.choice("RRRWWWU"), "xy"[(n + at + (rng.random() < 0.2)) % 2], next(values)) for at in range(size)]
        for n, size in enumerate(sizes)
    ]
    if pushes_everywhere:
        return Litmus(threads, [(n, at, at + 1, "p") for n, size in enumerate(sizes) for at in range(size - 1)])
    pairs = [(n, a, b) for n, size in enumerate(sizes) for b in range(size) for a in range(b)]
    return Litmus(threads, [(*pair, rng.choice("xxvvp")) for pair in pairs if rng.random() < 0.7])
