"""64-bit POWER."""

import re

from tests.assembly.checker.effects import FULL, Fence, Guard, Jump, Return, Set, Trap, fence, load, store
from tests.assembly.checker.isa.syntax import Table, displaced, number

VOLATILE = ["r0", *(f"r{n}" for n in range(3, 13)), "cr0", "cr1", "cr5", "cr6", "cr7", "ctr", "carry"]
TABLE = Table(stack="r1", result="r3", clobbered=VOLATILE, comment=r"#.*")
rule = TABLE.rule
WIDTHS = {"b": 1, "h": 2, "w": 4, "d": 8}


def value(text):
    return text if re.fullmatch(r"c?r\d+", text) else number(text)


def field(text):
    """The condition register that holds a bit such as `eq` or `4*cr7+eq`."""
    return re.search(r"cr\d|$", text)[0] or "cr0"


def recorded(dot, register, result):
    return [Set(register, result), *([Set("cr0", ("test", register))] if dot else [])]


@rule(r"nop|mtlr|t[dw]l?(eq|ne|[lg][te])i?")  # a trap that is not taken orders nothing
def nothing(match, operands, line):
    return []


@rule(r"mtocrf|mtcrf?")
def restore_conditions(match, operands, line):
    return [Set(f"cr{n}", ("mix",)) for n in range(8)]


@rule(r"(hw|lw|i)?sync")
def barrier(match, operands, line):
    if operands:
        raise ValueError(operands)
    return [{"lw": fence("rr", "rw", "ww"), "i": fence()}.get(match[1], Fence(FULL))]


@rule(r"l([bhwd])(arx)|st([bhwd])cx\.")
def reserved(match, operands, line):
    address = ("add", value(operands[1]), value(operands[2]))
    if match[2]:
        return [load(operands[0], address, WIDTHS[match[1]], exclusive=True)]
    return [store(operands[0], address, WIDTHS[match[3]], exclusive=True), Set("cr0", ("mix",))]


@rule(r"(l|st)([bhwd])([za]?)(u?)(x?)")
def transfer(match, operands, line):
    offset, base = (value(operands[2]), operands[1]) if match[5] else displaced(operands[1])
    yield Set("address", ("add", value(base), offset))
    if match[1] == "l":
        yield load(operands[0], "address", WIDTHS[match[2]], signed=match[3] == "a")
    else:
        yield store(operands[0], "address", WIDTHS[match[2]])
    if match[4]:
        yield Set(base, "address")


@rule(r"(?:li(s?)|mr)(\.?)")
def move(match, operands, line):
    return recorded(match[2], operands[0], ("shl", value(operands[1]), 16) if match[1] else value(operands[1]))


@rule(r"add(?:i(s?))?(\.?)")
def add(match, operands, line):
    right = ("shl", value(operands[2]), 16) if match[1] else value(operands[2])
    return recorded(match[2], operands[0], ("add", value(operands[1]), right))


@rule(r"exts([bhw])(\.?)")
def extend(match, operands, line):
    return recorded(match[2], operands[0], ("sext", value(operands[1]), 8 * WIDTHS[match[1]]))


@rule(r"(?:addi?c|subfi?c|sra[wd]i?|(addze|addme|adde|subfe|subfze))(\.?)")
def carrying(match, operands, line):
    sources = [*map(value, operands[1:]), *(["carry"] if match[1] else [])]
    return [*recorded(match[2], operands[0], ("mix", *sources)), Set("carry", ("test", operands[0]))]


@rule(r"(?:n?andi?[sc]?|[nx]?ori?[sc]?|eqv|not|neg|subf?|mul(?:l[iwd]|h[wd]u?)|div[wd]u?|s[lr][wd]i?|cntlz[wd])(\.?)")
@rule(r"(?:rlwi?nm|rldic[lr]?|clr[lr][wd]i|rotl[wd]i?)(\.?)")
def arithmetic(match, operands, line):
    return recorded(match[1], operands[0], ("mix", *map(value, operands[1:])))


@rule(r"rl[wd]imi")
def insert(match, operands, line):
    return [Set(operands[0], ("mix", *map(value, operands)))]


@rule(r"cmpl?[wd]i?")
def compare(match, operands, line):
    return [Set(field(operands[0]), ("test", *map(value, operands[-2:])))]


@rule(r"cr(n?and|andc|[nx]?or|orc|eqv|not|move|set|clr)|mcrf")
def condition_logic(match, operands, line):
    return [Set(field(operands[0]), ("test", *map(field, operands[1:])))]


@rule(r"mfocrf|mfcr|mflr")
def move_from_special(match, operands, line):
    fields = [f"cr{8 - number(operands[1]).bit_length()}"] if match[0] == "mfocrf" else []
    return [Set(operands[0], ("test", *fields))]


@rule(r"isel(lt|gt|eq)?")
def select(match, operands, line):
    return [Set(operands[0], ("pick", "cr0" if match[1] else field(operands[3]), *map(value, operands[1:3])))]


@rule(r"m[tf](?:fpr|vsr)(?:d|wz|wa)")
def move_between_banks(match, operands, line):
    return [Set(operands[0], operands[1])]


@rule(r"xxlxor")
def clear_vector(match, operands, line):
    if operands[1] != operands[2]:
        raise ValueError(operands)
    return [Set(operands[0], 0)]


@rule(r"stxv(?:d2|w4)x|stvx")
def store_vector(match, operands, line):
    return [store(operands[0], ("add", value(operands[1]), value(operands[2])), 16)]


@rule(r"mtctr")
def move_to_counter(match, operands, line):
    return [Set("ctr", operands[0])]


@rule(r"b(eq|ne|lt|le|gt|ge|so|ns|dnz|dz)?(lr|ctr)?(l?)[+-]?")
def jump(match, operands, line):
    if match[1] in ("dnz", "dz"):
        yield Guard("ctr")
    elif match[1]:
        yield Guard(field(operands[0] if operands else ""))
    yield Return() if match[2] == "lr" else Jump(match[2] or int(operands[-1], 16), call=bool(match[3]))


@rule(r"trap")
def trap(match, operands, line):
    return [Trap()]
