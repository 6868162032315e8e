"""Loads, stores and the lives of blocks, as one thread sees them."""

from collections.abc import Hashable

from rmc_lsp.explorer.machine.blocks import (
    OFFSET_BITS,
    OFFSET_MASK,
    PAGE_BITS,
    PAGE_SHIFT,
    PAGE_SIZE,
    REUSED,
    AddressSpace,
    Block,
    BlockKey,
    Storage,
    page_masks,
)
from rmc_lsp.explorer.machine.names import Names
from rmc_lsp.explorer.machine.scratch import overwritten
from rmc_lsp.explorer.machine.sharing import Cell, Sharing
from rmc_lsp.explorer.machine.state import NOWHERE, Read, Thread, Update
from rmc_lsp.explorer.machine.values import Bits, Halt, Undefined, combine, defined, failure, insert, ones, split
from rmc_lsp.explorer.program import MAIN, Kind
from rmc_lsp.ir.experiment import Fault
from rmc_lsp.ir.instructions import Order
from rmc_lsp.ir.source import Span

_BYTES = [ones(size) for size in range(PAGE_SIZE + 1)]
_BITS = [ones(size * 8) for size in range(PAGE_SIZE + 1)]
_BITS_AND_MASK = [bits | bits << PAGE_BITS for bits in _BITS]
_PLAIN, _SEQ_CST = Order.PLAIN, Order.SEQ_CST


def is_alone(thread: Thread) -> bool:
    return thread.number == MAIN and thread.family.made <= thread.family.joined


