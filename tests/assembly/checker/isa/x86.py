"""x86-64, in AT&T syntax. No order here rests on a dependency, so values are followed only to find addresses."""

import re
from dataclasses import replace

from tests.assembly.checker.effects import FULL, Access, Fence, Guard, Jump, Return, Set, Trap, load, store
from tests.assembly.checker.isa.syntax import Table, displaced, number

TABLE = Table(
    stack="sp",
    result="a",
    clobbered=["a", "c", "d", "si", "di", "8", "9", "10", "11"],
    comment=r"#.*|^(notrack|data16|cs|repz|addr32)( (data16|cs))* ",
    always=["rr", "rw", "ww"],
)
rule = TABLE.rule
WIDTHS = {"b": 1, "w": 2, "l": 4, "q": 8}
UNKNOWN = ("mix",)


def register(text):
    if not (match := re.fullmatch(r"%(?:[re]?([abcd])[xlh]|[re]?(si|di|sp|bp)l?|r(\d+)[dwb]?|(xmm\d+))", text)):
        raise ValueError(text)
    return match[match.lastindex]


def in_memory(text):
    return not text.startswith(("%", "$"))


def address(text, line):
    offset, inside = displaced(text)
    base, index, scale = [*inside.split(","), "", ""][:3]
    start = line.following if base == "%rip" else register(base) if base else 0
    return ("add", ("add", start, offset), ("shl", register(index), int(scale).bit_length() - 1) if index else 0)


def width(suffix, operands):
    if suffix:
        return WIDTHS[suffix]
    name = next((text for text in operands if text.startswith("%")), "%rax")
    sizes = {r"%xmm.*": 16, r"%e..|%r\d+d": 4, r"%r(\d+|\D\D)": 8, r".*[lhb]": 1}
    return next((size for pattern, size in sizes.items() if re.fullmatch(pattern, name)), 2)


def fetch(text, size, line, signed=False):
    """Puts an operand in a scratch register."""
    if in_memory(text):
        return load("operand", address(text, line), size, signed=signed)
    return Set("operand", number(text) if text.startswith("$") else register(text))


def put(text, result, size, line):
    return store(result, address(text, line), size) if in_memory(text) else Set(register(text), result)


@rule(r"nop[wl]?|endbr64|pause")
def nothing(match, operands, line):
    return []


@rule(r"(cltq)|cwtl")
def extend_accumulator(match, operands, line):
    return [Set("a", ("sext", "a", 32 if match[1] else 16))]


@rule(r"mfence")
def barrier(match, operands, line):
    return [Fence(FULL)]


@rule(r"lock")
def locked(match, operands, line):
    effects = TABLE.decode(replace(line, text=line.text.removeprefix("lock").strip()))
    place = next(each for each in effects if isinstance(each, Access))
    yield Access(place.address, place.size, reads=True, writes=True, into="operand", locked=True)
    yield from (each for each in effects if not isinstance(each, Access))


@rule(r"xchg")
def exchange(match, operands, line):
    for text in sorted(operands, key=in_memory, reverse=True):
        if in_memory(text):
            size = width("", operands)
            yield Access(address(text, line), size, reads=True, writes=True, into="operand", locked=True)
        elif operands[0] != operands[1]:
            yield Set(register(text), UNKNOWN)


@rule(r"(cmpxchg|xadd)")
def exchange_and_operate(match, operands, line):
    size = width("", operands)
    yield fetch(operands[1], size, line)
    yield put(operands[1], UNKNOWN, size, line)
    yield Set("a" if match[1] == "cmpxchg" else register(operands[0]), UNKNOWN)


@rule(r"mov(?:abs|[au]ps|dq[au]|d)?([bwlq]?)")
def move(match, operands, line):
    size = width(match[1], operands)
    return [fetch(operands[0], size, line), put(operands[1], "operand", size, line)]


@rule(r"mov([sz])([bwl])[wlq]")
def extend(match, operands, line):
    return [fetch(operands[0], WIDTHS[match[2]], line, match[1] == "s"), Set(register(operands[1]), "operand")]


@rule(r"lea")
def address_of(match, operands, line):
    return [Set(register(operands[1]), address(operands[0], line))]


@rule(r"(add|sub|and|p?x?or|xorps|adc|sbb|s[ah][lr]|ro[lr]|imul|neg|not|inc|dec|cmov\w+?|bt[src])([bwlq]?)")
def arithmetic(match, operands, line):
    size, last = width(match[2], operands), operands[-1]
    yield from (fetch(text, size, line) for text in operands[:-1])
    if in_memory(last):
        yield fetch(last, size, line)
    exact = match[1] in ("add", "sub") and not in_memory(last)
    yield put(last, (match[1], register(last), "operand") if exact else UNKNOWN, size, line)


@rule(r"(?:cltd|cqto|i?div|mul)([bwlq]?)")
def widening(match, operands, line):
    return [*(fetch(text, width(match[1], operands), line) for text in operands), Set("a", UNKNOWN), Set("d", UNKNOWN)]


@rule(r"(?:cmp|test|bt)([bwlq]?)")
def compare(match, operands, line):
    return [fetch(text, width(match[1], operands), line) for text in operands]


@rule(r"set\w+")
def set_on_condition(match, operands, line):
    return [put(operands[0], UNKNOWN, 1, line)]


@rule(r"push")
def push(match, operands, line):
    return [fetch(operands[0], 8, line), Set("sp", ("add", "sp", -8)), store("operand", "sp", 8)]


@rule(r"pop|(leave)")
def pop(match, operands, line):
    if match[1]:
        yield Set("sp", "bp")
    yield load("bp" if match[1] else register(operands[0]), "sp", 8)
    yield Set("sp", ("add", "sp", 8))


@rule(r"jmp|(call)|(j\w+)")
def jump(match, operands, line):
    if match[2]:
        yield Guard(UNKNOWN)
    indirect = operands[0].startswith("*")
    if indirect:
        yield fetch(operands[0][1:], 8, line)
    yield Jump("operand" if indirect else int(operands[0], 16), call=bool(match[1]))


@rule(r"ret")
def leave(match, operands, line):
    return [Return()]


@rule(r"ud2|int3")
def trap(match, operands, line):
    return [Trap()]
