"""Turns an instruction into a closure, when it is first reached."""

from rmc_lsp.explorer.machine import assembly
from rmc_lsp.explorer.machine.blocks import OFFSET_BITS, OFFSET_MASK
from rmc_lsp.explorer.machine.code import SWITCHED, Operation
from rmc_lsp.explorer.machine.reading.parser import BINARY, CASTS
from rmc_lsp.explorer.machine.running import arithmetic, atomics, calls, intrinsics, mathematics, primitives
from rmc_lsp.explorer.machine.running.site import Decoder, Site
from rmc_lsp.explorer.machine.state import Thread
from rmc_lsp.explorer.machine.values import POINTER_MASK, Bits, failure, insert, ones, signed, unsupported
from rmc_lsp.explorer.program import Kind
from rmc_lsp.ir.instructions import Order


def _move(site: Site) -> Operation:
    (source,), result, following = site.operands, site.result, site.following

    def operation(_: Thread, registers: list[Bits]) -> int:
        registers[result] = registers[source]
        return following

    return operation


def _extract(site: Site) -> Operation:
    shift, mask = site.instruction.offset * 8, ones(site.instruction.type.bits)
    return site.computing(lambda whole: whole >> shift & mask)


def _insert(site: Site) -> Operation:
    shift, width = site.instruction.offset * 8, site.instruction.type.stored * 8
    return site.computing(lambda whole, part: insert(whole, part, shift, width))


def _lane(site: Site) -> Operation:
    kind = site.instruction.type
    width = kind.members[0].bits

    def shift(index: Bits) -> Bits:
        if index >= kind.count:
            raise failure("an index is out of bounds of a vector")
        return index * width

    if site.instruction.opcode == "extractelement":
        return site.computing(lambda whole, index: whole >> shift(index) & ones(width))
    return site.computing(lambda whole, part, index: insert(whole, part, shift(index), width))


def _address(site: Site) -> Operation:
    instruction = site.instruction
    offset, is_accessed = instruction.offset, instruction.is_accessed
    if not instruction.indices:
        (base,), result, following = site.operands, site.result, site.following

        def operation(_: Thread, registers: list[Bits]) -> int:
            registers[result] = registers[base] + offset & POINTER_MASK
            return following

        return operation

    def address(base: Bits, *values: Bits) -> Bits:
        distance = offset
        for (bits, stride, count), value in zip(instruction.indices, values, strict=True):
            index = signed(value, bits)
            # An array of one may stand for a longer one at the end of a struct.
            if count > 1 and not 0 <= index <= count - is_accessed:
                raise failure(f"the index {index} is out of bounds of an array of {count}")
            distance += index * stride
        if is_accessed and abs(distance) > OFFSET_MASK and base >> OFFSET_BITS:
            raise failure("an access is far out of bounds")
        return base + distance & POINTER_MASK

    return site.computing(address)


def _load(site: Site) -> Operation:
    instruction, load = site.instruction, site.world.memory.load
    (address,), result, following = site.operands, site.result, site.following
    size, order, mask = instruction.type.stored, instruction.order, ones(instruction.type.bits)
    paces = site.code.has_stores and instruction in site.code.influence.pacing_loads

    def operation(thread: Thread, registers: list[Bits]) -> int:
        registers[result] = load(thread, registers[address], size, order, paces) & mask
        return following

    return operation


def _store(site: Site) -> Operation:
    (address, value), following, store = site.operands, site.following, site.world.memory.store
    size, order = site.instruction.type.stored, site.instruction.order

    def operation(thread: Thread, registers: list[Bits]) -> int:
        store(thread, registers[address], size, registers[value], order)
        return following

    return operation


def _destinations(site: Site) -> list[int]:
    return [site.code.destination(site.index, label) for label in site.instruction.targets]


def _branch(site: Site) -> Operation:
    if not site.operands:
        (only,) = _destinations(site)
        return lambda _thread, _registers: only
    (condition,), (if_true, if_false) = site.operands, _destinations(site)
    return lambda _, registers: if_true if registers[condition] else if_false


def _switch(site: Site) -> Operation:
    (value,), (default, *others) = site.operands, _destinations(site)
    cases = dict(zip(site.instruction.cases, others, strict=True))
    return lambda _, registers: cases.get(registers[value] + 0, default)


