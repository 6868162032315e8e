"""Spells the rows of orderings.tsv such as `ldr ; ctrl ; swp` as instructions, for the checker to judge.

In a template, `{at}` holds an access's address, `{to}` gets its result, `{value}` is what it stores, and `{last}` is
the result of the access before it. `@name` is the address of the label `name:`.
"""

import re

from tests.assembly.checker.declarations import Action, Edge, Function
from tests.assembly.checker.flow import Flow
from tests.assembly.checker.image import Image, Line
from tests.assembly.checker.isa import TABLES
from tests.assembly.checker.verdict import check_function

FILE, NAME = "row.s", "row"


def armv8_pair(load, store, compares):
    leave = "cmp {to}, w9; b.ne @out;" * compares
    return f"again: {load} {{to}}, [{{at}}]; {leave} {store} w10, {{value}}, [{{at}}]; cbnz w10, @again; out: nop"


def riscv_pair(load, store, compares):
    leave = "bne {to},t1,@out;" * compares
    return f"again: lr.w{load} {{to}},({{at}}); {leave} sc.w{store} t2,{{value}},({{at}}); bnez t2,@again; out: nop"


def tried_twice(first, leave, fence):
    second = first.replace("again", "again2").replace("out", "out2")
    return f"{first}; {leave} @done; {fence}; {second}; done: nop"


def armv8_retry(match):
    first = armv8_pair("ldxr", "stlxr", True) if match[1] else "casl {to}, {value}, [{at}]"
    return tried_twice(first, "cmp {to}, w9; b.eq", "dmb ishld" if match[2] else "nop")


# For each target: the registers of each access in turn, one that holds a constant, and the spelling of each part.
SPELLINGS = {
    "armv8": (
        [("x0", "w4"), ("x1", "w5"), ("x2", "w6")],
        "w8",
        {
            r"none": "nop",
            r"ctrl(\+isb)?": lambda match: "cbz {last}, @on; on: " + ("isb" if match[1] else "nop"),
            r"dmb\.(\w+)": r"dmb \1",
            r"xor addr": "eor w11, {last}, {last}; add {at}, {at}, w11, uxtw",
            r"(ldr|ldar|ldapr)": r"\1 {to}, [{at}]",
            r"(str|stlr)": r"\1 {value}, [{at}]",
            r"((?:swp|ldadd)a?l?)_zr": r"\1 {value}, wzr, [{at}]",
            r"((?:swp|ldadd)a?l?)": r"\1 {value}, {to}, [{at}]",
            r"(casa?l?)": r"\1 {to}, {value}, [{at}]",
            r"(lda?xr)/(stl?xr)( cas)?": lambda match: armv8_pair(match[1], match[2], bool(match[3])),
            r"(llsc )?casl retry (?:(after dmb\.ishld)|unfenced)": armv8_retry,
        },
    ),
    "riscv": (
        [("a0", "a4"), ("a1", "a5"), ("a2", "a6")],
        "t0",
        {
            r"none": "nop",
            r"ctrl": "beqz {last},@on; on: nop",
            r"fence\.tso": "fence.tso",
            r"fence\.(\w+)\.(\w+)": r"fence \1,\2",
            r"xor addr": "xor t3,{last},{last}; add {at},{at},t3",
            r"lw": "lw {to},0({at})",
            r"sw": "sw {value},0({at})",
            r"amoswap(\S*)_zr": r"amoor.w\1 zero,{value},({at})",  # The checker reads such a swap as a store.
            r"amoswap(\S*)": r"amoswap.w\1 {to},{value},({at})",
            r"lr(\S*)/sc(\S*)( cas)?": lambda match: riscv_pair(match[1], match[2], bool(match[3])),
            r"lr/sc(\S*) retry (?:(after fence\.r\.r)|unfenced)": lambda match: tried_twice(
                riscv_pair("", match[1], True), "beq {to},t1,", "fence r,r" if match[2] else "nop"
            ),
        },
    ),
    "armv7": (
        [("r0", "r4"), ("r1", "r5"), ("r2", "r6")],
        "r8",
        {
            r"none": "nop",
            r"ctrl(\+isb)?": lambda match: "cbz {last}, @on; on: " + ("isb sy" if match[1] else "nop"),
            r"dmb\.(\w+)": r"dmb \1",
            r"xor addr": "eor r3, {last}, {last}; add {at}, {at}, r3",
            r"ldr": "ldr {to}, [{at}]",
            r"str": "str {value}, [{at}]",
            r"ldrex/strex( cas)?": lambda match: (
                "again: ldrex {to}, [{at}];"
                + "cmp {to}, r9; bne @out;" * bool(match[1])
                + "strex r3, {value}, [{at}]; cbnz r3, @again; out: nop"
            ),
        },
    ),
    "power": (
        [("r3", "r14"), ("r4", "r15"), ("r5", "r16")],
        "r8",
        {
            r"none": "nop",
            r"ctrl(\+isync)?": lambda match: "cmpwi {last},0; beq @on; on: " + ("isync" if match[1] else "nop"),
            r"xor addr": "xor r10,{last},{last}; add {at},{at},r10",
            r"lwz": "lwz {to},0({at})",
            r"stw": "stw {value},0({at})",
            r"lwarx/stwcx( cas)?": lambda match: (
                "again: lwarx {to},0,{at};"
                + "cmpw {to},r9; bne @out;" * bool(match[1])
                + "stwcx. {value},0,{at}; bne @again; out: nop"
            ),
        },
    ),
}
RETURNS = {"armv8": "ret", "riscv": "ret", "armv7": "bx lr", "power": "blr"}