class Memory:
    def __init__(self, space: AddressSpace, sharing: Sharing, names: Names) -> None:
        self._space, self._blocks, self._initial = space, space.blocks, space.initial
        self._sharing, self._names = sharing, names

    def block_at(self, thread: Thread, address: Bits, size: int) -> Block:
        """Fails unless these bytes lie in a live block."""
        try:
            block: Block = self._blocks[address + 0 >> OFFSET_BITS]
        except IndexError:
            raise failure("it follows a pointer that points to no object") from None
        if (address & OFFSET_MASK) + size > block.size:
            if block.load is None or address & OFFSET_MASK > OFFSET_MASK // 2:
                raise self._out_of_bounds(address)
            block.load(block)
            return self.block_at(thread, address, size)
        if place := thread.ended.get(block.index):
            # Its address may serve a later life of the variable, which this thread has not heard of.
            self._sharing.use(thread.number, block)
            self._sharing.settle()
            ending = "it was freed" if block.key.storage is Storage.HEAP else "its lifetime ended"
            line = "" if place is NOWHERE else f" on line {place.line}"
            reason = f"`{self._names.of_block(block)}` is used after {ending}{line}"
            raise failure(reason, Fault.USE_AFTER_FREE)
        return block

    def _out_of_bounds(self, address: int) -> Halt:
        nearest = self._space.at(address + OFFSET_MASK // 2)
        if nearest is None or nearest.key.storage is Storage.NOWHERE:
            return failure("it follows a null pointer" if address <= OFFSET_MASK else "it follows an invalid pointer")
        return failure(f"an access is out of bounds of `{self._names.of_block(nearest)}`")

    def _page(self, thread: Thread | None, block: Block, page: int) -> int:
        contents = thread.pages.get(page) if thread else None
        return self._initial.get(page, block.blank) if contents is None else contents

    def peek(self, thread: Thread | None, block: Block, address: int, size: int) -> Bits:
        """What the bytes hold privately, or without a thread when the prefix ended."""
        offset = address % PAGE_SIZE
        if offset + size <= PAGE_SIZE:
            contents = self._page(thread, block, address >> PAGE_SHIFT) >> offset * 8
            mask = contents >> PAGE_BITS & _BITS[size]
            return Undefined(contents & _BITS[size], mask) if mask else contents & _BITS[size]
        pages = [self._page(thread, block, page) for page, _ in page_masks(address, size)]
        images = [page.to_bytes(2 * PAGE_SIZE, "little") for page in pages]
        bits, masks = b"".join(each[:PAGE_SIZE] for each in images), b"".join(each[PAGE_SIZE:] for each in images)
        return combine(*(int.from_bytes(each[offset : offset + size], "little") for each in (bits, masks)))

    def poke(self, thread: Thread, block: Block, address: int, size: int, value: Bits) -> None:
        offset = address % PAGE_SIZE
        if offset + size <= PAGE_SIZE:
            page, shift = address >> PAGE_SHIFT, offset * 8
            packed = value.bits | value.mask << PAGE_BITS if type(value) is Undefined else value
            contents = self._page(thread, block, page) & ~(_BITS_AND_MASK[size] << shift) | packed << shift
            thread.pages = thread.pages.put(page, contents, thread.owner)
            return
        images, start = [each.to_bytes(size, "little") for each in split(value)], 0
        for _, mask in page_masks(address, size):
            end = start + mask.bit_count()
            piece = combine(*(int.from_bytes(image[start:end], "little") for image in images))
            self.poke(thread, block, address + start, end - start, piece)
            start = end

    def load(self, thread: Thread, address: Bits, size: int, order: Order = _PLAIN, paces: bool = False) -> Bits:
        block = self.block_at(thread, address, size)
        if thread.watches:
            thread.footprint.scratch.check_read(thread.watches, address, size)
        known = thread.footprint.read if paces else thread.footprint.heeded
        is_known = size <= PAGE_SIZE and not _BYTES[size] << address % PAGE_SIZE & ~known.get(address >> PAGE_SHIFT, 0)
        if (is_known and order is _PLAIN) or thread.is_prefix or block.is_constant:
            return self.peek(thread, block, address, size)
        cells = []
        if order is _SEQ_CST or not is_known:
            access = Cell(address + 0, size, order is not _PLAIN)
            if order is _SEQ_CST:
                self._sharing.share(access)
            cells = self._classify(thread, block, access, writes=False, paces=paces)
        value = self.peek(thread, block, address, size)
        if not cells and order is not _PLAIN:
            thread.read = Read(address, thread.read)
        for cell in cells:
            read: Bits = thread.ask(Kind.READ, location=cell.start, order=order, block=block.index).value
            value = _transfer(read, cell, value, Cell(address, size))
        return value

    def _classify(self, thread: Thread, block: Block, access: Cell, *, writes: bool, paces: bool = False) -> list[Cell]:
        cell = self._sharing.cells.get(access.start)
        if cell and cell[:2] == access[:2] and cell.is_atomic >= access.is_atomic and thread.number in block.users:
            self._sharing.settle()
            return [cell]
        return self._sharing.classify(thread.number, block, access, writes=writes, paces=paces)

    def _writable(self, thread: Thread, address: Bits, size: int) -> Block:
        block = self.block_at(thread, address, size)
        if block.is_constant:
            raise failure(f"it writes to `{self._names.of_block(block)}`, which is constant")
        return block

    def store(self, thread: Thread, address: Bits, size: int, value: Bits, order: Order = _PLAIN) -> None:
        block = self._writable(thread, address, size)
        if thread.watches:
            thread.watches = overwritten(thread.watches, address, size)
        if thread.is_prefix or (
            order is _PLAIN
            and size <= PAGE_SIZE
            and not _BYTES[size] << address % PAGE_SIZE & ~thread.footprint.written.get(address >> PAGE_SHIFT, 0)
        ):
            self.poke(thread, block, address, size, value)
            return
        access = Cell(address + 0, size, order is not _PLAIN)
        if access.is_atomic:
            self._sharing.share(access)
        cells = self._classify(thread, block, access, writes=True)
        writes = []
        for cell in cells:
            is_partial = cell.start < access.start or cell.end > access.end
            old = self.load(thread, cell.start, cell.size) if is_partial else 0
            writes.append((cell, _transfer(value, access, old, cell)))
        if not cells:
            self.poke(thread, block, address, size, value)
        elif sum(min(cell.end, access.end) - max(cell.start, access.start) for cell in cells) < size:
            for cell in cells:  # shared bytes are no part of the private state
                value = _transfer(0, cell, value, access)
            self.poke(thread, block, address, size, value)
        for cell, written in writes:
            self._write(thread, block, cell.start, written, order)

    @staticmethod
    def _write(thread: Thread, block: Block, location: int, value: Bits, order: Order) -> None:
        thread.tell(Kind.WRITE, location=location, value=value, order=order, block=block.index)
        if order is not _PLAIN:
            thread.plain_writes = {}
            thread.note_effect()
        elif thread.plain_writes.get(location) != value:
            # Only the last few can be part of a spin, and to forget one is safe.
            thread.plain_writes = (thread.plain_writes if len(thread.plain_writes) < 16 else {}) | {location: value}
            thread.note_effect()

    def update(self, thread: Thread, address: Bits, size: int, update: Update, **details: Bits) -> tuple[Bits, bool]:
        """What it read, and whether it wrote."""
        block = self._writable(thread, address, size)
        if thread.is_prefix:
            read = self.peek(thread, block, address, size)
            if written := update.written(read):
                self.poke(thread, block, address, size, written[0])
            return read, bool(written)
        access = Cell(address + 0, size, is_atomic=True)
        self._sharing.share(access)
        self._classify(thread, block, access, writes=True)
        read, is_spurious = thread.ask(Kind.UPDATE, update, location=access.start, block=block.index, **details)
        written = None if is_spurious else update.written(read)
        if written:
            thread.plain_writes = {}
            if written[0] != read:
                thread.note_effect()
        return read, bool(written)

    def string(self, thread: Thread, address: Bits) -> str:
        """As far as it is private, as a message is."""
        text = bytearray()
        while byte := split(self.peek(thread, self.block_at(thread, address, 1), address, 1))[0]:
            text.append(byte)
            address += 1
        return text.decode(errors="replace")

    def allocate(self, thread: Thread, storage: Storage, site: Hashable, size: int) -> Block:
        """At an address that the thread has never used."""
        serial = (thread.allocations.get(site) or REUSED) + 1
        thread.allocations = thread.allocations.put(site, serial, thread.owner)
        return self._space.block(BlockKey(storage, site, thread.key, size, serial))

    def heap_block(self, address: Bits) -> Block:
        block = self._space.at(defined(address))
        if block is None or block.key.storage is not Storage.HEAP or address != block.address:
            raise failure("it frees or resizes a pointer that no allocation returned")
        return block

    def free(self, thread: Thread, address: Bits) -> None:
        block = self.heap_block(address)
        if place := thread.ended.get(block.index):
            reason = f"`{self._names.of_block(block)}` is freed again, after line {place.line}"
            raise failure(reason, Fault.DOUBLE_FREE)
        self.end(thread, block, thread.whereabouts()[0])

    def end(self, thread: Thread, block: Block, place: Span) -> None:
        is_known_private = False in block.ended_unseen and thread.number in block.enders
        is_settled = thread.is_prefix or is_known_private
        if not is_settled and self._sharing.end(thread.number, block, is_alone=is_alone(thread)):
            thread.tell(Kind.FREE, location=block.address, block=block.index)
            thread.note_effect()
        thread.ended = thread.ended.put(block.index, place, thread.owner)
        if thread.watches:
            thread.watches = overwritten(thread.watches, block.address, len(block.pages) * PAGE_SIZE)
        for page in block.pages:
            thread.pages = thread.pages.put(page, None, thread.owner)


def _transfer(source: Bits, source_extent: Cell, target: Bits, target_extent: Cell) -> Bits:
    """The target, with the bytes that the two have in common taken from the source."""
    start, end = max(source_extent.start, target_extent.start), min(source_extent.end, target_extent.end)
    width = (end - start) * 8
    common = source >> (start - source_extent.start) * 8 & ones(width)
    return insert(target, common, (start - target_extent.start) * 8, width)
