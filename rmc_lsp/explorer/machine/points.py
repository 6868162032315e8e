"""Runs a thread from one question to the next, and remembers the tree of steps that comes of the answers."""

from rmc_lsp.explorer.machine.state import Answer, Question, Thread, Update
from rmc_lsp.explorer.machine.values import Halt
from rmc_lsp.explorer.machine.world import World
from rmc_lsp.explorer.program import End, Kind, Step, Value

_READS = (Kind.READ, Kind.UPDATE)


class Point:
    """The end of a thread, and the base of the other points."""

    __slots__ = ("next",)

    def __init__(self, following: Step | End) -> None:
        self.next = following

    def written(self, read: Value) -> tuple[Value] | None:
        raise TypeError("only an update writes what depends on a read")

    def after(self, given: Value = None, spuriously: bool = False) -> "Point":
        raise TypeError("the thread has ended")

    def child(self) -> "Point":
        raise TypeError("only a spawn has a child")


class _Straight(Point):
    """Before a step that can go on in only one way. The thread has run on, so no state is kept."""

    __slots__ = ("_following",)

    def __init__(self, step: Step, following: Point) -> None:
        self.next, self._following = step, following

    def after(self, given: Value = None, spuriously: bool = False) -> Point:
        return self._following


class _Spawn(_Straight):
    __slots__ = ("_child", "_world")

    def __init__(self, step: Step, following: Point, world: World, child: Thread) -> None:
        super().__init__(step, following)
        self._world = world
        self._child: Thread | Point = child

    def child(self) -> Point:
        if isinstance(self._child, Thread):
            self._child = run(self._world, revive(self._child))
        return self._child


class _Fork(Point):
    __slots__ = ("_branches", "_state", "_step", "_update", "_world")

    def __init__(self, step: Step, update: Update | None, world: World, state: Thread) -> None:
        self.next = self._step = step
        self._update, self._world, self._state = update, world, state
        self._branches: dict[tuple[Value, bool], Point] = {}

    def written(self, read: Value) -> tuple[Value] | None:
        return self._update.written(read) if self._update else super().written(read)

    def after(self, given: Value = None, spuriously: bool = False) -> Point:
        branch = self._branches.get((given, spuriously))
        if branch is None:
            thread, step = revive(self._state), self._step
            thread.answers += (Answer(given, spuriously),)
            thread.count(step.kind)
            if step.kind in _READS:
                self._world.repetition.depart(thread, self._state, step.location)
            branch = self._branches[given, spuriously] = run(self._world, thread)
        return branch


def revive(state: Thread) -> Thread:
    thread = state.copy()
    thread.disown()
    return thread


def run(world: World, thread: Thread) -> Point:
    point = _run_to_question(world, thread)
    for step, child in reversed(thread.outbox):
        point = _Spawn(step, point, world, child) if child else _Straight(step, point)
    thread.outbox.clear()
    return point


def _run_to_question(world: World, thread: Thread) -> Point:
    try:
        try:
            _interpret(thread)
        except Question as question:
            step, update = question.step, question.update
        if step.kind in _READS and not thread.answers:
            world.repetition.arrive(thread, step.location)
    except Halt as halt:
        span, _, routine = thread.whereabouts()
        return Point(End(halt.ending, span, halt.reason, halt.fault, halt.result, halt.cycle, routine))
    return _Fork(step, update, world, thread)


def _interpret(thread: Thread) -> None:
    """Until an exception stops it."""
    frame = thread.frame
    if thread.answers:  # they are for the first instruction only
        index = frame.code.operations[frame.index](thread, frame.registers)
        thread.answers, thread.asked, frame.index = (), 0, index
    while True:
        frame = thread.frame
        operations, registers, index = frame.code.operations, frame.registers, frame.index
        while index >= 0:
            frame.index = index
            index = operations[index](thread, registers)