def is_ordered(target, sequence, kind, *, acquires=False):
    """Whether the checker finds an edge of this kind cut, from the sequence's first access to its last."""
    parts = sequence.split(" ; ")
    actions = [Action("", _kind(part), range(line, line + 1)) for line, part in enumerate(parts, 1) if line % 2]
    ends = (
        Action("a", actions[0].kind, actions[0].lines),
        Action("b", actions[-1].kind, actions[-1].lines, acquires=acquires),
    )
    edges = (Edge(kind, "a", "b", scoped=True),)
    function = Function(NAME, FILE, range(1, len(parts) + 2), ends, edges, frozenset(), tuple(actions[1:-1]))
    return not list(check_function(Flow(_image(target, parts), NAME), function))


def _kind(part):
    patterns = {"compare-exchange": r"cas|retry", "update": r"/|swp|ldadd|amo", "write": r"^s"}
    return next((kind for kind, pattern in patterns.items() if re.search(pattern, part)), "read")


def _image(target, parts):
    registers, constant, spellings = SPELLINGS[target]
    rows = []
    for index, part in enumerate(parts):
        (at, to), last = registers[(index + 1) // 2], registers[(index + 1) // 2 - 1][1]
        text = _spelt(part.removesuffix(" of it"), spellings)
        text = text.format(at=at, to=to, last=last, value=last if part.endswith(" of it") else constant)
        rows += [(index + 1, text) for text in _resolved(text.replace(".aq.rl", ".aqrl").split(";"), len(rows))]
    rows.append((len(parts) + 1, RETURNS[target]))
    lines = {4 * n: Line(4 * n, 4 * n + 4, text, NAME, frames=((FILE, line),)) for n, (line, text) in enumerate(rows)}
    return Image(TABLES[target], lines, {NAME: 0}, [], [])


def _spelt(part, spellings):
    pattern = next(pattern for pattern in spellings if re.fullmatch(pattern, part))
    return re.sub(f"^{pattern}$", spellings[pattern], part)


def _resolved(texts, first):
    labels = {text.partition(":")[0].strip(): 4 * n for n, text in enumerate(texts, first) if ":" in text}
    return [re.sub(r"@(\w+)", lambda use: f"0{labels[use[1]]:x}", text.rpartition(":")[2].strip()) for text in texts]
