"""Addresses and values in the user's own words."""

import struct
from collections import Counter

from rmc_lsp.explorer.loading.compiled import Meaning, Part
from rmc_lsp.explorer.machine.blocks import OFFSET_MASK, AddressSpace, Block, Description, Storage
from rmc_lsp.explorer.machine.values import Bits, ones, signed, split

_TAG_MASK = 7


class Names:
    def __init__(self, space: AddressSpace) -> None:
        self._space = space
        self._heap_names: dict[Block, str] = {}
        self._allocators: Counter[str] = Counter()

    @staticmethod
    def _description(block: Block) -> Description:
        return block.describe() if block.describe else Description("memory")

    def of_block(self, block: Block) -> str:
        """Heap blocks go by their type, or else by who allocated them, and are numbered as they are first mentioned."""
        name, debug, node, is_pointee = self._description(block)
        if block.key.storage is not Storage.HEAP:
            return name
        if block not in self._heap_names:
            name = (debug and node is not None and debug.type_name(node, pointee=is_pointee)) or name
            self._allocators[name] += 1
            self._heap_names[block] = f"{name}#{self._allocators[name]}"
        return self._heap_names[block]

    def _part(self, block: Block, offset: int, size: int) -> Part:
        _, debug, node, is_pointee = self._description(block)
        if debug is None or node is None:
            return Part(f"+{offset}" if offset else "", Meaning.OTHER)
        return debug.part(node, offset, size, pointee=is_pointee)

    def of_bytes(self, block: Block, offset: int, size: int) -> str:
        return self.of_block(block) + self._part(block, offset, size).path

    def of_value(self, value: Bits, block: Block, offset: int, size: int) -> str:
        bits, mask = split(value)
        if mask == ones(size * 8):
            return "uninitialised"
        meaning = self._part(block, offset, size).meaning
        if meaning is Meaning.BOOLEAN and bits in (0, 1):
            return "true" if bits else "false"
        if meaning is Meaning.FLOAT and size in (4, 8):
            return f"{struct.unpack('<f' if size == 4 else '<d', bits.to_bytes(size, 'little'))[0]:g}"
        if meaning is Meaning.POINTER and bits <= _TAG_MASK:
            return f"NULL|{bits}" if bits else "NULL"
        if size == 8 and meaning is not Meaning.SIGNED and (pointer := self._of_pointer(bits)):
            return pointer
        if meaning is Meaning.POINTER or (meaning is Meaning.OTHER and size >= 8 and abs(signed(bits, size * 8)) >> 32):
            return hex(bits)
        return str(bits if meaning is Meaning.UNSIGNED else signed(bits, size * 8))

    def _of_pointer(self, address: int) -> str:
        block, offset = self._space.at(address), address & OFFSET_MASK
        if block is None or block.key.storage is Storage.NOWHERE or offset > max(block.size, _TAG_MASK):
            return ""
        # Low bits are a tag, unless a member starts there.
        tags = (0, offset & 1, offset & 3, offset & _TAG_MASK)
        tag = next((tag for tag in tags if self._starts_member(block, offset - tag)), tags[-1])
        path = self._part(block, offset - tag, 0).path if offset > tag else ""
        return f"&{self.of_block(block)}{path}" + (f"|{tag}" if tag else "")

    def _starts_member(self, block: Block, offset: int) -> bool:
        here = self._part(block, offset, 1).path
        return not offset or ("+" not in here and here != self._part(block, offset - 1, 1).path)
