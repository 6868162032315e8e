"""Keeps in registers the variables whose address goes nowhere. Unoptimised IR keeps them all in memory."""

from collections import Counter
from itertools import count

from rmc_lsp.explorer.machine.reading.instructions import Body, Instruction, Operand
from rmc_lsp.explorer.machine.reading.types import integer
from rmc_lsp.explorer.machine.values import Undefined, ones
from rmc_lsp.ir.instructions import Order

_LARGEST = 64  # bytes

Place = tuple[str, int]  # a variable, and an offset into it


def simplify(body: Body) -> None:
    _lower_intrinsics(body)
    _annotate(body)
    _promote(body)
    _allocate_at_birth(body)
    uses = Counter(name for instruction in body.instructions() for name in instruction.registers)
    assignments = Counter(instruction.result for instruction in body.instructions())
    temporaries = {name for name in uses if assignments[name] == 1 and name not in body.locals}
    for label, block in body.blocks.items():
        body.blocks[label] = _forward_copies(block, temporaries, uses)


def _lower_intrinsics(body: Body) -> None:
    names = (f"%.copy{number}" for number in count())
    for label, block in body.blocks.items():
        body.blocks[label] = [each for instruction in block for each in _lower(instruction, next(names))]


def _lower(call: Instruction, spare: str) -> list[Instruction]:
    if call.opcode != "call" or not call.text.startswith("llvm."):
        return [call]
    name, node = call.text.split(".")[1], call.node
    if name == "lifetime":
        return [Instruction("born" if ".start" in call.text else "dies", call.operands[-1:], node=node)]
    if name == "expect":
        return [Instruction("move", call.operands[:1], call.type, call.result, node)]
    if name in ("memcpy", "memmove", "memset"):
        target, source, size = call.operands[:3]
        if isinstance(size, int) and 0 < size <= _LARGEST:
            kind = integer(size * 8)
            if name != "memset":
                load = Instruction("load", [source], kind, spare, node)
                return [load, Instruction("store", [target, spare], kind, node=node)]
            if isinstance(source, int):
                return [Instruction("store", [target, ones(size * 8) // 255 * source], kind, node=node)]
    return [call]


def _annotate(body: Body) -> None:
    """Notes what can no longer be seen once the loads and stores are gone."""
    makers = {instruction.result: instruction for instruction in body.instructions()}
    for access in body.instructions():
        if access.opcode in ("load", "store", "atomicrmw", "cmpxchg"):
            address, value = (makers.get(each) if isinstance(each, str) else None for each in [*access.operands, 0][:2])
            if address:
                address.is_accessed = True
            if address and value and (address.opcode, value.opcode) == ("alloca", "call"):
                value.variable = address.variable
            elif value and value.opcode == "call" and isinstance(access.operands[0], int):
                value.destination = access.operands[0]
    for call in body.instructions():
        if call.opcode == "call" and call.text == "posix_memalign" and call.operands:  # its result is its first operand
            first = call.operands[0]
            call.destination = first if isinstance(first, int) else None
            call.variable = maker.variable if isinstance(first, str) and (maker := makers.get(first)) else None


def _promotable(body: Body) -> tuple[dict[str, int], dict[Operand, Place]]:
    """The variables' sizes, and the place that each address into them stands for."""
    sizes: dict[str, int] = {}
    places: dict[Operand, Place] = {}
    for each in body.instructions():
        if each.opcode == "alloca" and each.result and each.operands == [1] and 0 < each.type.size <= _LARGEST:
            sizes[each.result], places[each.result] = each.type.size, (each.result, 0)
        elif each.opcode == "getelementptr" and each.result and not each.indices and each.operands[0] in places:
            variable, offset = places[each.operands[0]]
            places[each.result] = variable, offset + each.offset
    escaped = set()
    for each in body.instructions():
        for position, operand in enumerate(each.operands):
            if operand not in places:
                continue
            variable, offset = places[operand]
            if each.opcode in ("load", "store"):
                is_simple = each.order is Order.PLAIN or each.is_volatile
                is_tame = position == 0 and is_simple and 0 <= offset <= sizes[variable] - each.type.stored
            else:
                is_tame = each.opcode in ("born", "dies") or each.result in places
            if not is_tame:
                escaped.add(variable)
    return (
        {variable: size for variable, size in sizes.items() if variable not in escaped},
        {address: place for address, place in places.items() if place[0] not in escaped},
    )


def _promote(body: Body) -> None:
    sizes, places = _promotable(body)
    body.locals = {variable: size * 8 for variable, size in sizes.items()}
    for label, block in body.blocks.items():
        kept = body.blocks[label] = []
        for each in block:
            place = places.get(each.operands[0]) if each.operands else None
            if each.result in places or (place and each.opcode == "dies"):
                continue
            if place:
                _use_register(each, *place, body.locals[place[0]])
            kept.append(each)


def _use_register(access: Instruction, variable: str, offset: int, bits: int) -> None:
    access.offset, access.order = offset, Order.PLAIN
    is_whole = access.type.bits == bits
    if access.opcode == "born":
        access.opcode, access.result, access.operands = "move", variable, [Undefined(0, ones(bits))]
    elif access.opcode == "load":
        access.opcode, access.operands = "move" if is_whole else "extract", [variable]
    elif is_whole:
        access.opcode, access.result, access.operands = "move", variable, access.operands[1:]
    else:
        access.opcode, access.result, access.operands = "insert", variable, [variable, access.operands[1]]
        access.type = integer(access.type.stored * 8)


def _allocate_at_birth(body: Body) -> None:
    """A variable with lifetime markers is allocated where each life starts. `text` names it, for `dies` to find."""
    variables = {each.result: each for each in body.instructions() if each.opcode == "alloca"}
    for each in variables.values():
        each.text = each.result or ""
    for each in body.instructions():
        if each.opcode in ("born", "dies"):
            variable = variables.get(each.registers[0]) if each.registers else None
            if variable is None:
                each.opcode, each.text = "unsupported", "the lifetime of part of a variable is not supported"
            elif each.opcode == "dies":
                each.text, each.operands = variable.text, []
            else:
                each.opcode, each.result, each.text = "alloca", variable.text, variable.text
                each.type, each.operands, each.variable = variable.type, [*variable.operands], variable.variable
                variable.opcode, variable.result = "nothing", None


def _forward_copies(block: list[Instruction], temporaries: set[str], uses: Counter[str]) -> list[Instruction]:
    """Drops a copy if those who read it can read its source, or if its source can be computed in its place."""
    kept: list[Instruction] = []
    for index, each in enumerate(block):
        if each.opcode == "move" and each.result:
            source = each.operands[0]
            if each.result in temporaries and _substitute(block, index, uses[each.result]):
                if isinstance(source, str):
                    uses[source] += uses[each.result] - 1
                continue
            is_fresh = kept and kept[-1].result == source and kept[-1].opcode != "alloca"
            if is_fresh and isinstance(source, str) and source in temporaries and uses[source] == 1:
                kept[-1].result = each.result
                continue
        kept.append(each)
    return kept


def _substitute(block: list[Instruction], index: int, remaining: int) -> bool:
    name, source = block[index].result or "", block[index].operands[0]
    readers = []
    for position in range(index + 1, len(block)):
        later = block[position]
        if name in later.operands:
            readers.append(later)
            remaining -= later.operands.count(name)
        if not remaining or later.result == source:
            break
    if not remaining:
        for reader in readers:
            reader.operands = [source if operand == name else operand for operand in reader.operands]
    return not remaining
