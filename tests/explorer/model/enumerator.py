"""Tries every reads-from and every order of writes, against the relations of docs/model.md. It shares no code with the
search. An event is (thread, index of its op, half), and a relation is a set of pairs.
"""

from collections import defaultdict
from itertools import combinations, pairwise, permutations, product

from rmc_lsp.ir.instructions import Order


def seq(first, *rest):
    for relation in rest:
        following = defaultdict(list)
        for a, b in relation:
            following[a].append(b)
        first = {(a, c) for a, b in first for c in following[b]}
    return first


def plus(pairs):
    pairs = set(pairs)
    while more := seq(pairs, pairs) - pairs:
        pairs |= more
    return pairs


def only(events):
    return {(event, event) for event in events}


def acyclic(pairs):
    return all(a != b for a, b in plus(pairs))


def executions(litmus):
    """Those with no cycle of reads-from and dependencies, each with whether it has one with program order."""
    ops = {(n, at): op for n, thread in litmus.ops.items() for at, op in enumerate(thread)}
    readers = [name for name, op in ops.items() if op.kind not in "WF"]
    writers = [name for name, op in ops.items() if op.kind not in "RSF"]
    options = [
        [None, *(w for w in writers if ops[w].location == ops[r].location and (w[0] != r[0] or w < r))] for r in readers
    ]
    found = {}
    for sources in product(*options):
        if (run := _run(ops, dict(zip(readers, sources, strict=True)))) is None:
            continue
        present, rf, writes = run
        places = [[w for w in writes if ops[w].location == at] for at in {ops[w].location for w in writes}]
        for orders in product(*map(permutations, places)):
            if all(w not in rf or rf[w] == v for order in orders for v, w in pairwise((None, *order))):
                execution = _Execution(litmus, ops, present, rf, orders)
                if execution.is_allowed():
                    found[frozenset(rf.items()), frozenset(orders)] = not acyclic(execution.po | execution.rf)
    return found


class _UnsettledError(Exception):
    pass


def _run(ops, rf):
    """The ops that happen, their sources, and those that write. None if a value depends on itself, or a spin sticks."""

    def read(name, open_):
        if name in open_:
            raise _UnsettledError
        if not happens(name, open_ | {name}):
            return None
        if rf[name] is not None and (value := written(rf[name], open_ | {name})) is None:
            raise _UnsettledError
        return 0 if rf[name] is None else value

    def happens(name, open_):
        return (guard := ops[name].only_if) is None or read((name[0], guard[0]), open_) == guard[1]

    def written(name, open_):
        op = ops[name]
        if op.kind in "RSF" or not happens(name, open_):
            return None
        if op.kind == "W":
            return op.value + (op.plus is not None and (read((name[0], op.plus), open_) or 0))
        return op.value if op.kind == "X" else op.written(read(name, open_))

    try:
        present = [name for name in ops if happens(name, set())]
        values = {name: read(name, set()) for name in present if name in rf}
        writes = [name for name in present if written(name, set()) is not None]
    except _UnsettledError:
        return None
    if any((ops[name].kind, bool(value)) in (("S", False), ("L", True)) for name, value in values.items()):
        return None
    return present, {name: rf[name] for name in values}, writes


