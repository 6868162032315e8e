"""A function is translated again when its translation learns something too late."""

from dataclasses import dataclass, field

from rmc_lsp.ir.source import Extent


@dataclass(slots=True)
class Hindsight:
    """What one translation of a function found out too late, for the next to use. Keys are token indices."""

    is_type: dict[int, bool] = field(default_factory=dict)
    escaped: set[int] = field(default_factory=set)  # variables whose address is taken
    unfoldable: set[int] = field(default_factory=set)  # switches with a case whose value we do not know
    opaque: set[int] = field(default_factory=set)  # the bodies of callees that could not be inlined
    objects: set[int] = field(default_factory=set)  # operators, such as `?:`, whose result is used as an object
    fencing: set[Extent] = field(default_factory=set)  # expressions with a fence in one of several unordered operands

    def __len__(self) -> int:
        return sum(map(len, (self.is_type, self.escaped, self.unfoldable, self.opaque, self.objects, self.fencing)))
