"""What an optimiser can see and learn of dependent values, between the points at which lowering hides them.

A *root* is a value of which it knows nothing at first: what a read gives, or a hidden copy. It sees all that is
computed from a root, up to the next copy. The places where those values end up are the root's *sinks*, and what it
learns at one sink it may use at another. So a root with several sinks is trusted only if each is on this list:

- a copy, an `LGIVE`, or the expected value of a compare-exchange, which tell nothing;
- an address, which tells that a pointer is aligned and not null;
- a test or a store of a few bits, which tells those bits;
- a test for equality that precedes the other sinks. `Values.known_on` gives up on its equal side.

Nothing here depends on the path taken, since compilers move code into and out of branches.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from enum import IntEnum, auto
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from rmc_lsp.ir.function import Function
from rmc_lsp.ir.handles import Form
from rmc_lsp.ir.instructions import (
    ADDRESSED,
    Access,
    AccessKind,
    Branch,
    Compute,
    Constant,
    Local,
    Op,
    Operand,
    inputs,
    outputs,
)
from rmc_lsp.planner.dependence.bits import ALIGNMENT_BITS, ALL_BITS, EQUALITY_TESTS, is_tag, result_mask
from rmc_lsp.planner.dependence.hiding import Hiding

Roots = frozenset[int]  # the index of a use for a copy, and `~node` for a read


class View(NamedTuple):
    roots: Roots = frozenset()
    bases: Roots = frozenset()  # those that are more than an index in it
    in_table: bool = False  # it points into an array that the optimiser may know

    def join(self, *others: "View") -> "View":
        roots, bases, in_table = zip(self, *others, strict=True)
        return View(_union(roots), _union(bases), any(in_table))


class _Sink(IntEnum):
    HARMLESS = auto()
    BRANCH = auto()
    UNLISTED = auto()


class Sight:
    def __init__(self, function: Function, sources: Iterable[int]) -> None:
        self._function = function
        self.hiding = Hiding(function)
        self._views: dict[int, View] = {}  # for each local that may come from a source, before it is hidden
        self._definitions: dict[int, set[int]] = defaultdict(set)
        self._tables: set[int] = set()  # the nodes that index an array which may come from no source
        self._spread(sources)
        self._tables = set(filter(self._indexes_a_table, chain(*self._definitions.values())))
        self._spread(self._tables)
        self._spoilers: dict[int, int] = {}  # by root: a sink that is not on the list
        self._learnt: dict[int, int] = dict.fromkeys(self._pointers(), ALIGNMENT_BITS)
        for root, sinks in self._sinks().items():
            if len(sinks) > 1:
                self._judge(root, sinks)

    def view(self, node: int, operand: Operand | None) -> View:
        if not isinstance(operand, Local) or operand.number not in self._views:
            return View()
        copy = self.hiding.copy_at(node, operand.number)
        return self._views[operand.number] if copy is None else _root(copy)

    def spoiler(self, node: int, operand: Operand | None) -> int | None:
        """A node at which the optimiser may learn anything at all of what this node gets."""
        if not self._spoilers or not isinstance(operand, Local) or operand.number not in self._views:
            return None
        copies = (each for each in self.hiding.copies(operand.number) if self._function.uses[each].reaches(node))
        roots = (*self._views[operand.number].roots, *copies)
        return min((self._spoilers[root] for root in roots if root in self._spoilers), default=None)

    def learnt(self, root: int) -> int | None:
        """The bits of it that the optimiser may know, or None if it learns nothing, not even that it is not null."""
        return self._learnt.get(root)

    def takes_off_a_tag(self, node: int, compute: Compute) -> bool:
        """Whether its operands are a word and that word's low bits, as in `word - (word & 3)`."""
        word, tag = (self._masks(node, [each]) if isinstance(each, Local) else None for each in compute.operands)
        return bool(word and tag and max(tag) <= ALIGNMENT_BITS) and compute.op in (Op.SUBTRACT, Op.XOR)

    def _spread(self, sources: Iterable[int]) -> None:
        """In waves, so that a variable which gains a thousand roots is not passed on a thousand times."""
        wave = set(sources)
        while wave:
            made: dict[int, list[View]] = defaultdict(list)
            for node in wave:
                for local in outputs(self._function.nodes[node].instruction):
                    self._definitions[local.number].add(node)
                    made[local.number].append(self._made_by(node))
            wave = set()
            for number, views in made.items():
                old = self._views.get(number)
                new = self._views[number] = (old or View()).join(*views)
                if new != old:
                    users = self.hiding.consumers.get(number, ())
                    wave.update(each for each in users if not old or self.hiding.copy_at(each, number) is None)

    def _made_by(self, node: int) -> View:
        step = self._function.nodes[node].instruction
        if isinstance(step, Access):
            return _root(~node).join(self.view(node, step.value) if step.kind is AccessKind.TAKE else View())
        assert isinstance(step, Compute)
        first, last = self.view(node, step.operands[0]), self.view(node, step.operands[-1])
        return first.join(View(last.roots, in_table=node in self._tables) if step.op is Op.INDEX else last)

    def _indexes_a_table(self, node: int) -> bool:
        """Known only once all roots have spread, since an index may get its own before the base does."""
        step = self._function.nodes[node].instruction
        if not isinstance(step, Compute) or step.op is not Op.INDEX or not self.view(node, step.operands[1]).roots:
            return False
        pending, seen = [(node, step.operands[0])], {node}
        while pending:
            node, base = pending.pop()
            if not isinstance(base, Local) or base.number not in self._views:
                return True
            if self.hiding.copy_at(node, base.number) is None:
                if base.number in self._mixed:
                    return True
                for made in self._definitions[base.number] - seen:
                    seen.add(made)
                    if isinstance(step := self._function.nodes[made].instruction, Compute):
                        rooted = (each for each in step.operands if self.view(made, each).roots)
                        pending += ((made, each) for each in rooted)
        return False

    @cached_property
    def _mixed(self) -> set[int]:
        """The locals that may also hold what comes from no source."""
        return {each.number for each in self._function.parameters} | {
            local.number
            for index, node in enumerate(self._function.nodes)
            for local in outputs(node.instruction)
            if index not in self._definitions.get(local.number, ())
        }

    def _pointers(self) -> Iterator[int]:
        """The roots that an optimiser may take to point at an object."""
        function = self._function
        for local, view in self._views.items():
            copies = self.hiding.copies(local)
            if local in function.pointing or any(function.uses[each].form is Form.OBJECT for each in copies):
                yield from (*view.bases, *copies)
        for index, node in enumerate(function.nodes):
            if isinstance(step := node.instruction, Access):
                yield from self.view(index, step.address).bases
            elif isinstance(step, Compute) and step.op is Op.INDEX:
                yield from self.view(index, step.operands[0]).bases

    def _sinks(self) -> dict[int, set[tuple[int, _Sink]]]:
        """For each root, its sinks and their nodes."""
        by_roots: dict[Roots, set[tuple[int, _Sink]]] = defaultdict(set)
        for local in self._views:
            for view, node, sink in self._sinks_of(local):
                by_roots[view.roots].add((node, sink))
        sinks: dict[int, set[tuple[int, _Sink]]] = defaultdict(set)
        for roots, found in by_roots.items():
            for root in roots:
                sinks[root] |= found
        return sinks

    def _sinks_of(self, number: int) -> Iterator[tuple[View, int, _Sink]]:
        function, view = self._function, self._views[number]
        users = self.hiding.consumers.get(number, ())
        for copy in self.hiding.copies(number):
            if any(map(function.uses[copy].reaches, users)):  # or nothing is credited beyond it
                yield view, function.uses[copy].first_node, _Sink.HARMLESS
            view = view if function.uses[copy].form is Form.UNCHANGED else _root(copy)
        made = min(self._definitions[number])
        local = next(each for each in outputs(function.nodes[made].instruction) if each.number == number)
        if not users and (not local.name or local == function.returned):  # it goes where the graph does not show
            yield view, made, _Sink.UNLISTED
        for node in users:
            step = function.nodes[node].instruction
            if isinstance(step, Branch):
                is_own_operand = step.select and not function.nodes[node].inlined and self.hiding.copies(number)
                if not is_own_operand:  # as in `r && c`, whose value is hidden in its turn
                    yield self.view(node, local), node, _Sink.BRANCH
            elif isinstance(step, Access):
                is_listed = step.kind is AccessKind.GIVE or (step.kind in ADDRESSED and local != step.value)
                yield self.view(node, local), node, _Sink.HARMLESS if is_listed else _Sink.UNLISTED

    def _judge(self, root: int, sinks: set[tuple[int, _Sink]]) -> None:
        first_use = min((node for node, sink in sinks if sink is _Sink.HARMLESS), default=len(self._function.nodes))
        for node, sink in sorted(sinks):
            if sink is _Sink.HARMLESS:
                continue
            masks = self._masks_tested(node) if sink is _Sink.BRANCH else self._tags_stored(node)
            if masks is None or (node >= first_use and not all(map(is_tag, masks))):
                self._spoilers[root] = node
                return
            for mask in masks:
                self._learnt[root] = self._learnt.get(root, 0) | mask * is_tag(mask)

    def _masks_tested(self, branch: int) -> set[int] | None:
        """The bits of roots that each of its tests for equality looks at. None if it does anything else."""
        if is_switch(self._function, branch):
            return None
        return self._masks(branch, inputs(self._function.nodes[branch].instruction))

    def _tags_stored(self, node: int) -> set[int] | None:
        """None unless it only stores a few bits of a root, as `*tag = word & 3` does."""
        step = self._function.nodes[node].instruction
        if not isinstance(step, Access) or step.kind is not AccessKind.WRITE or not isinstance(step.value, Local):
            return None
        masks = self._masks(node, [step.value])
        return masks if masks and all(map(is_tag, masks)) else None

    def _masks(self, node: int, operands: Iterable[Local]) -> set[int] | None:
        masks, pending = set(), [(node, local, ALL_BITS) for local in operands]
        seen = set(pending)
        while pending:
            node, local, mask = pending.pop()
            if local.number in self._views and self.hiding.copy_at(node, local.number) is not None:
                masks.add(mask)
                continue
            for made in self._definitions.get(local.number, ()):
                step = self._function.nodes[made].instruction
                if not isinstance(step, Compute):
                    masks.add(mask)
                elif before := _mask_before(step, mask):
                    fresh = {(made, each, before) for each in inputs(step)} - seen
                    seen |= fresh
                    pending += fresh
                else:
                    return None
        return masks


def is_switch(function: Function, branch: int) -> bool:
    return any(function.arcs[arc].when not in (None, (0,)) for arc in function.arcs_out[branch])


def _union(sets: Iterable[Roots]) -> Roots:
    """Most steps pass one large set on, and share it."""
    distinct = {each for each in sets if each}
    return distinct.pop() if len(distinct) == 1 else Roots().union(*distinct)


def _root(root: int) -> View:
    return View(frozenset([root]), frozenset([root]))


def _mask_before(step: Compute, mask: int) -> int:
    """The operand's bits that give these bits of the result, or 0 if it is not that simple."""
    if step.op in EQUALITY_TESTS:
        return ALL_BITS
    if step.op in (Op.COPY, Op.CAST):
        return mask & result_mask(step)
    constant = next((each.value for each in step.operands if isinstance(each, Constant)), 0)
    return mask & constant if step.op is Op.AND else 0
