"""Everything that one thread remembers."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from rmc_lsp.ir.function import ENTRY
from rmc_lsp.model.machine.code import Code, Cycle
from rmc_lsp.model.program import Tagged, Value


class Counts(NamedTuple):
    """How much a thread has done."""

    reads: int = 0
    changes: int = 0  # writes, but for an update that leaves the value that it found
    declarations: int = 0


class Round(NamedTuple):
    """The state at the start of a loop's current iteration."""

    head: int
    values: dict[int, Value]
    counts: Counts
    number: int = 0
    charged: int = 0  # how many earlier ones count towards the bound
    is_open_ended: bool = False  # it has met a way out that depends on a read


class Open(NamedTuple):
    tagged: Tagged
    steps: int  # how many the thread had taken


@dataclass(slots=True)
class Frame:
    code: Code
    serial: int
    reads: int  # how many the thread had made at the call
    node: int = ENTRY
    arrived: bool = False  # loops and actions have been told of `node`
    locals: dict[int, Value] = field(default_factory=dict)
    dependent: set[int] = field(default_factory=set)  # the locals whose values come from reads
    actions: dict[int, Open] = field(default_factory=dict)
    rounds: dict[Cycle, Round] = field(default_factory=dict)

    def copy(self) -> "Frame":
        return replace(
            self,
            locals=dict(self.locals),
            dependent=set(self.dependent),
            actions=dict(self.actions),
            rounds=dict(self.rounds),
        )


@dataclass(slots=True)
class State:
    thread: int | None  # None while statics are initialised
    frames: list[Frame] = field(default_factory=list)
    counts: Counts = field(default_factory=Counts)
    steps: int = 0
    serial: int = 0  # numbers calls and actions
    allocations: int = 0
    done: tuple[Value, ...] = ()  # one item for each step that the current node has taken

    def copy(self) -> "State":
        return replace(self, frames=[frame.copy() for frame in self.frames])
