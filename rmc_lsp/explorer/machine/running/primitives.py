"""The functions that the runtime and RMC's headers are written over."""

from collections.abc import Callable
from functools import partial

from rmc_lsp.explorer.machine.analysis.actions import EDGE, END
from rmc_lsp.explorer.machine.blocks import OFFSET_MASK, Description, Storage
from rmc_lsp.explorer.machine.code import Code, Operation
from rmc_lsp.explorer.machine.memory import is_alone
from rmc_lsp.explorer.machine.running import calls
from rmc_lsp.explorer.machine.running.site import Site
from rmc_lsp.explorer.machine.state import Family, Outcome, Thread
from rmc_lsp.explorer.machine.values import Bits, Given, Halt, Undefined, failure, unsupported
from rmc_lsp.explorer.machine.world import World
from rmc_lsp.explorer.program import MAIN, Ending, Kind
from rmc_lsp.ir.experiment import Fault


class PrefixEnd(Exception):  # noqa: N818 - no error, but a pause
    """The main thread is about to make its first thread."""


def _spawn(world: World, thread: Thread, function: Bits, first: Bits, second: Bits) -> int:
    code = calls.code_at(world, function)
    if thread.is_prefix:
        raise PrefixEnd
    family = thread.family
    key = (*thread.key, family.children)
    number, step = world.thread_number(key), thread.step(Kind.SPAWN)
    step.value = number
    frame = calls.new_frame(code, [first | 0, second | 0], None, object())
    child = Thread(number, key, world.sharing.footprint(number), frame, step.span)
    child.ended = thread.ended
    thread.ended = thread.ended.put(0, None, object())  # from here on, each has its own
    calls.start(world, child)
    thread.family = Family(family.made | {number}, family.joined, family.children + 1)
    thread.outbox.append((step, child))
    thread.count(Kind.SPAWN)
    thread.plain_writes = {}
    thread.note_effect()
    return number


def _join(world: World, thread: Thread, number: Bits) -> Bits:
    family = thread.family
    if not MAIN < number < len(world.thread_keys) or number == thread.number or thread.is_prefix:
        raise failure("it joins what is not another thread")
    if number in family.joined:
        raise failure("it joins a thread that has been joined already")
    outcome = thread.ask(Kind.JOIN, value=number + 0).value
    assert isinstance(outcome, Outcome)
    joined = family.joined | outcome.family.joined | {number}
    thread.family = Family(family.made | outcome.family.made, joined, family.children)
    thread.note_effect()
    return outcome.value


def _choose(world: World, thread: Thread, ways: Bits, *, is_weak: bool = False) -> Bits:
    if ways <= 1 or thread.is_prefix:
        world.has_prefix_chosen |= ways > 1
        return 0
    return thread.ask(Kind.CHOICE, value=ways + 0, is_weak=is_weak).value


def _exit(world: World, thread: Thread, value: Bits) -> None:
    raise calls.finish(world, thread, value)


def _stop(_world: World, _thread: Thread) -> None:
    raise Halt(Ending.STOPPED)


def _halting(make: Callable[[str], Halt]) -> Callable[..., None]:
    def halt(world: World, thread: Thread, reason: Bits) -> None:
        raise make(world.memory.string(thread, reason))

    return halt


def _fail_assertion(world: World, thread: Thread, text: Bits, *_: Bits) -> None:
    span, is_library = thread.frame.code.place(thread.frame.index)
    spelt = thread.frame.code.debug.source(span) if span and not is_library else ""
    raise failure(f"`{spelt or f'assert({world.memory.string(thread, text)})'}` fails", Fault.ASSERTION)


def _describe_allocation(world: World, stack: list[tuple[Code, int]]) -> Description:
    """The type is that of a `new`, or of the variable that the user's call assigns."""
    callers = (each for each in stack if each[0].is_users and "operator new" not in each[0].definition.name)
    code, index = next(callers, (None, 0))
    if code is None:
        return Description("heap")
    name, call = code.definition.name, code.instructions[index]
    if call.allocates is not None:
        return Description(name, code.debug, call.allocates)
    if call.variable is not None:
        return Description(name, code.debug, call.variable, is_pointee=True)
    variable = world.space.at(call.destination or 0)
    if variable and variable.describe and variable.address == call.destination:
        return variable.describe()._replace(name=name, is_pointee=True)
    return Description(name)


