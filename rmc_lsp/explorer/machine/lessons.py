"""What one process has learnt about sharing, in terms that mean the same to another."""

from collections.abc import Hashable
from typing import NamedTuple

from rmc_lsp.explorer.machine.blocks import OFFSET_BITS, OFFSET_MASK, PAGE_SHIFT, BlockKey, Storage
from rmc_lsp.explorer.machine.sharing import Cell, Masks, add
from rmc_lsp.explorer.machine.values import Halt
from rmc_lsp.explorer.machine.world import World
from rmc_lsp.explorer.program import StaleError

ThreadKey = tuple[int, ...]
Pages = list[tuple[BlockKey, int, int]]  # with each page's offset, and a bit for each of its bytes


class Use(NamedTuple):
    block: BlockKey
    size: int
    users: list[ThreadKey]
    enders: list[ThreadKey]
    ended_unseen: set[bool]


class Tracks(NamedTuple):
    thread: ThreadKey
    read: Pages
    heeded: Pages
    written: Pages
    ignored: Pages


class Lessons(NamedTuple):
    uses: list[Use]
    cells: list[tuple[BlockKey, Cell]]  # each starts at an offset
    tracks: list[Tracks]
    escaping: set[Hashable]


def gather(world: World) -> Lessons:
    blocks, keys, sharing = world.space.blocks, world.thread_keys, world.sharing

    def pages(masks: Masks) -> Pages:
        starts = ((page << PAGE_SHIFT, mask) for page, mask in masks.items() if mask)
        return [(blocks[start >> OFFSET_BITS].key, start & OFFSET_MASK, mask) for start, mask in starts]

    def threads(numbers: set[int]) -> list[ThreadKey]:
        return [keys[number] for number in numbers]

    return Lessons(
        [
            Use(block.key, block.size, threads(block.users), threads(block.enders), set(block.ended_unseen))
            for block in blocks
            if block.users
        ],
        [
            (blocks[cell.start >> OFFSET_BITS].key, cell._replace(start=cell.start & OFFSET_MASK))
            for cell in dict.fromkeys(sharing.cells.values())
        ],
        [
            Tracks(keys[thread], *map(pages, (each.read, each.heeded, each.written, each.ignored)))
            for thread, each in sharing.footprints.items()
        ],
        set(sharing.escaping),
    )


def merge(world: World, lessons: Lessons) -> bool:
    """True if either process has taken for private, or for one cell, what the two together know is not."""
    sharing = world.sharing
    cells = [cell._replace(start=world.space.block(key).address + cell.start) for key, cell in lessons.cells]
    is_void = False
    for cell in cells:
        try:
            sharing.share(cell)
        except (Halt, StaleError):  # atomics of different sizes, which the next search will report
            is_void = True
    for use in lessons.uses:
        _learn_use(world, use)
    for tracks in lessons.tracks:
        _learn_tracks(world, tracks)
    is_void |= sharing.is_stale or any(sharing.cells.get(cell.start, (0, 0))[:2] != cell[:2] for cell in cells)
    sharing.escaping |= lessons.escaping
    sharing.is_stale = False
    return is_void


def _learn_use(world: World, use: Use) -> None:
    block = world.space.block(use.block)
    if use.block.storage is Storage.THREAD_LOCAL:  # whose key does not say
        block.size = use.size
    block.ended_unseen |= use.ended_unseen
    block.users.update(map(world.thread_number, use.users))
    for ender in use.enders:
        world.sharing.add_ender(world.thread_number(ender), block)
    world.sharing.review(block)


def _learn_tracks(world: World, tracks: Tracks) -> None:
    sharing, thread = world.sharing, world.thread_number(tracks.thread)
    kinds = ((tracks.read, False, True), (tracks.heeded, False, False), (tracks.written, True, False))
    for pages, writes, paces in kinds:
        for key, offset, mask in pages:
            block = world.space.block(key)
            sharing.absorb(thread, block, block.address + offset >> PAGE_SHIFT, mask, writes=writes, paces=paces)
    footprint = sharing.footprint(thread)
    for key, offset, mask in tracks.ignored:
        page = world.space.block(key).address + offset >> PAGE_SHIFT
        heeded = footprint.heeded.get(page, 0)
        sharing.is_stale |= bool(mask & heeded)
        add(footprint.ignored, page, mask & ~heeded)
