"""A wrongly folded condition would drop live code, so each constant that we fold is put to real compilers."""

import random
import subprocess

import pytest

from rmc_lsp.ir.instructions import Constant
from tests.frontend.reading import accesses, function
from tests.support.tools import require

NUMBERS = [
    "0",
    "1",
    "2",
    "7",
    "31",
    "200",
    "017",
    "'a'",
    "'\\n'",
    "1u",
    "3L",
    "5UL",
    "9LL",
    "1ULL",
    "0x7fffffff",
    "0x80000000",
    "0xffffffffL",
    "4294967296",
    "ONE",
]
TYPES = ["char", "signed char", "unsigned char", "short", "int", "unsigned", "long", "unsigned long", "_Bool", "wide"]
OPERATORS = ["+", "-", "*", "/", "%", "&", "|", "^", "<", "<=", "==", "!=", ">", ">=", "&&", "||"]
DECLARATIONS = "typedef unsigned long long wide; enum { ONE = 1 }; wide out;"


def expression(chance, depth):
    if depth == 0:
        return chance.choice(NUMBERS)
    one, two, three = (expression(chance, chance.randrange(depth)) for _ in range(3))
    return chance.choice(
        [
            f"{one} {chance.choice(OPERATORS)} {two}",
            f"({one}) {chance.choice(OPERATORS)} {two}",
            f"{chance.choice('-~!+')} {one}",
            f"({chance.choice(TYPES)}){one}",
            f"({one} {chance.choice(['<<', '>>'])} {chance.randrange(31)})",
            f"({one} ? {two} : {three})",
        ]
    )


@pytest.mark.parametrize("compiler", ["gcc", "arm-linux-gnueabihf-gcc"])
def test_folded_constants_hold_on_every_target(compiler):
    chance = random.Random(1)
    expressions = [expression(chance, 4) for _ in range(1500)]
    stores = accesses(function("".join(f"out = {each};\n" for each in expressions), DECLARATIONS))
    claims = [
        f'_Static_assert((wide)({each}) == {store.value.value}ULL, "");'
        for each, store in zip(expressions, stores, strict=True)
        if isinstance(store.value, Constant)
    ]
    assert len(claims) > 1000
    lines = [DECLARATIONS, *claims]
    command = [require(compiler), "-fsyntax-only", "-w", "-fwrapv", "-xc", "-"]
    errors = subprocess.run(command, input="\n".join(lines), capture_output=True, text=True, timeout=60).stderr
    assert [lines[int(line.split(":")[1]) - 1] for line in errors.splitlines() if "error" in line] == []
