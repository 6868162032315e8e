"""A thread's state. A copy shares its frames and its memory with the original, until either changes them."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from rmc_lsp.explorer.machine.blocks import Block
from rmc_lsp.explorer.machine.code import Code
from rmc_lsp.explorer.machine.scratch import Watches
from rmc_lsp.explorer.machine.sharing import Footprint
from rmc_lsp.explorer.machine.values import Bits
from rmc_lsp.explorer.program import Call, Kind, Step, Tagged, Value
from rmc_lsp.ir.instructions import Order
from rmc_lsp.ir.source import Span

Key = TypeVar("Key", bound=Hashable)
Entry = TypeVar("Entry")
NOWHERE = Span("", 1, 1, 1, 1)
_DEEPEST_WRAPPER = 5
_MARKS = (Kind.FENCE, Kind.PUSH, Kind.PUSH_HERE, Kind.NOTHING, Kind.DECLARATION)


class Ledger(Generic[Key, Entry]):
    """A map that is cheap to copy, because its older entries are shared. `None` stands for no entry."""

    __slots__ = ("older", "owner", "recent")

    def __init__(self, recent: dict[Key, Entry | None], older: dict[Key, Entry | None], owner: object) -> None:
        self.recent, self.older, self.owner = recent, older, owner

    def get(self, key: Key) -> Entry | None:
        return self.recent[key] if key in self.recent else self.older.get(key)

    def put(self, key: Key, entry: Entry | None, owner: object) -> "Ledger[Key, Entry]":
        """Returns a copy, unless it is this owner's already."""
        ledger = self if self.owner is owner else self._copy(owner)
        if entry is None and key not in ledger.older:
            ledger.recent.pop(key, None)
        else:
            ledger.recent[key] = entry
        return ledger

    def _copy(self, owner: object) -> "Ledger[Key, Entry]":
        if len(self.recent) ** 2 > 256 + len(self.older):
            self.recent, self.older = {}, self.older | self.recent
        return Ledger(self.recent.copy(), self.older, owner)

    def differences(self, other: "Ledger[Key, Entry]") -> list[Key]:
        if self is other:
            return []
        keys = self.recent.keys() | other.recent.keys()
        if self.older is not other.older:
            keys.update(key for key, _ in self.older.items() ^ other.older.items())
        return [key for key in keys if self.get(key) != other.get(key)]


class OpenAction(NamedTuple):
    number: int  # of its marker in the function
    tagged: Tagged
    acts: int  # the thread's count when it opened


class Read(NamedTuple):
    """The newest of a thread's reads of shared or atomic locations."""

    location: int
    earlier: "Read | None"


class Arrival(NamedTuple):
    """The newest of the times when a thread stood before a read, since it last had an effect."""

    state: "Thread"
    location: int
    earlier: "Arrival | None"


@dataclass(slots=True)
class Round:
    """How far a loop or a recursion has come."""

    first_read: Read | None  # the thread's newest when it was entered
    read: Read | None  # and when this pass started, as for the next two
    steps: int
    accesses: int
    passes: int = 0
    busy_passes: int = 0  # those that took steps
    charged: int = 0
    state: "Thread | None" = None  # at the start of an earlier pass


class Frame:
    __slots__ = (
        *("code", "registers", "caller", "owner", "index", "depth"),
        *("actions", "blocks", "rounds", "recursion", "surplus"),
    )

    def __init__(self, code: Code, registers: list[Bits], caller: "Frame | None", owner: object) -> None:
        self.code, self.registers, self.caller, self.owner = code, registers, caller, owner
        self.index = 0  # of the instruction that is being carried out
        self.depth = 0  # how many of its callers run the same function
        # These are replaced and never changed, so that copies can share them.
        self.actions: tuple[OpenAction, ...] = ()
        self.blocks: tuple[tuple[str, Block], ...] = ()  # its variables in memory
        self.rounds: dict[str, Round] = _NO_ROUNDS  # by the loop's head
        self.recursion: Round | None = None
        self.surplus: tuple[Bits, ...] | None = ()  # a variadic function's further arguments, if a list can hold them

    def copy(self, owner: object) -> "Frame":
        frame = Frame(self.code, self.registers.copy(), self.caller, owner)
        frame.index, frame.depth, frame.actions = self.index, self.depth, self.actions
        frame.blocks, frame.rounds = self.blocks, self.rounds
        frame.recursion, frame.surplus = self.recursion, self.surplus
        return frame


_NO_ROUNDS: dict[str, Round] = {}


class Family(NamedTuple):
    """The threads that one knows to have been made and joined."""

    made: frozenset[int] = frozenset()
    joined: frozenset[int] = frozenset()
    children: int = 0


class Outcome(NamedTuple):
    """What a join gets."""

    value: Bits
    family: Family


class Question(Exception):  # noqa: N818 - no error, but a pause
    """The thread cannot go on until the search answers this step. Its instruction is then started afresh."""

    def __init__(self, step: Step, update: "Update | None") -> None:
        self.step, self.update = step, update


class Update:
    """What an UPDATE writes."""

    def written(self, read: Bits) -> tuple[Bits] | None:
        raise NotImplementedError


class Answer(NamedTuple):
    value: Value
    is_spurious: bool


