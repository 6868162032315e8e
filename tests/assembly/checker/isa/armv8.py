"""AArch64."""

import re

from tests.assembly.checker.effects import FULL, Access, Fence, Guard, Jump, Return, Set, Trap, fence, load, store
from tests.assembly.checker.isa.syntax import Table, Trait, number, split

TABLE = Table(
    stack="sp",
    result="x0",
    clobbered=[*(f"x{n}" for n in range(19)), "flags"],
    comment=r"//.*",
    traits=[Trait.STORE_FENCE_ORDERS_AN_UPDATE, Trait.DISCARDED_RESULT_IS_NO_READ],
)
rule = TABLE.rule
WIDTHS = {"b": 1, "h": 2, "w": 4, "s": 4, "x": 8, "d": 8, "q": 16}
BARRIERS = {"ish": FULL, "sy": FULL, "ishld": {"rr", "rw"}, "ishst": {"ww"}}


def register(text):
    if text in ("wzr", "xzr"):
        return None
    if text == "sp":
        return text
    if not (match := re.fullmatch(r"([wxbhsdqv])(\d+)(\..*)?", text)):
        raise ValueError(text)
    return ("x" if match[1] in "wx" else "v") + match[2]


def value(text, modifier=""):
    plain = number(text) if text.startswith("#") else register(text) or 0
    if not modifier:
        return plain
    name, _, amount = modifier.partition(" ")
    if name[1:3] == "xt":
        plain = ("sext" if name[0] == "s" else "zext", plain, 8 * WIDTHS[name[3]])
    elif name != "lsl":
        return ("mix", plain)
    return ("shl", plain, number(amount or "0"))


def inputs(operands):
    return [value(text) for text in operands if not re.match(r"ls[lr]|asr|ror|msl|[su]xt|#.*\.", text)]


def addressing(operands):
    """The address, and the update of the base register."""
    base, *index = split(operands[0].strip("[]!"))
    address = ("add", value(base), value(*index)) if index else value(base)
    if operands[0].endswith("!"):
        return address, [Set(register(base), address)]
    return address, [Set(register(base), ("add", address, value(step))) for step in operands[1:]]


@rule(r"nop|yield|bti|paciasp|autiasp|clrex|prfm")
def nothing(match, operands, line):
    return []


@rule(r"dmb")
def barrier(match, operands, line):
    return [Fence(frozenset(BARRIERS[operands[0]]))]


@rule(r"isb")
def instruction_barrier(match, operands, line):
    return [fence()]


@rule(r"(ld|st)(u?r|p|ar|apu?r|lu?r)(s?)([bhw]?)")
def transfer(match, operands, line):
    count = 2 if match[2] == "p" else 1
    size = WIDTHS[match[4] or operands[0][0]]
    address, update = addressing(operands[count:])
    acquire, release = match[2][0] == "a", match[2][0] == "l"
    orders = {"acquire": acquire, "release": release, "sequential": release or match[2] == "ar"}
    if count == 2 and match[1] == "ld":
        yield Set("address", address)
        address = "address"
    for index, text in enumerate(operands[:count]):
        place = ("add", address, index * size)
        if match[1] == "ld":
            yield load(register(text), place, size, signed=bool(match[3]), **orders)
        else:
            yield store(value(text), place, size, **orders)
    yield from update


@rule(r"ld(a?)xr([bh]?)")
def load_linked(match, operands, line):
    size = WIDTHS[match[2] or operands[0][0]]
    orders = {"acquire": bool(match[1]), "sequential": True}
    return [load(register(operands[0]), addressing(operands[1:])[0], size, exclusive=True, **orders)]


@rule(r"st(l?)xr([bh]?)")
def store_conditional(match, operands, line):
    size = WIDTHS[match[2] or operands[1][0]]
    orders = {"release": bool(match[1]), "sequential": True}
    yield store(value(operands[1]), addressing(operands[2:])[0], size, exclusive=True, **orders)
    yield Set(register(operands[0]), ("mix",))


@rule(r"(cas|swp|(?:ld|st)(?:add|clr|set|eor))(a?)(l?)([bh]?)")
def atomic(match, operands, line):
    compares = match[1] == "cas"
    into = None if match[1].startswith("st") else register(operands[0 if compares else 1])
    address, size = addressing(operands[-1:])[0], WIDTHS[match[4] or operands[0][0]]
    orders = {"acquire": bool(match[2]), "release": bool(match[3]), "sequential": True}
    stored = ("mix", value(operands[1 if compares else 0]))
    return [Access(address, size, reads=True, writes=True, into=into, value=stored, compares=compares, **orders)]


@rule(r"mov")
def move(match, operands, line):
    return [Set(register(operands[0]), value(operands[1]))]


@rule(r"adrp?")
def address_of(match, operands, line):
    return [Set(register(operands[0]), int(operands[1], 16))]


@rule(r"(add|sub)(s?)")
def add(match, operands, line):
    left, right = value(operands[1]), value(*operands[2:])
    if match[2]:
        yield Set("flags", ("test", left, right))
    yield Set(register(operands[0]), (match[1], left, right))


@rule(r"cmp|cmn|tst")
def compare(match, operands, line):
    return [Set("flags", ("test", *inputs(operands)))]


@rule(r"ccm[pn]")
def compare_conditionally(match, operands, line):
    # Where the condition fails, the operands are not compared.
    return [Set("flags", ("test", "flags"))]


@rule(r"(ands|bics|negs)|and|orr|orn|eor|eon|bic|mvn|neg|ls[lr]|asr|ror|[su]xt[bhw]|[su]bf(x|iz)|[su]div|fmov|movi|dup")
@rule(r"()(?:[su]?(?:mul|madd|msub|mneg)[lh]?|[su]xtl2?|clz|rev|rbit|extr)")
def arithmetic(match, operands, line):
    if match[1]:
        yield Set("flags", ("test", *inputs(operands[1:])))
    yield Set(register(operands[0]), ("mix", *inputs(operands[1:])))


@rule(r"movk|bfi|bfxil")
def insert(match, operands, line):
    return [Set(register(operands[0]), ("mix", *inputs(operands)))]


@rule(r"csel|csinc|csinv|csneg|cinc|cinv|cneg|csetm?")
def select(match, operands, line):
    return [Set(register(operands[0]), ("pick", "flags", *(inputs(operands[1:-1]) or [0])))]


@rule(r"b(l?)(r?)")
def jump(match, operands, line):
    return [Jump(value(operands[0]) if match[2] else int(operands[0], 16), call=bool(match[1]))]


@rule(r"b\.\w\w|([ct]bn?z)")
def branch(match, operands, line):
    return [Guard(value(operands[0]) if match[1] else "flags"), Jump(int(operands[-1], 16))]


@rule(r"ret")
def leave(match, operands, line):
    return [Return()]


@rule(r"brk|udf")
def trap(match, operands, line):
    return [Trap()]