def _allocate(world: World, thread: Thread, size: Bits, is_zeroed: Bits) -> int:
    if size > OFFSET_MASK // 2:
        raise unsupported(f"an allocation of {size:,} bytes is too large")
    stack = [(frame.code, frame.index) for frame in thread.frames()]
    # The key is a hash, because keys are compared and pickled often and stacks are deep.
    site = hash(tuple((code.key, index) for code, index in stack))
    block = world.memory.allocate(thread, Storage.HEAP, site, size + 0)
    block.describe = block.describe or partial(_describe_allocation, world, stack)
    if is_zeroed and thread.is_prefix:
        block.blank = 0
    elif is_zeroed and size:
        world.memory.store(thread, block.address, size, 0)
    return block.address


def _free(world: World, thread: Thread, address: Bits) -> None:
    if address:
        world.memory.free(thread, address)


def _size_of(world: World, _: Thread, address: Bits) -> int:
    return world.memory.heap_block(address).size


def _give(_: World, thread: Thread, bits: Bits) -> Bits:
    thread.tell(Kind.NOTHING)
    if type(bits) is Undefined or not thread.frame.actions or thread.is_prefix:
        return bits
    given = Given(bits)
    given.action = thread.frame.actions[-1].tagged
    return given


def _take(_: World, thread: Thread, bits: Bits) -> Bits:
    thread.tell(Kind.NOTHING, takes=bits.action if isinstance(bits, Given) else None)
    return bits | 0


_PRIMITIVES: dict[str, Callable[..., Bits]] = {
    "rmc__spawn": _spawn,
    "rmc__join": _join,
    "rmc__self": lambda _, thread: thread.number,
    "rmc__thread_exit": _exit,
    "rmc__stop": _stop,
    "rmc__alone": lambda _, thread: int(is_alone(thread)),
    "rmc__choose": _choose,
    "rmc__spuriously": lambda world, thread: _choose(world, thread, 2, is_weak=True),
    "rmc__abort": _halting(lambda reason: failure(reason, Fault.ASSERTION)),
    "rmc__undefined": _halting(failure),
    "rmc__refuse": _halting(unsupported),
    "__assert_fail": _fail_assertion,
    "rmc__pause": lambda _world, _thread: None,
    "rmc__allocate": _allocate,
    "rmc__free": _free,
    "rmc__size_of": _size_of,
    "rmc__push": lambda _, thread: thread.tell(Kind.PUSH),
    "rmc__push_here": lambda _, thread: thread.tell(Kind.PUSH_HERE),
    **{f"rmc__give{size}": _give for size in (1, 2, 4, 8)},
    **{f"rmc__take{size}": _take for size in (1, 2, 4, 8)},
}


def _edge(site: Site) -> Operation:
    world, rule = site.world, site.world.rulebook.rule(site.instruction)
    if not rule.scoped and (rule.source, rule.destination) != ("pre", "post"):
        return site.skipping()
    declares = site.code.symbol, rule.number

    def declare(thread: Thread, *_: Bits) -> None:
        if thread.is_prefix and rule.scoped:
            world.prefix_declarations[declares] = thread.step(Kind.DECLARATION, declares=declares)
        thread.forgotten |= {(site.code.symbol, rule.source)}
        thread.tell(Kind.DECLARATION, declares=declares)

    return site.doing(declare)


def primitive(site: Site) -> Operation | None:
    symbol = site.instruction.text
    if symbol == EDGE:
        return _edge(site)
    if END in symbol and site.code.module.find(symbol) is None:
        return site.computing(lambda value=0, *_: value)
    return site.doing(partial(_PRIMITIVES[symbol], site.world)) if symbol in _PRIMITIVES else None
