"""A linked program as the checker sees it."""

from collections.abc import Callable, Mapping, Sequence

from rmc_lsp.ir.function import Function
from rmc_lsp.ir.instructions import Access, AccessKind
from rmc_lsp.ir.linked import Linked, Refusal
from rmc_lsp.ir.source import Span
from rmc_lsp.model.machine.code import Code
from rmc_lsp.model.machine.interpreter import Interpreter
from rmc_lsp.model.machine.loops import MAX_ROUNDS
from rmc_lsp.model.machine.state import Frame, State
from rmc_lsp.model.machine.values import Cell
from rmc_lsp.model.program import End, Ending, Kind, Location, Rule, Step, Thread, UnsupportedError, Value


class Paused:
    """A thread just before a step, or at its end."""

    def __init__(self, interpreter: Interpreter, state: State) -> None:
        self._interpreter = interpreter
        self._state = state
        self._after: dict[Value, Paused] = {}
        self.next = interpreter.run(state)

    def written(self, read: Value) -> tuple[Value] | None:
        return self._interpreter.written(self._state, read)

    def after(self, read: Value = None) -> "Paused":
        if read not in self._after:
            assert isinstance(self.next, Step)
            state = self._state.copy()
            self._interpreter.take(state, self.next, read)
            self._after[read] = Paused(self._interpreter, state)
        return self._after[read]


class Machine:
    """`quote` gives the source text of a span."""

    def __init__(
        self, linked: Linked, threads: Sequence[str], after: str | None, unroll: int, quote: Callable[[Span], str]
    ) -> None:
        self._interpreter = Interpreter(linked, unroll, quote)
        self._memory = self._interpreter.memory
        self.functions: Mapping[str, Function] = {
            name: each for name, each in linked.functions.items() if isinstance(each, Function)
        }
        self.rules = [
            Rule(name, edge.kind, edge.source, edge.destination, edge.scoped, index)
            for name, function in self.functions.items()
            for index, edge in enumerate(function.edges)
            if edge.node is not None or not edge.scoped
        ]
        self.tags = {
            name: list(dict.fromkeys(action.tag for action in function.actions))
            for name, function in self.functions.items()
        }
        self._initialise(linked, Interpreter(linked, MAX_ROUNDS, quote))
        self.threads = [self._thread(number, name) for number, name in enumerate(threads, 1)]
        self.check = None if after is None else self._thread(len(threads) + 1, after)

    def initial(self, location: Location) -> Value:
        assert isinstance(location, Cell)
        return self._memory.initial(location)

    def name_of(self, location: Location) -> str:
        assert isinstance(location, Cell)
        return self._memory.name_of(location)

    def show(self, value: Value) -> str:
        return self._memory.show(value)

    def _thread(self, number: int, name: str) -> Thread:
        return Thread(name, Paused(self._interpreter, State(number, [Frame(self._interpreter.code(name), 0, 0)])))

    def _initialise(self, linked: Linked, interpreter: Interpreter) -> None:
        if linked.obstacle is not None:
            raise UnsupportedError(*linked.obstacle)
        interpreter.memory = self._memory
        for name, static in linked.statics.items():
            if isinstance(static.initialiser, Refusal):
                self._memory.refuse(name, static.initialiser)
            elif static.initialiser is not None:
                try:
                    self._run_alone(interpreter, static.initialiser)
                except UnsupportedError as error:
                    instructions = [node.instruction for node in static.initialiser.nodes]
                    calls = [
                        each for each in instructions if isinstance(each, Access) and each.kind is AccessKind.OPAQUE
                    ]
                    if any(static.layout or each.callee in linked.functions for each in calls):  # unlike a `std::mutex`
                        raise  # it may have been about to change other objects
                    self._memory.refuse(name, Refusal(error.reason, error.span))

    def _run_alone(self, interpreter: Interpreter, function: Function) -> None:
        state = State(None, [Frame(Code(function), 0, 0)])
        while not isinstance(step := interpreter.run(state), End):
            read = self.initial(step.location) if step.kind in (Kind.READ, Kind.UPDATE) else None
            written = interpreter.written(state, read) if step.kind is Kind.UPDATE else (step.value,)
            if isinstance(step.location, Cell) and step.kind is not Kind.READ and written is not None:
                self._memory.initialised[step.location] = written[0]
            interpreter.take(state, step, read)
        if step.ending is not Ending.DONE:
            raise UnsupportedError(
                f"`{function.name}` cannot be initialised: {step.reason or 'this does not end'}", step.span
            )