def _computed_goto(site: Site) -> Operation:
    (address,), cases = site.operands, dict(zip(site.instruction.cases, _destinations(site), strict=True))

    def operation(_: Thread, registers: list[Bits]) -> int:
        if registers[address] + 0 not in cases:
            raise failure("it jumps to what is not one of its labels")
        return cases[registers[address]]

    return operation


def _enter_loop(site: Site) -> Operation:
    enter, head, body = site.world.repetition.enter, site.instruction.text, site.code.successors[site.index + 1]

    def operation(thread: Thread, _: list[Bits]) -> int:
        enter(thread, head)
        return body

    return operation


def _come_round(site: Site) -> Operation:
    come_round, head, following = site.world.repetition.come_round, site.instruction.text, site.following

    def operation(thread: Thread, registers: list[Bits]) -> int:
        come_round(thread, head)
        if thread.frame.registers is registers:
            return following
        thread.frame.index = following
        return SWITCHED

    return operation


def _assembly(site: Site) -> Operation:
    instruction = site.instruction
    orders, tied = assembly.fences(instruction), assembly.passed_through(instruction)
    offsets = instruction.type.offsets if len(tied) > 1 else [0] * len(tied)

    def action(thread: Thread, *operands: Bits) -> Bits:
        for order in orders:
            thread.tell(Kind.FENCE, order=order)
        result = 0
        for position, offset in zip(tied, offsets, strict=True):
            result |= operands[position] << offset * 8
        return result & ones(instruction.type.bits)

    return site.doing(action)


def _call(site: Site) -> Operation:
    symbol = site.instruction.text
    if symbol.startswith("llvm."):
        return intrinsics.intrinsic(site)
    if atomic := atomics.LIBRARY_CALL.fullmatch(symbol):
        return atomics.library_call(site, atomic[1], atomic[2])
    return primitives.primitive(site) or mathematics.library_call(site) or calls.call(site)


def _unreachable(_: Site) -> Operation:
    raise failure("it reaches code that must be unreachable, such as the end of a function that returns a value")


def _unsupported(site: Site) -> Operation:
    instruction = site.instruction
    raise unsupported(instruction.text or f"LLVM's `{instruction.opcode}` is not supported")


def _binary(site: Site) -> Operation:
    return site.computing(arithmetic.binary(site.instruction.opcode, site.instruction.type))


def _comparison(site: Site) -> Operation:
    return site.computing(arithmetic.comparison(site.instruction.text, site.instruction.type))


def _conversion(site: Site) -> Operation:
    instruction = site.instruction
    return site.computing(arithmetic.conversion(instruction.opcode, instruction.types[0], instruction.type))


_DECODERS: dict[str, Decoder] = {
    **dict.fromkeys(BINARY, _binary),
    **dict.fromkeys((*CASTS, "fneg"), _conversion),
    **dict.fromkeys(("icmp", "fcmp"), _comparison),
    **dict.fromkeys(("extractelement", "insertelement"), _lane),
    **dict.fromkeys(("begin", "within"), calls.mark),
    "move": _move,
    "extract": _extract,
    "insert": _insert,
    "select": lambda site: site.computing(lambda condition, if_true, if_false: if_true if condition else if_false),
    "getelementptr": _address,
    "alloca": calls.allocate_variable,
    "dies": calls.end_variable,
    "load": _load,
    "store": _store,
    "atomicrmw": atomics.modify,
    "cmpxchg": atomics.compare_exchange,
    "fence": lambda site: intrinsics.fence(site, [site.instruction.order]),
    "br": _branch,
    "switch": _switch,
    "indirectbr": _computed_goto,
    "enter": _enter_loop,
    "again": _come_round,
    "asm": _assembly,
    "call": _call,
    "ret": calls.return_,
    "unreachable": _unreachable,
}


def decode(site: Site) -> Operation:
    """Raises `Halt` for an instruction that can only end its thread."""
    instruction = site.instruction
    operation = _DECODERS.get(instruction.opcode, _unsupported)(site)
    is_atomic = instruction.order is not Order.PLAIN and not instruction.is_volatile
    return atomics.checking_alignment(site, operation) if is_atomic and instruction.operands else operation
