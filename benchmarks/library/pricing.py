"""Finds the barriers among instructions, and prices them by the planner's table. docs/evaluation.md has the rules."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from benchmarks.measure import MeasurementError
from rmc_lsp.targets import TARGETS
from tests.assembly.checker.image import Line

# Barriers that the table lacks, and the entries whose prices they take.
_PRICED_AS = {"locked": "mfence", ".aq": "acquire", ".rl": "release"}
_ADDED_ADDRESS = re.compile(r"(?:eors?(?:\.w)?|xor) \w+, ?(\w+), ?\1|eors (\w+), \2")

# An instruction counts once for each pattern that it matches.
_PATTERNS = {
    "x86": {"mfence": r"mfence", "locked": r"lock .*|xchg\w? .*\(.*"},
    "armv7": {"dmb": r"dmb (ish|sy)", "dmb st": r"dmb ishst"},
    "armv8": {
        "dmb": r"dmb (ish|sy)",
        "dmb ld": r"dmb ishld",
        "dmb st": r"dmb ishst",
        "acquire": r"(lda(r|pr|pur|xr|xp)|(casp?|swp|ld(add|clr|set|eor|[su]max|[su]min))al?)[bh]? .*",
        "release": r"(stl(r|ur|xr|xp)|(casp?|swp|(ld|st)(add|clr|set|eor|[su]max|[su]min))a?l)[bh]? .*",
    },
    "power": {"sync": r"(hw)?sync", "lwsync": r"lwsync", "isync": r"isync"},
    "riscv": {
        "fence rw,rw": r"fence( (io)?rw,(io)?rw)?",
        "fence rw,w": r"fence (io)?rw,o?w",
        "fence r,rw": r"fence i?r,(io)?rw",
        "fence w,w": r"fence o?w,o?w",
        "fence r,r": r"fence i?r,i?r",
        "fence.tso": r"fence\.tso",
        # An lr and its sc are one RMW, which pays for each bit once.
        ".aq": r"(lr|amo\w+)\.[wd]\.aq(rl)? .*",
        ".rl": r"(sc|amo\w+)\.[wd]\.(aq)?rl .*",
    },
}
_ANY_FENCE = re.compile(r"dmb|dsb|isb|[lms]?fence|\w*sync|eieio")
_CONDITIONAL_BRANCH = re.compile(r"(?:b\.?(?:eq|ne)z?|cbn?z)\S* (?:.*[ ,])?([0-9a-f]+) <")


@dataclass(frozen=True)
class Bill:
    barriers: tuple[str, ...]  # in the order of execution
    cost: float

    def __str__(self) -> str:
        counted = (kind if count == 1 else f"{count} {kind}" for kind, count in Counter(self.barriers).items())
        return f"{self.cost:g} ({' + '.join(counted)})" if self.barriers else "0"


def price(lines: Sequence[Line], target: str) -> Bill:
    barriers: list[str] = []
    previous: list[str] = []
    for line in lines:
        kinds = list(_kinds(line, target))
        if previous + kinds == ["dmb ld", "dmb st"]:
            barriers[-1], previous = "dmb ld+st", []
        else:
            barriers += kinds
            previous = kinds
    return Bill(tuple(barriers), sum(TARGETS[target][_PRICED_AS.get(kind, kind)].cost for kind in barriers))


def _kinds(line: Line, target: str) -> Iterator[str]:
    kinds = [kind for kind, pattern in _PATTERNS[target].items() if re.fullmatch(pattern, line.text)]
    if not kinds and _ANY_FENCE.match(line.text):
        raise MeasurementError(f"no price for this barrier on {target}: {line}")
    yield from kinds
    # A branch to the next instruction can only be there to order.
    if (branch := _CONDITIONAL_BRANCH.match(line.text)) and int(branch[1], 16) == line.following:
        yield "added ctrl"
    if _ADDED_ADDRESS.fullmatch(line.text):  # no compiler makes its zeros that way
        yield "added addr"
