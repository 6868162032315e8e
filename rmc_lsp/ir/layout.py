"""Where an object's parts lie, on a 64-bit machine with natural alignment. Only exact translation says."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple


class Part(NamedTuple):
    name: str
    offset: int
    layout: "Layout"


@dataclass(frozen=True, slots=True)
class Layout:
    """An array if it has an element, a struct if it has members, and otherwise an integer or a pointer."""

    size: int
    alignment: int
    signed: bool = False
    is_pointer: bool = False
    element: "Layout | None" = None
    members: tuple[Part, ...] | None = None

    @property
    def is_scalar(self) -> bool:
        return self.element is None and self.members is None

    def member(self, name: str) -> Part | None:
        return next((part for part in self.members or () if part.name == name), None)

    def scalars(self, start: int = 0) -> Iterator[tuple[int, "Layout"]]:
        """Each with its offset."""
        if self.is_scalar:
            yield start, self
        elif self.element is not None:
            for offset in range(start, start + self.size, self.element.size):
                yield from self.element.scalars(offset)
        for part in self.members or ():
            yield from part.layout.scalars(start + part.offset)

    def find(self, offset: int) -> tuple[str, "Layout"] | None:
        """The scalar that starts at an offset, and the way to it, as in `.slots[1]`."""
        if self.is_scalar:
            return None if offset else ("", self)
        if self.element is not None:
            index, rest = divmod(offset, self.element.size)
            step, inner = f"[{index}]", self.element.find(rest)
        else:
            part = next((part for part in reversed(self.members or ()) if part.offset <= offset), None)
            if part is None:
                return None
            step, inner = f".{part.name}", part.layout.find(offset - part.offset)
        return inner and (step + inner[0], inner[1])
