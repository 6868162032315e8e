"""Bytes that a loop overwrites before it reads them, as a seqlock's reader does its buffer, are no part of its state.

That is guessed for a place in the program when nothing else keeps a spin from being one. The search starts again, and
the bytes are watched each time that the thread passes there. If they are ever read first, the guess is withdrawn.
"""

from typing import NamedTuple

from rmc_lsp.explorer.machine.blocks import PAGE_SIZE, page_masks
from rmc_lsp.explorer.machine.values import ones
from rmc_lsp.explorer.program import StaleError

_WORD = 8


class Spot(NamedTuple):
    place: int  # a hash of the call stack
    page: int


Watches = dict[Spot, int]  # a bit for each byte. A thread's is replaced and never changed.


class Scratch:
    """What has been learnt of one thread."""

    def __init__(self) -> None:
        self.guessed: Watches = {}
        self.withdrawn: Watches = {}

    def at(self, place: int) -> Watches:
        return {spot: mask for spot, mask in self.guessed.items() if spot.place == place and mask}

    def guess(self, changes: Watches) -> None:
        """Raises `StaleError`, unless some of these bytes are known to matter."""
        if not any(mask & self.withdrawn.get(spot, 0) for spot, mask in changes.items()):
            for spot, mask in changes.items():
                words = (ones(_WORD) << start for start in range(0, PAGE_SIZE, _WORD))
                self.merge(spot, sum(word for word in words if word & mask), 0)
            raise StaleError

    def merge(self, spot: Spot, guessed: int, withdrawn: int) -> bool:
        """Whether the guess has changed."""
        before = self.guessed.get(spot, 0)
        self.withdrawn[spot] = self.withdrawn.get(spot, 0) | withdrawn
        self.guessed[spot] = (before | guessed) & ~self.withdrawn[spot]
        return self.guessed[spot] != before

    def check_read(self, watches: Watches, address: int, size: int) -> None:
        pieces = dict(page_masks(address, size))
        wrong = [spot for spot, mask in watches.items() if mask & pieces.get(spot.page, 0)]
        for spot in wrong:
            self.merge(spot, 0, pieces[spot.page])
        if wrong:
            raise StaleError


def overwritten(watches: Watches, address: int, size: int) -> Watches:
    pieces = dict(page_masks(address, size))
    return {spot: left for spot, mask in watches.items() if (left := mask & ~pieces.get(spot.page, 0))}
