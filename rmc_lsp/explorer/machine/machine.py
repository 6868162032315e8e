"""A compiled program, as the search sees it."""

from collections.abc import Callable, Sequence
from functools import partial

from rmc_lsp.explorer.loading.compiled import Compiled
from rmc_lsp.explorer.machine.blocks import OFFSET_BITS, OFFSET_MASK, Block
from rmc_lsp.explorer.machine.lessons import Lessons, gather, merge
from rmc_lsp.explorer.machine.points import Point, revive, run
from rmc_lsp.explorer.machine.running import calls
from rmc_lsp.explorer.machine.running.decoder import decode
from rmc_lsp.explorer.machine.running.primitives import PrefixEnd
from rmc_lsp.explorer.machine.running.site import Site
from rmc_lsp.explorer.machine.state import NOWHERE, Ledger, Thread
from rmc_lsp.explorer.machine.values import Bits, Halt
from rmc_lsp.explorer.machine.world import World
from rmc_lsp.explorer.program import MAIN, End, Ending, Kind, Rule, Step, TaggedFunction, Value
from rmc_lsp.ir.source import Span


class Machine:
    """Until it makes a thread, main runs alone and takes no steps. That prefix is run only once."""

    def __init__(self, compiled: Compiled, unroll: int, checkpoint: Callable[[], None]) -> None:
        self._new_world = partial(World, compiled, unroll, checkpoint, self._decode)
        self._world = self._new_world()
        self._main: Thread | Point | None = None  # after the prefix

    def _decode(self, thread: Thread, registers: list[Bits]) -> int:
        code, index = thread.frame.code, thread.frame.index
        operation = code.operations[index] = decode(Site(self._world, code, index, code.instructions[index]))
        return operation(thread, registers)

    def start(self) -> Point:
        if self._main is None:
            try:
                self._main = self._run_prefix()
            except Halt as halt:
                self._main = Point(End(halt.ending, self._some_span(), halt.reason, halt.fault))
        if isinstance(self._main, Point):
            return self._main
        thread = revive(self._main)
        running = {frame.code.symbol for frame in thread.frames()}
        for step in self._world.prefix_declarations.values():
            if step.declares and step.declares[0] in running:
                thread.outbox.append((step, None))
                thread.count(step.kind)
        return run(self._world, thread)

    def _some_span(self) -> Span:
        """For a main thread with no frame of the user's: the start of `main`, or of their first function."""
        definitions = self._world.linker.modules[0].definitions
        debug = self._world.linker.modules[0].unit.debug
        for definition in sorted(
            definitions.values(), key=lambda each: (each.symbol != "main", each.kind != "function")
        ):
            if definition.node is not None and not debug.is_library(definition.node):
                return debug.span(definition.node) or NOWHERE
        return NOWHERE

    def _main_thread(self, *, is_prefix: bool) -> Thread:
        world = self._world
        definitions = [*world.linker.constructors(), world.linker.modules[0].require("rmc__main")]
        first, *agenda = (calls.code_of(world, definition) for definition in definitions)
        frame = calls.new_frame(first, [], None, object())
        thread = Thread(MAIN, (), world.sharing.footprint(MAIN), frame, self._some_span())
        thread.agenda, thread.is_prefix = tuple(agenda), is_prefix
        calls.start(world, thread)
        return thread

    def _run_prefix(self) -> Thread | Point:
        thread = self._main_thread(is_prefix=True)
        try:
            point = run(self._world, thread)
        except PrefixEnd:
            pages = thread.pages.older | thread.pages.recent
            self._world.space.initial.update({page: bits for page, bits in pages.items() if bits is not None})
            thread.pages, thread.is_prefix, thread.idle_passes = Ledger({}, {}, None), False, 0
            return thread
        has_failed = isinstance(point.next, End) and point.next.ending is Ending.FAILED
        if has_failed or not self._world.has_prefix_chosen:
            return point
        self._world = self._new_world()
        return self._main_thread(is_prefix=False)

    def _extent(self, location: int) -> tuple[Block, int, int]:
        world = self._world
        return world.space.blocks[location >> OFFSET_BITS], location & OFFSET_MASK, world.sharing.cells[location].size

    def initial(self, location: int) -> Value:
        block, _, size = self._extent(location)
        value: Value = self._world.memory.peek(None, block, location, size)
        return value

    @property
    def rules(self) -> Sequence[Rule]:
        return self._world.rulebook.rules

    @property
    def tagged_functions(self) -> Sequence[TaggedFunction]:
        return self._world.rulebook.tagged_functions

    @property
    def skipped_choices(self) -> bool:
        return self._world.has_prefix_chosen

    def lessons(self) -> object:
        return gather(self._world)

    def learn(self, lessons: object) -> bool:
        assert isinstance(lessons, Lessons)
        return merge(self._world, lessons)

    def thread_key(self, thread: int) -> tuple[int, ...]:
        return self._world.thread_keys[thread]

    def thread_name(self, thread: int) -> str:
        return self._world.thread_names.get(thread, "main" if thread == MAIN else "a thread")

    def name_of(self, step: Step) -> str:
        if step.kind is Kind.FREE:
            return self._world.names.of_block(self._world.space.blocks[step.block])
        return self._world.names.of_bytes(*self._extent(step.location))

    def show(self, value: Value, step: Step) -> str:
        return self._world.names.of_value(value, *self._extent(step.location))
