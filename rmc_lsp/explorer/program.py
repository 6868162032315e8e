"""What the search needs of a program: each thread as a tree of steps, which forks on the values that it reads."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple, Protocol

from rmc_lsp.ir.experiment import Fault
from rmc_lsp.ir.function import EdgeKind
from rmc_lsp.ir.instructions import Order
from rmc_lsp.ir.source import Span

Value = Hashable
MAIN = 0  # the first thread


class Kind(Enum):
    READ = auto()
    WRITE = auto()
    UPDATE = auto()  # an RMW or a compare-exchange
    FENCE = auto()  # C11's, with its order
    PUSH = auto()  # `rmc_push()`, which only edges order
    PUSH_HERE = auto()
    NOTHING = auto()  # a tagged action that took no other step; also `LGIVE` and `LTAKE`
    DECLARATION = auto()  # control passes a scoped edge, or one from `pre` to `post`
    SPAWN = auto()
    JOIN = auto()
    FREE = auto()  # the end of a block that several threads use
    CHOICE = auto()  # the program may go on in several ways, as when a signal picks a waiter


class Tagged(NamedTuple):
    """One execution of an action."""

    function: str  # its symbol, so each instance of a template has its own
    tag: str
    instance: int  # different for each execution of any action in the thread


class Call(NamedTuple):
    """What one of the user's frames is doing, as it is written."""

    span: Span
    text: str  # empty if it is no call, as an operator is not
    callee: str  # this and `function` have no qualifiers
    arguments: tuple[str, ...]
    function: str
    parameters: tuple[str, ...]  # that function's


@dataclass(slots=True, eq=False)
class Step:
    """Never changed once it is shared."""

    kind: Kind
    span: Span  # in the innermost frame that is the user's
    location: int = 0  # an address; two steps' locations are equal or do not overlap
    value: Value = None  # what a WRITE writes; the other thread of a SPAWN or JOIN; a CHOICE's number of ways
    order: Order = Order.RELAXED  # a compare-exchange's when it fails
    on_success: Order | None = None  # a compare-exchange's when it writes
    is_weak: bool = False  # a compare-exchange that may fail spuriously; a CHOICE whose later ways are spurious
    block: int = 0  # the variable or allocation that an access lies in, or that a FREE ends
    actions: tuple[Tagged, ...] = ()  # all that it lies within, outermost first, its callers' included
    declares: tuple[str, int] | None = None  # the function's symbol, and the rule's number
    takes: Tagged | None = None  # for an `LTAKE`, the `LGIVE` whose value it got
    in_library: bool = False  # the innermost frame is not the user's
    routine: str = ""  # the outermost function of our runtime that it lies within, such as `pthread_mutex_lock`
    calls: tuple[Call, ...] = ()  # for an atomic access or a fence, the user's innermost frames
    entry: str = ""  # and the library's function that they called


class Ending(Enum):
    DONE = auto()
    FAILED = auto()
    BOUND = auto()  # a loop or a recursion went on past `--unroll`
    SPINNING = auto()  # it came round with nothing changed, so going on could show nothing new
    STOPPED = auto()  # it called `exit`, so nothing that waits for it hangs
    UNSUPPORTED = auto()


@dataclass(slots=True, eq=False)
class End:
    ending: Ending
    span: Span
    reason: str = ""  # for FAILED, as in "`assert(seen == 1)` fails", and for UNSUPPORTED
    fault: Fault | None = None
    result: Value = None  # for DONE, what a JOIN of this thread gets
    cycle: int = 0  # for SPINNING, how many of the thread's last steps would repeat
    routine: str = ""  # as for a step


class Point(Protocol):
    """A thread just before a step, or at its end. It never changes, and is compared by identity."""

    @property
    def next(self) -> Step | End: ...

    def written(self, read: Value) -> tuple[Value] | None:
        """What an UPDATE writes after reading this. None for a compare-exchange that fails."""

    def after(self, given: Value = None, spuriously: bool = False) -> "Point":
        """The same object each time for the same arguments. Raises `StaleError`.

        It is given the value read, the joined thread's result, or the way chosen.
        """

    def child(self) -> "Point":
        """The start of the thread that a SPAWN makes. The same object each time. Raises `StaleError`."""


class StaleError(Exception):
    """The program has learnt something, such as that two threads share a cell, that voids every point so far."""


class Rule(NamedTuple):
    """An edge, declared or suggested."""

    functions: frozenset[str]  # the symbols that have it: one, or a template's instances
    kind: EdgeKind
    source: str
    destination: str
    scoped: bool = False
    number: int | None = None  # different for each declared edge of the program
    span: Span | None = None  # of its declaration


class TaggedFunction(NamedTuple):
    name: str
    span: Span  # where its definition starts
    symbols: frozenset[str]
    tags: tuple[str, ...]


class Program(Protocol):
    def start(self) -> Point:
        """The main thread, under what has been learnt so far. Raises `StaleError`."""

    def initial(self, location: int) -> Value:
        """What a step's location held when the main thread took its first step."""

    @property
    def rules(self) -> Sequence[Rule]: ...

    @property
    def tagged_functions(self) -> Sequence[TaggedFunction]:
        """Those that the program has, whether or not they have edges."""

    @property
    def skipped_choices(self) -> bool:
        """Whether main, while it ran alone, took one way where a spurious failure would have been another."""

    def lessons(self) -> object:
        """All that has been learnt, in a form that a process can pickle for the one that it was forked from."""

    def learn(self, lessons: object) -> bool:
        """Adds those of a forked copy. True if, together, they void what either has searched."""

    def thread_key(self, thread: int) -> tuple[int, ...]:
        """Its parent's key, and how many threads the parent had made. Unlike its number, the same in each process."""

    def thread_name(self, thread: int) -> str:
        """The first function of the user's that it runs."""

    def name_of(self, step: Step) -> str:
        """An access's location, or the block that a FREE ends, in the user's words: `ring.slots[1]`."""

    def show(self, value: Value, step: Step) -> str:
        """A value of that step's location: `-1`, `NULL`, `&node`."""
