"""What clang 22 adds to a relaxed access for each of C11's orders, as the targets' mechanisms.

A `|` stands for the access, and `kind as name` is an instruction that is priced as that mechanism.
"""

from dataclasses import replace

from rmc_lsp.ir.orders import MemoryOrder, Operation, Stated
from rmc_lsp.targets.table import Mechanism, Target

UNKNOWN = "unknown"

# Each row has acquire, release, acq_rel and seq_cst. A compare-exchange goes by the row of other RMWs.
_ORDERED_RMW = ("acquire", "release", "acquire + release", "acquire + release")
_ROWS = {
    "x86": {
        Operation.LOAD: ("", "", "", ""),
        Operation.STORE: ("", "", "", "mfence as xchg"),
        Operation.RMW: ("", "", "", ""),
        Operation.FENCE: ("", "", "", "mfence"),
    },
    "armv7": {
        Operation.LOAD: ("| dmb", "", "", "| dmb"),
        Operation.STORE: ("", "dmb |", "", "dmb | dmb"),
        Operation.RMW: ("| dmb", "dmb |", "dmb | dmb", "dmb | dmb"),
        Operation.FENCE: ("dmb", "dmb", "dmb", "dmb"),
    },
    "armv8": {
        Operation.LOAD: ("acquire", "", "", "acquire"),
        Operation.STORE: ("", "release", "", "release"),
        Operation.RMW: _ORDERED_RMW,
        Operation.FENCE: ("dmb ld", "dmb", "dmb", "dmb"),
    },
    "power": {
        Operation.LOAD: ("| added ctrl + isync", "", "", "sync | added ctrl + isync"),
        Operation.STORE: ("", "lwsync |", "", "sync |"),
        Operation.RMW: ("| lwsync", "lwsync |", "lwsync | lwsync", "sync | lwsync"),
        Operation.FENCE: ("lwsync", "lwsync", "lwsync", "sync"),
    },
    "riscv": {
        Operation.LOAD: ("| fence r,rw", "", "", "fence rw,rw | fence r,rw"),
        Operation.STORE: ("", "fence rw,w |", "", "fence rw,w | fence rw,rw"),
        Operation.RMW: _ORDERED_RMW,
        Operation.FENCE: ("fence r,rw", "fence rw,w", "fence.tso", "fence rw,rw"),
    },
}
_COLUMNS = {"consume": 0, "acquire": 0, "release": 1, "acq_rel": 2, "seq_cst": 3}


def compiled(stated: Stated, target: Target) -> list[Mechanism]:
    """An unknown order is one mechanism of that name, priced as `seq_cst`."""
    if stated.strongest is MemoryOrder.UNKNOWN:
        return [Mechanism(UNKNOWN, price(Stated(stated.operation, MemoryOrder.SEQ_CST), target))]
    row = _ROWS[target.name][Operation.RMW if stated.operation is Operation.CAS else stated.operation]
    own, strongest = (row[_COLUMNS[each]] if each in _COLUMNS else "" for each in (stated.order, stated.strongest))
    before = own.partition("|")[0] if "|" in own else ""  # the order on failure adds no fence ahead of the access
    found = []
    for word in filter(None, map(str.strip, f"{before}+{strongest.rpartition('|')[2]}".split("+"))):
        kind, _, instruction = word.partition(" as ")
        found.append(replace(target[kind], instruction=instruction) if instruction else target[kind])
    return found


def price(stated: Stated, target: Target) -> float:
    return sum(mechanism.cost for mechanism in compiled(stated, target))