class _Execution:
    def __init__(self, litmus, ops, present, sources, orders):
        self.writes = {(*name, 1) for order in orders for name in order}
        self.reads = {(*name, 0) for name in sources}
        self.fences = {(*name, 0) for name in present if ops[name].kind == "F"}
        events = self.reads | self.writes | self.fences
        failed = {e for e in events if ops[e[:2]].kind in "CL" and (*e[:2], 1) not in events}
        self.order = {e: Order.RELAXED if e in failed else ops[e[:2]].order for e in events}
        self.rf = {((*w, 1), (*r, 0)) for r, w in sources.items() if w}
        self.co = {((*a, 1), (*b, 1)) for order in orders for a, b in combinations(order, 2)}
        self.loc = {(a, b) for a in events for b in events if ops[a[:2]].location == ops[b[:2]].location != ""}
        initial = {((*r, 0), w) for r, source in sources.items() if source is None for w in self.writes} & self.loc
        self.fr = initial | seq({(r, w) for w, r in self.rf}, self.co)
        self.rmw = {(r, (*r[:2], 1)) for r in self.reads if (*r[:2], 1) in self.writes}
        self.pushes, xo, vo = set(), set(), set()
        for n, a, b, letter in litmus.edges:
            starts, ends = ([e for e in events if e[:2] == (n, at)] for at in (a, b))
            if letter == "p" and starts and ends:
                self.pushes.add(push := (n, b, -1 - a))
                vo |= {*product(starts, [push]), *product([push], ends)}
            else:
                (vo if letter == "v" else xo).update(product(starts, ends))
        self.vo, self.xo = plus(vo), plus(xo | vo)
        self.events = events | self.pushes
        self.po = {(a, b) for a in self.events for b in self.events if a[0] == b[0] and a < b}

    def is_allowed(self):
        eco = plus(self.rf | self.co | self.fr)
        if not acyclic(eco | (self.po & self.loc)):
            return False
        sees, acquires, done, pushed = self._knowledge()
        if any((b, a) in eco for a, b in sees) or any((r, w) in done for w, r in self.rf):
            return False
        fences = self.pushes | {e for e in self.fences if self.order[e] is Order.SEQ_CST}
        accesses = only(e for e in self.reads | self.writes if self.order[e] is Order.SEQ_CST)
        later, apart = self.co | self.fr, self.po - self.loc
        after, before = seq(only(fences), sees), seq(pushed, only(fences))
        strong = self.po | seq(apart, acquires, apart) | (acquires & self.loc) | later
        first = seq(accesses, strong, accesses) | seq(after, only(self.events) | later, accesses)
        first |= seq(accesses, before | seq(later, before) | seq(sees, only(fences))) | seq(after, eco, before)
        return acyclic(first | {(a, b) for a, b in before | done | self.xo if a in fences and b in fences and a != b})

    def _knowledge(self):
        same, po, rf, xo, vo = only(self.events), self.po, self.rf, self.xo, self.vo
        writes, fences, pushes = only(self.writes), only(self.fences), only(self.pushes)
        acquiring = only(e for e, order in self.order.items() if order.acquires and e not in self.writes)
        releasing = only(e for e, order in self.order.items() if order.releases and e not in self.reads)
        sequential = seq(fences, only(e for e, order in self.order.items() if order is Order.SEQ_CST))
        rfe = {(w, r) for w, r in rf if w[0] != r[0]}
        chain = same | plus(seq(rf, self.rmw))
        own = same | plus(seq(rf - rfe, self.rmw))
        to_acquirer = seq(chain, rfe, same | seq(self.rmw, own, rf - rfe), same | seq(po, fences), acquiring, same | po)
        to_writes = seq(releasing, writes | seq(fences, po, writes))
        sees, done, sends, passes = set(), set(), set(), set()
        while True:
            size = len(sees), len(done), len(sends), len(passes)
            told = seq(sends | writes, chain)
            shown = seq(vo | seq(told, rf, vo), writes | pushes)
            released = seq(same | po | seq(sees, same | po), to_writes)
            sends |= shown | only(b for _, b in shown) | released
            acquires = seq(sends, writes, to_acquirer) | seq(sequential, po)
            sees |= acquires | seq(told, rfe, xo) | seq(sends, pushes, xo) | seq(sends, writes)
            by_edges = seq(passes | sends | writes, chain, rfe, xo) | seq(sends, pushes, xo)
            passes |= seq(xo | by_edges, writes) | seq(done, same | po, to_writes)
            passes |= seq(passes, chain, rf, vo, writes | pushes)
            done |= sees | by_edges | seq(passes, writes, to_acquirer) | seq(passes, pushes, same | xo)
            if size == (len(sees), len(done), len(sends), len(passes)):
                pushed = seq(sends, pushes) | seq(po | seq(sees, same | po), sequential)
                return sees, acquires, done | seq(passes, chain), pushed
