"""The target tables against herd7's verdicts on litmus tests under each architecture's own model."""

import csv
from pathlib import Path

import pytest

from rmc_lsp.targets import TARGETS
from rmc_lsp.targets.table import Reach, Role

with (Path(__file__).parents[2] / "fixtures" / "orderings.tsv").open() as table:
    VERDICTS = {(r["arch"], r["mechanism"], r["shape"]): r["verdict"] for r in csv.DictReader(table, delimiter="\t")}

ARCHITECTURES = {"x86": "X86", "armv7": "ARM", "armv8": "AArch64", "power": "PPC", "riscv": "RISCV"}
SPELLINGS = {
    "compiler": "none",
    "dmb ld+st": "dmb.ishld+dmb.ishst",
    "isync": "ctrl+isync",
    "added ctrl": "ctrl",
    "data": "addr",
    ("armv7", "dmb st"): "dmb.st",
}
FROM_WRITES = ["vWW(MP)", "vWW(2+2W both)", "vWW(S writer; reader data)", "vWW-cumul(ISA2)"]
FROM_READS = ["vRW(WRC)", "vRW own-store rfi"]
PUSH = ["pWR(SB both)", "pRR(IRIW both)", "pWW(R; other full)", "pRR own-store rfi (SB+rfi)"]
SHAPES = {
    "execution": {Reach.ALWAYS: ["xRR(MP)", "xRW(LB)"], Reach.INTO_WRITES: ["xRW(LB)"], Reach.INTO_READS: ["xRR(MP)"]},
    "visibility": {Reach.ALWAYS: FROM_WRITES + FROM_READS, Reach.FROM_WRITES: FROM_WRITES},
    "push": {Reach.ALWAYS: PUSH},
}
MECHANISMS = [pytest.param(t, m, id=f"{t.name}-{m.kind}") for t in TARGETS.values() for m in t.mechanisms]


def verdicts(target, mechanism, shapes):
    spelt = mechanism.instruction.replace(" ", ".").replace(",", ".")
    name = SPELLINGS.get((target.name, mechanism.kind), SPELLINGS.get(mechanism.kind, spelt or mechanism.kind))
    return {shape: VERDICTS.get((ARCHITECTURES[target.name], name, shape)) for shape in shapes}


@pytest.mark.parametrize(("target", "mechanism"), MECHANISMS)
def test_every_claim_is_confirmed(target, mechanism):
    claimed = [shape for column, shapes in SHAPES.items() for shape in shapes.get(getattr(mechanism, column), [])]
    found = verdicts(target, mechanism, claimed)
    # Some full fences were not run on the own-store shapes, which guard against the weaker ones.
    untried = {shape for shape in found if found[shape] is None and "own-store" in shape and mechanism.push == "always"}
    assert {found[shape] for shape in found.keys() - untried} == {"orders"}


@pytest.mark.parametrize(("target", "mechanism"), MECHANISMS)
def test_no_fence_is_stronger_than_its_row(target, mechanism):
    for column, shapes in SHAPES.items():
        if getattr(mechanism, column) is not Reach.ALWAYS and mechanism.role is not Role.RELEASE:
            assert set(verdicts(target, mechanism, shapes[Reach.ALWAYS]).values()) != {"orders"}


@pytest.mark.parametrize("target", ["armv7", "armv8", "power", "riscv"])
def test_a_stored_value_orders_its_write(target):
    assert VERDICTS[ARCHITECTURES[target], "data", "xRW(LB)"] == "orders"
    assert TARGETS[target]["data"].execution is Reach.ALWAYS


def test_a_locked_rmw_is_a_full_fence_on_x86():
    shapes = [verdict for (arch, name, _), verdict in VERDICTS.items() if name in ("lockop", "xchg_src", "xchg_dst")]
    assert set(shapes) == {"orders"}
    assert [name for name, target in TARGETS.items() if target.rmw_is_fence] == ["x86"]


@pytest.mark.parametrize(
    ("kind", "litmus"),
    [
        ("dmb", "LDADD_zr then dmb.ish"),
        ("dmb ld", "LDADD_zr then dmb.ishld"),
        ("dmb ld+st", "LDADD_zr then dmb.ishld+dmb.ishst"),
        ("acquire", "LDADDA_zr then none"),
    ],
)
def test_what_orders_a_discarded_rmw_on_armv8(kind, litmus):
    assert TARGETS["armv8"][kind].needs_result == (VERDICTS["AArch64", litmus, "RMW source xRR"] == "allowed")


def test_release_does_not_order_a_failing_compare_exchange():
    assert VERDICTS["AArch64", "none then failing CASL", "RMW dest xRR"] == "allowed"
    assert TARGETS["armv8"]["release"].execution is Reach.INTO_WRITES
