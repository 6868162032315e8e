"""Calls and returns, with the variables and the actions that end with a frame."""

from functools import partial

from rmc_lsp.explorer.machine.blocks import REUSED, REUSED_IN_PREFIX, Block, BlockKey, Description, Storage
from rmc_lsp.explorer.machine.code import SWITCHED, Code, Operation
from rmc_lsp.explorer.machine.memory import is_alone
from rmc_lsp.explorer.machine.reading.instructions import Instruction
from rmc_lsp.explorer.machine.reading.linker import Definition
from rmc_lsp.explorer.machine.running.site import Site
from rmc_lsp.explorer.machine.state import NOWHERE, Frame, OpenAction, Outcome, Thread
from rmc_lsp.explorer.machine.values import Bits, Halt, defined, failure, unsupported
from rmc_lsp.explorer.machine.world import World
from rmc_lsp.explorer.program import MAIN, Ending, Kind, Tagged


def code_of(world: World, definition: Definition) -> Code:
    if definition.kind != "function":
        raise unsupported(f"calling `{definition.name}`, which is not a plain function, is not supported")
    return world.codebook.code(definition)


def code_at(world: World, address: Bits) -> Code:
    found = world.linker.symbol_at(defined(address))
    if found is None:
        raise failure("it calls through a pointer that is not a function's" if address else "it calls a null pointer")
    return code_of(world, found[0].require(found[1]))


def new_frame(code: Code, arguments: list[Bits], caller: Frame | None, owner: object) -> Frame:
    if len(arguments) > code.arity:
        arguments = arguments[: code.arity]
    return Frame(code, arguments + code.registers[len(arguments) :], caller, owner)


def start(world: World, thread: Thread) -> None:
    """Follows the making of the thread's innermost frame."""
    frame = thread.frame
    code, earlier = frame.code, frame.caller
    if code.makes_calls:
        while earlier and earlier.code is not code:
            earlier = earlier.caller
        world.repetition.call(thread, earlier)
    if not thread.is_named and not thread.agenda and code.is_users:
        thread.is_named = True
        world.thread_names[thread.number] = code.definition.name


def call(site: Site) -> Operation:
    world, instruction, operands = site.world, site.instruction, site.operands
    pointer = None if instruction.text else operands.pop()
    callee = code_of(world, site.code.module.require(instruction.text)) if pointer is None else None

    def operation(thread: Thread, registers: list[Bits]) -> int:
        code = callee or code_at(world, registers[pointer or 0])
        arguments = [registers[operand] for operand in operands]
        frame = thread.frame = new_frame(code, arguments, thread.frame, thread.owner)
        if code.body.is_variadic:
            are_words = all(0 < kind.size <= 8 for kind in instruction.types[code.arity :])
            frame.surplus = tuple(arguments[code.arity :]) if are_words else None
        start(world, thread)
        return SWITCHED

    return operation


def return_(site: Site) -> Operation:
    world, (operand,) = site.world, site.operands

    def operation(thread: Thread, registers: list[Bits]) -> int:
        frame = thread.frame
        if frame.actions or frame.blocks:
            _leave(world, thread)
        caller = frame.caller
        if caller is None:
            if not thread.agenda:
                raise finish(world, thread, registers[operand])
            thread.frame, thread.agenda = new_frame(thread.agenda[0], [], None, thread.owner), thread.agenda[1:]
            start(world, thread)
            return SWITCHED
        if caller.owner is not thread.owner:
            caller = caller.copy(thread.owner)
        code, index = caller.code, caller.index
        caller.registers[code.results[index]], caller.index = registers[operand], code.successors[index]
        thread.frame = caller
        return SWITCHED

    return operation


def _leave(world: World, thread: Thread) -> None:
    open_actions(thread, ())
    for _, block in thread.frame.blocks:
        _end_variable(world, thread, block)
    thread.frame.blocks = ()


