"""64-bit RISC-V."""

import re

from tests.assembly.checker.effects import FULL, Access, Fence, Guard, Jump, Return, Set, Trap, fence, load, store
from tests.assembly.checker.isa.syntax import Table, Trait, displaced, number

TEMPORARY = [*(f"a{n}" for n in range(8)), *(f"t{n}" for n in range(7))]
TABLE = Table(stack="sp", result="a0", clobbered=TEMPORARY, comment=r"#.*", traits=[Trait.STORE_FENCE_ORDERS_AN_UPDATE])
rule = TABLE.rule
WIDTHS = {"b": 1, "h": 2, "w": 4, "d": 8}


def register(text):
    return None if text == "zero" else text


def value(text):
    return (register(text) or 0) if re.fullmatch(r"[ast]\d+|zero|ra|[sgt]p", text) else number(text)


def address(text):
    offset, base = displaced(text)
    return ("add", value(base), offset)


@rule(r"nop")
def nothing(match, operands, line):
    return []


@rule(r"fence(\.tso)?")
def barrier(match, operands, line):
    if match[1]:
        return [fence("rr", "rw", "ww")]
    before, after = operands or ("rw", "rw")
    return [Fence(frozenset(pair for pair in FULL if pair[0] in before and pair[1] in after))]


@rule(r"l([bhwd])(u?)")
def read(match, operands, line):
    return [load(register(operands[0]), address(operands[1]), WIDTHS[match[1]], signed=not match[2])]


@rule(r"s([bhwd])")
def write(match, operands, line):
    return [store(value(operands[0]), address(operands[1]), WIDTHS[match[1]])]


@rule(r"(lr|sc|amo(?:swap|add|and|or|xor))\.([wd])\.?(aq)?(rl)?")
def atomic(match, operands, line):
    into, place, size = register(operands[0]), address(operands[-1]), WIDTHS[match[2]]
    orders = {"acquire": bool(match[3]), "release": bool(match[4])}
    if match[1] == "lr":
        return [load(into, place, size, exclusive=True, **orders)]
    if match[1] == "sc":
        return [store(value(operands[1]), place, size, exclusive=True, **orders), Set(into, ("mix",))]
    if match[1] == "amoswap" and not into:  # gcc's atomic store
        return [store(value(operands[1]), place, size, **orders)]
    return [Access(place, size, reads=True, writes=True, into=into, value=("mix", value(operands[1])), **orders)]


@rule(r"li|mv")
def move(match, operands, line):
    return [Set(register(operands[0]), value(operands[1]))]


@rule(r"lui|(auipc)")
def upper(match, operands, line):
    return [Set(operands[0], ("add", ("sext", number(operands[1]) << 12, 32), line.address if match[1] else 0))]


@rule(r"addi?")
def add(match, operands, line):
    return [Set(register(operands[0]), ("add", *map(value, operands[1:])))]


@rule(r"sext\.w")
def extend(match, operands, line):
    return [Set(operands[0], ("sext", value(operands[1]), 32))]


# Comparisons are ordinary arithmetic here, and carry dependencies.
@rule(r"(add|sub|and|x?or|s[lr]l|sra|mul|div|rem|neg|not|slt|sgt)i?(hs?)?u?w?|s(eq|ne|lt|gt)z|zext\.b")
def arithmetic(match, operands, line):
    return [Set(register(operands[0]), ("mix", *map(value, operands[1:])))]


@rule(r"b(eq|ne|lt|le|gt|ge)[uz]?")
def branch(match, operands, line):
    return [Guard(("test", *map(value, operands[:-1]))), Jump(int(operands[-1], 16))]


@rule(r"j(al)?(r?)")
def jump(match, operands, line):
    text = operands[-1]
    target = (address(text) if "(" in text else value(text)) if match[2] else int(text, 16)
    return [Jump(target, call=bool(match[1]))]


@rule(r"ret")
def leave(match, operands, line):
    return [Return()]


@rule(r"ebreak|unimp")
def trap(match, operands, line):
    return [Trap()]