class Thread:
    __slots__ = (
        *("number", "key", "footprint", "origin", "owner", "frame", "agenda", "is_prefix", "is_named", "family"),
        *("pages", "ended", "allocations", "thread_locals", "watches", "outbox", "answers", "asked"),
        *("steps", "acts", "accesses", "effects", "instances", "idle_passes", "read", "arrival", "plain_writes"),
        "forgotten",
    )

    def __init__(self, number: int, key: tuple[int, ...], footprint: Footprint, frame: Frame, origin: Span) -> None:
        self.number, self.key, self.footprint, self.frame = number, key, footprint, frame
        self.origin = origin  # stands in for a place when no frame is the user's
        self.owner = frame.owner  # marks what no other copy can see
        self.agenda: tuple[Code, ...] = ()  # what it calls when the outermost function returns
        self.is_prefix = self.is_named = False
        self.family = Family()
        self.pages: Ledger[int, int] = Ledger({}, {}, None)  # what it has written privately
        self.ended: Ledger[int, Span] = Ledger({}, {}, None)  # the blocks that it knows to be dead, and where they died
        self.allocations: Ledger[Hashable, int] = Ledger({}, {}, None)  # how many, by site
        self.thread_locals: tuple[Block, ...] = ()
        self.watches: Watches = {}  # the bytes that it is guessed to overwrite before it reads them
        self.outbox: list[tuple[Step, Thread | None]] = []  # steps that need no answer, and the threads that they make
        self.answers: tuple[Answer, ...] = ()  # to what the current instruction has asked
        self.asked = 0
        self.steps = 0
        self.acts = 0  # the steps other than declarations
        self.accesses = 0  # those other than fences and tags too
        self.effects = 0  # those that a spin may not repeat
        self.instances = 0  # of actions
        self.idle_passes = 0  # round loops and into calls, since the last access
        self.read: Read | None = None
        self.arrival: Arrival | None = None
        self.plain_writes: dict[int, Bits] = {}  # its last to each cell, since its last atomic write
        self.forgotten: frozenset[tuple[str, str]] = frozenset()  # tags that have not run since their scoped edge

    def copy(self) -> "Thread":
        """The original must not run on until it has called `disown`."""
        other = Thread.__new__(Thread)
        other.number, other.key, other.footprint, other.origin = self.number, self.key, self.footprint, self.origin
        other.owner, other.frame, other.agenda, other.family = None, self.frame, self.agenda, self.family
        other.is_prefix, other.is_named, other.thread_locals = self.is_prefix, self.is_named, self.thread_locals
        other.pages, other.ended, other.allocations = self.pages, self.ended, self.allocations
        other.outbox, other.answers, other.asked = [], self.answers, 0
        other.steps, other.acts, other.accesses, other.effects = self.steps, self.acts, self.accesses, self.effects
        other.instances, other.idle_passes, other.plain_writes = self.instances, self.idle_passes, self.plain_writes
        other.read, other.arrival, other.watches = self.read, self.arrival, self.watches
        other.forgotten = self.forgotten
        return other

    def disown(self) -> None:
        self.owner = object()
        self.frame = self.frame.copy(self.owner)

    def frames(self) -> Iterator[Frame]:
        """The innermost first."""
        frame: Frame | None = self.frame
        while frame:
            yield frame
            frame = frame.caller

    def whereabouts(self) -> tuple[Span, bool, str]:
        """The innermost place that is the user's, whether the library runs below it, and which of our routines."""
        routine = ""
        for frame in self.frames():
            span, is_library = frame.code.place(frame.index)
            if span and not is_library:
                return span, frame is not self.frame, routine
            if frame.code.module.unit.is_runtime:
                routine = frame.code.symbol
        return self.origin, True, routine

    def step(self, kind: Kind, **details: Bits) -> Step:
        span, in_library, routine = self.whereabouts()
        actions: tuple[Tagged, ...] = ()
        for frame in self.frames():
            if frame.actions:
                actions = (*(action.tagged for action in frame.actions), *actions)
        if not routine and details.get("order", Order.PLAIN) is not Order.PLAIN:
            details["calls"], details["entry"] = self._calls()
        return Step(kind, span, actions=actions, in_library=in_library, routine=routine, **details)

    def _calls(self) -> tuple[tuple[Call, ...], str]:
        calls: list[Call] = []
        entry = None
        for frame in self.frames():
            if call := frame.code.call(frame.index):
                calls.append(call)
            elif calls:
                break
            else:
                entry = frame.code.definition
        return tuple(calls[:_DEEPEST_WRAPPER]), entry.name if entry else ""

    def count(self, kind: Kind) -> None:
        self.steps += 1
        self.acts += kind is not Kind.DECLARATION
        if kind not in _MARKS:
            self.accesses += 1
            self.idle_passes = 0

    def tell(self, kind: Kind, **details: Bits) -> None:
        """Takes a step that needs no answer. No question may follow it in the same instruction."""
        if not self.is_prefix:
            self.outbox.append((self.step(kind, **details), None))
            self.count(kind)

    def ask(self, kind: Kind, update: Update | None = None, **details: Bits) -> Answer:
        if self.asked == len(self.answers):
            raise Question(self.step(kind, **details), update)
        self.asked += 1
        return self.answers[self.asked - 1]

    def note_effect(self) -> None:
        self.effects += 1
        self.arrival = None
