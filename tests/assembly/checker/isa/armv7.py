"""32-bit ARM and Thumb-2. objdump writes an IT block's conditions on the instructions that it covers."""

import re

from tests.assembly.checker.effects import FULL, Fence, Guard, Jump, Return, Set, Trap, fence, load, store
from tests.assembly.checker.isa.syntax import Table, number, split

TABLE = Table(stack="sp", result="r0", clobbered=["r0", "r1", "r2", "r3", "ip", "flags"], comment=r"[@;].*", bits=32)
OPPOSITES = {"ne": "eq", "cc": "cs", "pl": "mi", "vc": "vs", "ls": "hi", "lt": "ge", "le": "gt"}
CONDITION = "|".join([*OPPOSITES, *OPPOSITES.values()])
WIDTHS = {"": 4, "b": 1, "h": 2, "d": 4}
BARRIERS = {"ish": FULL, "sy": FULL, "ishst": {"ww"}}


def rule(pattern):
    """Any instruction may carry a condition, and any write to pc is a jump."""

    def add(function):
        def conditional(match, operands, line):
            if condition := match["condition"]:
                yield Guard("flags", OPPOSITES.get(condition, condition), condition not in OPPOSITES)
            if any("pc" in text for text in operands):
                ahead = line.address + (4 if line.thumb else 8)
                aligned = match[0].startswith("ldr") or (match[0].startswith(("add", "sub")) and "#" in operands[-1])
                yield Set("pc", ahead & ~3 if aligned else ahead)
            effects = list(function(match, operands, line))
            yield from effects
            if any("pc" in (getattr(each, "register", ""), getattr(each, "into", "")) for each in effects):
                popped = match[0].startswith("pop") or any(text.startswith(("[sp", "sp!")) for text in operands)
                yield Return() if popped or operands[-1] == "lr" else Jump("pc")

        TABLE.rule(rf"(?:{pattern})(?P<condition>{CONDITION})?(?:\.[nw])?")(conditional)
        return function

    return add


def value(text, shift=""):
    if text.startswith("#"):
        return number(text)
    if not re.fullmatch(r"-?(r\d+|sl|fp|ip|sp|lr|pc)", text):
        raise ValueError(text)
    plain = ("mix", text[1:]) if text.startswith("-") else text
    name, _, amount = shift.partition(" ")
    return ("shl" if name == "lsl" else "mix", plain, value(amount)) if shift else plain


def inputs(operands):
    return [value(text.split()[-1]) for text in operands]


def addressing(operands):
    base, *index = split(operands[0].strip("[]!"))
    address = ("add", value(base), value(*index)) if index else value(base)
    if operands[0].endswith("!"):
        return address, [Set(base, address)]
    return address, [Set(base, ("add", base, value(*operands[1:])))] if operands[1:] else []


def with_flags(sets_flags, register, result):
    return [Set(register, result), *([Set("flags", ("test", register))] if sets_flags else [])]


@rule(r"nop|yield|it[te]{0,3}|clrex|pldw?")
def nothing(match, operands, line):
    return []


@rule(r"dmb")
def barrier(match, operands, line):
    return [Fence(frozenset(BARRIERS[operands[0]]))]


@rule(r"isb")
def instruction_barrier(match, operands, line):
    return [fence()]


@rule(r"(ldr|str)(ex)?(s?)([bhd]?)")
def transfer(match, operands, line):
    first = next(index for index, text in enumerate(operands) if text.startswith("["))
    registers = operands[:first]
    status = registers.pop(0) if match[2] and match[1] == "str" else None
    if match[4] == "d" and len(registers) == 1:
        registers.append({"r8": "r9", "sl": "fp"}.get(registers[0]) or f"r{int(registers[0][1:]) + 1}")
    address, update = addressing(operands[first:])
    size, exclusive = WIDTHS[match[4]], bool(match[2])
    yield Set("address", address)
    if exclusive and len(registers) == 2:
        if match[1] == "str":
            raise ValueError("a doubleword exclusive store")
        yield load(registers[0], "address", 8, exclusive=True)  # one atomic read fills both
        yield Set(registers[1], ("mix", registers[0]))
        return
    for index, name in enumerate(registers):
        place = ("add", "address", index * size)
        if match[1] == "ldr":
            yield load(name, place, size, signed=bool(match[3]), exclusive=exclusive)
        else:
            yield store(name, place, size, exclusive=exclusive)
    yield from update
    if status:
        yield Set(status, ("mix",))