def finish(world: World, thread: Thread, value: Bits) -> Halt:
    """Ends all that the thread still has."""
    innermost = thread.frame
    for frame in list(thread.frames()):
        thread.frame = frame.copy(thread.owner)
        _leave(world, thread)
    for block in thread.thread_locals if thread.number != MAIN else ():
        world.memory.end(thread, block, thread.whereabouts()[0])
    thread.frame = innermost
    return Halt(Ending.DONE, result=Outcome(value | 0, thread.family))


def _end_variable(world: World, thread: Thread, block: Block) -> None:
    code = thread.frame.code
    # Many programs let `main` return without joining, and count on the process to end before that matters.
    if block.key.site not in world.lasting or is_alone(thread):
        span, is_library = code.place(thread.frame.index)
        world.memory.end(thread, block, span if span and not is_library else NOWHERE)


def _forget_variable(world: World, thread: Thread, name: str) -> None:
    frame = thread.frame
    for index, (other, block) in enumerate(frame.blocks):
        if other == name:
            _end_variable(world, thread, block)
            frame.blocks = frame.blocks[:index] + frame.blocks[index + 1 :]
            return


def _describe_variable(code: Code, alloca: Instruction) -> Description:
    name = "" if alloca.variable is None else code.debug.name(alloca.variable)
    return Description(name or f"a temporary in {code.definition.name}", code.debug, alloca.variable)


def allocate_variable(site: Site) -> Operation:
    world, instruction = site.world, site.instruction
    name, where = instruction.text, (*site.code.key, instruction.text)
    is_fixed = instruction.operands == [1]
    describe = partial(_describe_variable, site.code, instruction)
    if site.code.symbol == "main" and instruction.variable and site.code.debug.is_outermost(instruction.variable):
        world.lasting.add(where)
    reused: dict[tuple[int, int, int], Block] = {}

    def allocate(thread: Thread, count: Bits) -> int:
        frame, size = thread.frame, instruction.type.size * count
        if is_fixed and frame.blocks:
            _forget_variable(world, thread, name)
        if is_fixed and where not in world.sharing.escaping:
            serial = REUSED_IN_PREFIX if thread.is_prefix else REUSED
            block = reused.get((thread.number, serial, frame.depth))
            if block is None:
                key = BlockKey(Storage.STACK, where, thread.key, size, serial, frame.depth)
                block = reused[thread.number, serial, frame.depth] = world.space.block(key)
            thread.ended = thread.ended.put(block.index, None, thread.owner)
        else:
            block = world.memory.allocate(thread, Storage.STACK, where, size)
        if thread.number not in block.users and not thread.is_prefix:
            world.sharing.use(thread.number, block)
            world.sharing.settle()
        block.describe = describe
        frame.blocks += ((name, block),)
        return block.address

    return site.doing(allocate)


def end_variable(site: Site) -> Operation:
    world, name = site.world, site.instruction.text
    return site.doing(lambda thread: _forget_variable(world, thread, name))


def open_actions(thread: Thread, wanted: tuple[tuple[int, str], ...]) -> None:
    """Closes and opens the frame's actions until they are these."""
    frame = thread.frame
    while (depth := len(frame.actions)) and (depth > len(wanted) or frame.actions[-1].number != wanted[depth - 1][0]):
        if frame.actions[-1].acts == thread.acts:
            thread.tell(Kind.NOTHING)
        frame.actions = frame.actions[:-1]
    for number, tag in wanted[depth:]:
        thread.instances += 1
        thread.forgotten -= {(frame.code.symbol, tag)}
        frame.actions += (OpenAction(number, Tagged(frame.code.symbol, tag, thread.instances), thread.acts),)


def mark(site: Site) -> Operation:
    actions, is_begin, following = site.instruction.actions, site.instruction.opcode == "begin", site.following

    def operation(thread: Thread, _: list[Bits]) -> int:
        if is_begin:
            open_actions(thread, actions[:-1])
        open_actions(thread, actions)
        return following

    return operation
