"""The address space. Each object has a block of its own, and an address is a block's index and an offset."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from rmc_lsp.explorer.loading.compiled import DebugInfo
from rmc_lsp.explorer.machine.values import ones, unsupported

OFFSET_BITS = 28
OFFSET_MASK = ones(OFFSET_BITS)
MAX_BLOCKS = 1 << 20  # so that an address has 48 bits, and programs may keep tags above them

# A page is one int: its bytes, and above them a mask of the bits that are not initialised.
PAGE_SHIFT = 6
PAGE_SIZE = 1 << PAGE_SHIFT
PAGE_BITS = PAGE_SIZE * 8
UNDEFINED_PAGE = ones(PAGE_BITS) << PAGE_BITS

# The counts of a stack block whose address serves each of a variable's lives in turn.
REUSED = 0
REUSED_IN_PREFIX = -1


class Storage(Enum):
    NOWHERE = auto()  # the null pointer's block, and labels
    GLOBAL = auto()  # also a function
    THREAD_LOCAL = auto()
    STACK = auto()
    HEAP = auto()


class BlockKey(NamedTuple):
    """Unlike a block's index, the same in every process."""

    storage: Storage
    site: Hashable
    thread: tuple[int, ...] = ()
    size: int = 0
    serial: int = 0  # how many times the thread has allocated at this site
    depth: int = 0  # of recursion, for a stack block that is reused


class Description(NamedTuple):
    name: str  # for a heap block, that of the function that allocated it
    debug: DebugInfo | None = None
    node: int | None = None
    is_pointee: bool = False  # the node is a pointer to the block


@dataclass(slots=True, eq=False)
class Block:
    key: BlockKey
    index: int
    size: int
    blank: int  # what a page holds before it is written
    is_constant: bool = False
    describe: Callable[[], Description] | None = None
    load: Callable[["Block"], None] | None = None  # gives a global its size and contents, when it is first used
    users: set[int] = field(default_factory=set)  # the threads that have touched it since the prefix
    enders: set[int] = field(default_factory=set)  # those that have ended it while others might run
    ended_unseen: set[bool] = field(default_factory=set)  # if that took no step: whether main was alone then
    address: int = field(init=False)

    def __post_init__(self) -> None:
        self.address = self.index << OFFSET_BITS

    @property
    def pages(self) -> range:
        return range(self.address >> PAGE_SHIFT, self.address + self.size + PAGE_SIZE - 1 >> PAGE_SHIFT)


class AddressSpace:
    def __init__(self) -> None:
        self.blocks: list[Block] = []
        self.initial: dict[int, int] = {}  # pages, as they are when the prefix ends
        self._by_key: dict[BlockKey, Block] = {}
        self.block(BlockKey(Storage.NOWHERE, None))

    def block(self, key: BlockKey) -> Block:
        block = self._by_key.get(key)
        if block is None:
            if key.size > OFFSET_MASK // 2:
                raise unsupported(f"an object of {key.size:,} bytes is too large")
            if len(self.blocks) == MAX_BLOCKS:
                raise unsupported(f"more than {MAX_BLOCKS:,} objects are not supported")
            blank = UNDEFINED_PAGE if key.storage in (Storage.STACK, Storage.HEAP) else 0
            block = self._by_key[key] = Block(key, len(self.blocks), key.size, blank)
            self.blocks.append(block)
        return block

    def at(self, address: int) -> Block | None:
        index = address >> OFFSET_BITS
        return self.blocks[index] if index < len(self.blocks) else None

    def fill(self, block: Block, contents: int) -> None:
        image = contents.to_bytes((contents.bit_length() + 7) // 8, "little")
        for page, start in enumerate(range(0, len(image), PAGE_SIZE), block.pages.start):
            if bits := int.from_bytes(image[start : start + PAGE_SIZE], "little"):
                self.initial[page] = bits


def page_masks(address: int, size: int) -> list[tuple[int, int]]:
    """Each page that these bytes lie in, with a bit for each of them."""
    pieces, end = [], address + size
    while address < end:
        offset = address % PAGE_SIZE
        count = min(PAGE_SIZE - offset, end - address)
        pieces.append((address >> PAGE_SHIFT, ones(count) << offset))
        address += count
    return pieces
