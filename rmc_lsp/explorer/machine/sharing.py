"""Learns which bytes the threads share. Only accesses to those are steps; the search never sees the rest.

An access stays private until it conflicts with one that another thread made in any execution. What was searched until
then is void. The tables only grow, so in the end a search runs through without learning anything.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from rmc_lsp.explorer.machine.blocks import PAGE_SHIFT, PAGE_SIZE, REUSED, Block, Storage, page_masks
from rmc_lsp.explorer.machine.scratch import Scratch
from rmc_lsp.explorer.machine.values import unsupported
from rmc_lsp.explorer.program import MAIN, StaleError

Masks = dict[int, int]  # for each page, a bit for each byte
_WORD = 8
_SMALL_BLOCK = 128


class Cell(NamedTuple):
    """A location, as the search knows it."""

    start: int
    size: int
    is_atomic: bool = False

    @property
    def end(self) -> int:
        return self.start + self.size


@dataclass(slots=True)
class Footprint:
    """What one thread has done privately, over all executions."""

    read: Masks = field(default_factory=dict)
    heeded: Masks = field(default_factory=dict)  # read for more than to pace a spin
    written: Masks = field(default_factory=dict)
    ignored: Masks = field(default_factory=dict)  # taken to be no part of its state, since they only pace
    scratch: Scratch = field(default_factory=Scratch)


def add(masks: Masks, page: int, mask: int) -> None:
    masks[page] = masks.get(page, 0) | mask


class Sharing:
    def __init__(self) -> None:
        self.footprints: dict[int, Footprint] = {}
        self.cells: dict[int, Cell] = {}  # for each of their bytes
        self.shared: Masks = {}
        self.escaping: set[Hashable] = set()  # the local variables that another thread has reached
        self.is_stale = False
        self._edges: Masks = {}  # the bytes before which an access has started or ended

    def footprint(self, thread: int) -> Footprint:
        return self.footprints.setdefault(thread, Footprint())

    def settle(self) -> None:
        if self.is_stale:
            self.is_stale = False
            raise StaleError

    def classify(self, thread: int, block: Block, access: Cell, *, writes: bool, paces: bool = False) -> list[Cell]:
        """The cells that an access overlaps. Its other bytes are recorded as private."""
        self.use(thread, block)
        add(self._edges, access.start >> PAGE_SHIFT, 1 << access.start % PAGE_SIZE)
        add(self._edges, access.end >> PAGE_SHIFT, 1 << access.end % PAGE_SIZE)
        is_shared = False
        pieces = page_masks(access.start, access.size)
        for page, mask in pieces:
            conflicts = self._conflicts(thread, block, page, mask, writes=writes)
            if conflicts and not access.is_atomic:
                self._share_bytes(page, conflicts)
            is_shared |= bool(conflicts or mask & self.shared.get(page, 0))
        if is_shared and access.is_atomic:
            self.share(access)
        for page, mask in pieces:
            self._record(self.footprints[thread], page, mask & ~self.shared.get(page, 0), writes=writes, paces=paces)
        cells = self._cut(access) if is_shared else []
        if self.is_stale:
            self._anticipate(thread, block)
        self.settle()
        return cells

    def absorb(self, thread: int, block: Block, page: int, mask: int, *, writes: bool, paces: bool) -> None:
        """Takes in private accesses that were made in another process."""
        self._share_bytes(page, self._conflicts(thread, block, page, mask, writes=writes))
        self.is_stale |= bool(mask & self.shared.get(page, 0))
        self._record(self.footprint(thread), page, mask & ~self.shared.get(page, 0), writes=writes, paces=paces)

    def _conflicts(self, thread: int, block: Block, page: int, mask: int, *, writes: bool) -> int:
        mask &= ~self.shared.get(page, 0)
        if not mask or any(ender != thread for ender in block.enders):
            return mask
        others = 0
        for other in block.users:
            if other != thread:
                footprint = self.footprint(other)
                others |= footprint.written.get(page, 0) | (footprint.read.get(page, 0) if writes else 0)
        return mask & others

    def _record(self, footprint: Footprint, page: int, mask: int, *, writes: bool, paces: bool) -> None:
        if not mask:
            return
        add(footprint.written if writes else footprint.read, page, mask)
        if not writes and not paces:
            add(footprint.heeded, page, mask)
            if footprint.ignored.get(page, 0) & mask:
                footprint.ignored[page] &= ~mask
                self.is_stale = True

    def _anticipate(self, thread: int, block: Block) -> None:
        """A thread that reads one field of another's node will read the rest. Sharing them now saves restarts."""
        if block.key.storage is Storage.HEAP and block.size <= _SMALL_BLOCK:
            for other in block.users - {thread}:
                for page in block.pages:
                    self._share_bytes(page, self.footprint(other).written.get(page, 0))

    def _share_bytes(self, page: int, mask: int) -> None:
        edges = self._edges.get(page, 0)
        while mask:
            start = end = (mask & -mask).bit_length() - 1
            while end == start or (mask >> end & 1 and end % _WORD and not edges >> end & 1):
                end += 1
            self._install(Cell((page << PAGE_SHIFT) + start, end - start))
            mask = mask >> end << end

    def _install(self, cell: Cell) -> None:
        self.cells.update(dict.fromkeys(range(cell.start, cell.end), cell))
        for page, mask in page_masks(cell.start, cell.size):
            add(self.shared, page, mask)
            for footprint in self.footprints.values():
                for masks in (footprint.read, footprint.heeded, footprint.written):
                    if masks.get(page, 0) & mask:
                        masks[page] &= ~mask
                        self.is_stale = True

    def _overlapping(self, extent: Cell) -> Iterator[Cell]:
        address = extent.start
        while address < extent.end:
            cell = self.cells.get(address)
            if cell:
                yield cell
            address = cell.end if cell else address + 1

    def _cut(self, extent: Cell) -> list[Cell]:
        """Splits the plain cells that stick out of these bytes. Returns all that overlap them."""
        for edge in (extent.start, extent.end):
            cell = self.cells.get(edge)
            if cell and cell.start < edge and not cell.is_atomic:
                self._install(Cell(cell.start, edge - cell.start))
                self._install(Cell(edge, cell.end - edge))
                self.is_stale = True
        return list(self._overlapping(extent))

    def share(self, wanted: Cell) -> None:
        """An atomic's bytes become one cell, and others as many as they must."""
        if self.cells.get(wanted.start) == wanted:
            return
        if not wanted.is_atomic:
            for page, mask in page_masks(wanted.start, wanted.size):
                self._share_bytes(page, mask & ~self.shared.get(page, 0))
            self._cut(wanted)
            return
        if any(cell.is_atomic for cell in self._overlapping(wanted)):
            self.settle()
            raise unsupported("atomic accesses of different sizes to the same bytes are not supported")
        self.is_stale |= any(cell[:2] != wanted[:2] for cell in self._cut(wanted))
        self._install(wanted)

    def use(self, thread: int, block: Block) -> None:
        if thread not in block.users:
            block.users.add(thread)
            self.review(block)

    def end(self, thread: int, block: Block, *, is_alone: bool) -> bool:
        """Whether it takes a step to end the block."""
        self.use(thread, block)
        if not is_alone:
            self.add_ender(thread, block)
        is_seen = self._is_end_seen(block, is_alone=is_alone)
        if not is_seen:
            block.ended_unseen.add(is_alone)
        self.settle()
        return is_seen

    def add_ender(self, thread: int, block: Block) -> None:
        if thread not in block.enders:
            block.enders.add(thread)
            for other in block.users - {thread}:
                footprint = self.footprint(other)
                for page in block.pages:
                    self._share_bytes(page, footprint.read.get(page, 0) | footprint.written.get(page, 0))
            self.review(block)

    @staticmethod
    def _is_end_seen(block: Block, *, is_alone: bool) -> bool:
        return bool(block.enders - {MAIN}) if is_alone else len(block.users) > 1

    def review(self, block: Block) -> None:
        """Follows a change in the threads that use a block or end it."""
        for is_alone in list(block.ended_unseen):
            if self._is_end_seen(block, is_alone=is_alone):
                block.ended_unseen.remove(is_alone)
                self.is_stale = True
        key = block.key
        if len(block.users) > 1 and key.storage is Storage.STACK and key.serial == REUSED:
            self.is_stale |= key.site not in self.escaping
            self.escaping.add(key.site)
