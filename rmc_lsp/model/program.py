"""What the checker needs of a program: each thread as a tree of steps, which forks on the values that it reads."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple, Protocol

from rmc_lsp.ir.function import EdgeKind
from rmc_lsp.ir.instructions import Order
from rmc_lsp.ir.source import Span

Location = Hashable
Value = Hashable


class UnsupportedError(Exception):
    def __init__(self, reason: str, span: Span) -> None:
        super().__init__(reason)
        self.reason = reason
        self.span = span


class Kind(Enum):
    READ = auto()
    WRITE = auto()
    UPDATE = auto()  # an RMW or a compare-exchange
    FENCE = auto()  # C11's, with its order; `rmc_push_here()` is a sequentially consistent one
    PUSH = auto()  # `rmc_push()`, which only edges order
    NOTHING = auto()  # stands for a tagged action that took no other step
    DECLARATION = auto()  # control passes a scoped edge


class Tagged(NamedTuple):
    """One execution of an action."""

    function: str  # a name that no other function has
    tag: str
    instance: int  # different for each execution of any action in the thread


@dataclass(frozen=True, slots=True)
class Step:
    kind: Kind
    span: Span
    location: Location = None
    value: Value = None  # of a WRITE
    order: Order = Order.RELAXED
    actions: tuple[Tagged, ...] = ()  # all that it lies within, its callers' included
    on_success: Order | None = None  # a compare-exchange's order when it writes
    declares: tuple[str, int] | None = None  # the function, and the edge's index in it


class Ending(Enum):
    DONE = auto()
    FAILED = auto()  # an assertion, or undefined behaviour such as following a null pointer
    BOUND = auto()  # a loop or a recursion went on past `--unroll`
    SPINNING = auto()  # a loop came round with nothing changed, so going on could show nothing new


@dataclass(frozen=True, slots=True)
class End:
    ending: Ending
    span: Span
    reason: str = ""  # for FAILED, as in "`assert(seen == 1)` fails"


class Point(Protocol):
    """A thread just before a step, or at its end. It never changes, and is compared by identity."""

    @property
    def next(self) -> Step | End: ...

    def written(self, read: Value) -> tuple[Value] | None:
        """What an UPDATE writes after reading this. None for a compare-exchange that fails."""

    def after(self, read: Value = None) -> "Point":
        """The same object each time for the same value. Raises `UnsupportedError`."""


class Rule(NamedTuple):
    """An edge, declared or suggested."""

    function: str
    kind: EdgeKind
    source: str
    destination: str
    scoped: bool = False
    index: int | None = None  # type: ignore[assignment]  # among the function's edges; None if it is not declared


class Thread(NamedTuple):
    name: str
    start: Point


class Program(Protocol):
    @property
    def threads(self) -> Sequence[Thread]: ...

    @property
    def check(self) -> Thread | None:
        """It runs when all the others are done."""

    @property
    def rules(self) -> Sequence[Rule]:
        """The edges of every function that the threads can reach."""

    @property
    def tags(self) -> Mapping[str, Sequence[str]]:
        """Those functions' tags."""

    def initial(self, location: Location) -> Value: ...