@rule(r"(push|pop|ldm|stm)(ia|ib|db|fd)?")
def transfer_many(match, operands, line):
    base = operands[0] if len(operands) == 2 else "sp!"
    registers = split(operands[-1].strip("{}"))
    reads = match[1] in ("pop", "ldm")
    down = match[1] == "push" or match[2] == "db" or (match[2] == "fd" and not reads)
    length = 4 * len(registers)
    yield Set("address", ("add", base.rstrip("!"), -length if down else 4 * (match[2] == "ib")))
    for index, name in enumerate(registers):
        yield (load if reads else store)(value(name), ("add", "address", 4 * index), 4)
    if base.endswith("!"):
        yield Set(base[:-1], ("add", base[:-1], -length if down else length))


@rule(r"mov(s?)|movw")
def move(match, operands, line):
    return with_flags(match[1], operands[0], value(*operands[1:]))


@rule(r"movt")
def move_top(match, operands, line):
    return [Set(operands[0], ("add", operands[0], number(operands[1]) << 16))]


@rule(r"(add|sub|lsl)(s?)w?")
def add(match, operands, line):
    left, *right = operands[1:] if len(operands) > 2 else operands
    return with_flags(match[2], operands[0], (match[1].replace("lsl", "shl"), value(left), value(*right)))


@rule(
    r"(and|orr|orn|eor|bic|rsb|lsr|asr|ror|mul|ml[as]|[su]div|[su]bfx|[su]xta[bh]|smul[bt][bt]|smmul|smmla|adc|sbc|rsc)(s?)"
)
def arithmetic(match, operands, line):
    carry = ["flags"] if match[1] in ("adc", "sbc", "rsc") else []
    return with_flags(match[2], operands[0], ("mix", *carry, *inputs(operands[1:] if len(operands) > 2 else operands)))


@rule(r"(?:mvn|neg|clz|rev|rbit|[su]xt[bh])(s?)")
def unary(match, operands, line):
    return with_flags(match[1], operands[0], ("mix", *inputs(operands[1:])))


@rule(r"rrx(s?)")
def rotate_in_the_carry(match, operands, line):
    return with_flags(match[1], operands[0], ("mix", "flags", operands[1]))


@rule(r"pkh(?:bt|tb)|sml[as][bt][bt]|smmls|[su]xta?b16")
def halves(match, operands, line):
    return [Set(operands[0], ("mix", *inputs(operands[1:])))]


@rule(r"[su]mlal|umaal")
def accumulate_long(match, operands, line):
    return [Set(operands[0], ("mix", *inputs([operands[0], *operands[2:]]))), Set(operands[1], ("mix", *operands[:2]))]


@rule(r"[su]mull")
def multiply_long(match, operands, line):
    return [Set(operands[0], ("mix", *inputs(operands[2:]))), Set(operands[1], ("mix", operands[0]))]


@rule(r"bf[ic]")
def insert(match, operands, line):
    return [Set(operands[0], ("mix", *inputs(operands)))]


@rule(r"cmp|cmn|tst|teq")
def compare(match, operands, line):
    return [Set("flags", ("test", *inputs(operands)))]


@rule(r"b(l?)x?")
def jump(match, operands, line):
    if operands == ["lr"]:
        return [Return()]
    direct = operands[0][0].isdigit()
    return [Jump(int(operands[0], 16) if direct else value(operands[0]), call=bool(match[1]))]


@rule(r"cbn?z")
def branch(match, operands, line):
    return [Guard(operands[0]), Jump(int(operands[1], 16))]


@rule(r"tb([bh])")
def table_branch(match, operands, line):
    return [load("entry", addressing(operands)[0], WIDTHS[match[1]]), Jump(("add", "pc", ("shl", "entry", 1)))]


@rule(r"udf|bkpt")
def trap(match, operands, line):
    return [Trap()]
