"""What one process has learnt about sharing, in terms that mean the same to another."""

from collections.abc import Hashable
from typing import NamedTuple

from rmc_lsp.explorer.machine.blocks import OFFSET_BITS, OFFSET_MASK, PAGE_SHIFT, BlockKey, Storage
from rmc_lsp.explorer.machine.scratch import Spot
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


class Guess(NamedTuple):
    thread: ThreadKey
    place: int
    block: BlockKey
    offset: int
    guessed: int
    withdrawn: int


class Lessons(NamedTuple):
    uses: list[Use]
    cells: list[tuple[BlockKey, Cell]]  # each starts at an offset
    tracks: list[Tracks]
    escaping: set[Hashable]
    guesses: list[Guess]


def gather(world: World) -> Lessons:
    blocks, keys, sharing = world.space.blocks, world.thread_keys, world.sharing

    def locate(page: int) -> tuple[BlockKey, int]:
        return blocks[page >> OFFSET_BITS - PAGE_SHIFT].key, page << PAGE_SHIFT & OFFSET_MASK

    def pages(masks: Masks) -> Pages:
        return [(*locate(page), mask) for page, mask in masks.items() if mask]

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
        [
            Guess(keys[thread], spot.place, *locate(spot.page), mask, each.scratch.withdrawn[spot])
            for thread, each in sharing.footprints.items()
            for spot, mask in each.scratch.guessed.items()
        ],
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
    for guess in lessons.guesses:
        scratch = sharing.footprint(world.thread_number(guess.thread)).scratch
        spot = Spot(guess.place, world.space.block(guess.block).address + guess.offset >> PAGE_SHIFT)
        is_void |= scratch.merge(spot, guess.guessed, guess.withdrawn) or scratch.guessed[spot] != guess.guessed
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
