"""The target tables against herd7's verdicts on litmus tests under each architecture's own model."""

import csv
import re
from pathlib import Path

import pytest

from rmc_lsp.planner.facts import facts_of
from rmc_lsp.planner.plan import Placement
from rmc_lsp.planner.verify import Verifier
from rmc_lsp.targets import TARGETS
from rmc_lsp.targets.table import Reach, Role
from tests.support.snippets import function_of

with (Path(__file__).parents[2] / "fixtures" / "orderings.tsv").open() as table:
    # The other models are for processors with more features than the targets assume.
    ROWS = [
        row for row in csv.DictReader(table, delimiter="\t") if row["model"] not in ("aarch32.cat", "riscv-tso.cat")
    ]
VERDICTS = {(row["arch"], row["mechanism"], row["shape"]): row["verdict"] for row in ROWS}

ARCHITECTURES = {"x86": "X86", "armv7": "ARM", "armv8": "AArch64", "power": "PPC", "riscv": "RISCV"}
SPELLINGS = {
    "compiler": "none",
    "dmb ld+st": "dmb.ishld+dmb.ishst",
    "isync": "ctrl+isync",
    "added ctrl": "ctrl",
    "data": "addr",
    "added addr": "addr",
    "mfence": "lockop",
    ("armv7", "dmb st"): "dmb.st",
}
FROM_WRITES = ["vWW(MP)", "vWW(2+2W both)", "vWW(S writer; reader data)", "vWW-cumul(ISA2)"]
FROM_READS = ["vRW(WRC)", "vRW own-store rfi"]
PUSH = ["pWR(SB both)", "pRR(IRIW both)", "pWW(R; other full)", "pRR own-store rfi (SB+rfi)"]
SHAPES = {
    "execution": {Reach.ALWAYS: ["xRR(MP)", "xRW(LB)"], Reach.INTO_WRITES: ["xRW(LB)"], Reach.INTO_READS: ["xRR(MP)"]},
    "visibility": {
        Reach.ALWAYS: FROM_WRITES + FROM_READS,
        Reach.FROM_WRITES: FROM_WRITES,
        Reach.FROM_UPDATES: FROM_WRITES,
    },
    "push": {Reach.ALWAYS: PUSH},
}
# Those that stand between two plain accesses. The others are among the sequences below.
MECHANISMS = [
    pytest.param(target, each, id=f"{target.name}-{each.kind}")
    for target in TARGETS.values()
    for each in target.mechanisms
    if not each.only_updates and each.role is not Role.RECHECK
]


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


# The ends of a sequence of instructions: the mechanisms on the access, and the access in C.
FIRST = {
    "ldr|lw|lwz|load": ("", "int r = READ(a, x);"),
    "str|sw|store": ("", "WRITE(a, x);"),
    "stlr": ("release", "WRITE(a, x);"),
    "ldar": ("acquire", "int r = READ(a, x);"),
    "swp|ldxr/stxr|amoswap|lr/sc|ldrex/strex|lwarx/stwcx|xchg": ("", "int r = L(a, rmc_exchange(&x, 1));"),
    "swpl|ldxr/stlxr": ("release", "int r = L(a, rmc_exchange(&x, 1));"),
    "amoswap.aq|lr.aq/sc": ("acquire", "int r = L(a, rmc_exchange(&x, 1));"),
    "cas (ok|fail)|lr/sc cas ok": ("", "int r = L(a, rmc_compare_exchange(&x, &c, 1));"),
    "casl fail": ("release", "int r = L(a, rmc_compare_exchange(&x, &c, 1));"),
    "lr.aq/sc cas (ok|fail)": ("acquire", "int r = L(a, rmc_compare_exchange(&x, &c, 1));"),
}
UPDATE, SWAP = "L(b, rmc_exchange(&y, 1));", "L(b, rmc_compare_exchange(&y, &d, 1));"
LAST = {
    "ldr|lw|lwz|load": ("", "READ(b, y);"),
    "str|sw|stw": ("", "WRITE(b, y);"),
    "ldar": ("acquire", "READ(b, y);"),
    "stlr": ("release", "WRITE(b, y);"),
    "swp|ldadd|ldxr/stxr|amoswap|lr/sc|ldrex/strex|lwarx/stwcx|xchg": ("", UPDATE),
    "(swp|ldxr/stxr|amoswap|lr/sc|ldrex/strex|lwarx/stwcx) of it": ("", "L(b, rmc_exchange(&y, r));"),
    "swpl|ldaddl|ldxr/stlxr|amoswap.rl|lr/sc.rl": ("release", UPDATE),
    "swpa|ldaxr/stxr": ("acquire", UPDATE),
    "(cas|(ldxr/stxr|lr/sc|ldrex/strex|lwarx/stwcx) cas) fail": ("", SWAP),
    "(casl|(ldxr/stlxr|lr/sc.rl) cas) fail|(llsc casl|casl|lr/sc.rl) retry unfenced stale": ("release", SWAP),
    "casa fail|ldaxr/stxr cas fail": ("acquire", SWAP),
    r"(llsc casl|casl|lr/sc.rl) retry after \S+ (stale|ok)": ("release recheck", SWAP),
}
EDGES = {"x": "XEDGE_HERE", "v": "VEDGE_HERE", "p": "PEDGE_HERE"}


def spelt(table, text):
    return next((value for pattern, value in table.items() if re.fullmatch(pattern, text)), None)


def sequences():
    """Each row of the form `first ; between ; last` that a plan could make, and whether the verifier accepts it."""
    for (arch, mechanism, shape), verdict in VERDICTS.items():
        target = TARGETS[next(name for name in ARCHITECTURES if ARCHITECTURES[name] == arch)]
        fences = [each for each in target.mechanisms if each.role is Role.FENCE]
        kinds = {each.instruction.replace(" ", ".").replace(",", "."): each.kind for each in fences}
        kinds |= {"none": "", "ctrl": "", "xor addr": "added addr", "lock add": "mfence"}
        parts = mechanism.split(" ; ")
        if (
            len(parts) == 3
            and parts[1] in kinds
            and (first := spelt(FIRST, parts[0]))
            and (last := spelt(LAST, parts[2]))
        ):
            branch = "if (r)" if parts[1] == "ctrl" else ""
            facts = facts_of(function_of(f"{EDGES[shape[0]]}(a, b); {first[1]} {branch} {last[1]}"))
            placements = placements_of(facts, target, first[0], kinds[parts[1]], last[0])
            checked = [each for each in facts.obligations if each.kind[0] == shape[0].replace("x", "e")]
            yield (arch, mechanism, shape), verdict, not Verifier(facts, target, placements).first_failure(checked)


def placements_of(facts, target, on_first, between, on_last):
    first, last = sorted(facts.accesses)
    placements = [Placement(kind, node=first) for kind in on_first.split()]
    placements += [Placement(kind, node=last) for kind in on_last.split()]
    own = [each.kind for each in target.mechanisms if each.role in (Role.CTRL, Role.DATA)]
    placements += [Placement(kind, node=node) for kind in own for node in range(len(facts.links))]
    if between and target[between].role is Role.ADDED_ADDR:
        return [*placements, Placement(between, None, last, first)]
    arcs = [index for index, arc in enumerate(facts.function.arcs) if first <= arc.source < last]
    return placements + [Placement(between, arc) for arc in arcs if between]


@pytest.fixture(scope="module")
def judged():
    return list(sequences())


def test_no_sequence_that_herd_allows_is_taken_for_an_order(judged):
    allowed = {row: accepted for row, verdict, accepted in judged if verdict == "allowed"}
    assert len(allowed) > 50
    assert [row for row, accepted in allowed.items() if accepted] == []


@pytest.mark.parametrize(
    "row",
    [
        ("AArch64", "ldr ; none ; swpl", "xRR(MP)"),
        ("AArch64", "ldr ; ctrl ; ldxr/stxr", "xRR(MP)"),
        ("AArch64", "ldr ; none ; swp of it", "xRR(MP)"),
        ("AArch64", "ldr ; none ; casl retry after dmb.ishld stale", "xRR(MP)"),
        ("AArch64", "swp ; dmb.ishst ; str", "vRW own-store rfi"),
        ("AArch64", "stlr ; none ; ldar", "pWR earlier store"),
        ("AArch64", "ldxr/stlxr ; none ; ldar", "pWR later load"),
        ("AArch64", "stlr ; none ; casa fail", "pWR later load"),
        ("AArch64", "swp ; xor addr ; ldr", "xRR(MP)"),
        ("ARM", "ldr ; ctrl ; ldrex/strex", "xRR(MP)"),
        ("ARM", "ldr ; xor addr ; ldrex/strex cas fail", "xRR(MP)"),
        ("PPC", "lwz ; none ; lwarx/stwcx of it", "xRR(MP)"),
        ("PPC", "lwz ; xor addr ; lwz", "xRR(MP)"),
        ("RISCV", "lw ; none ; lr/sc.rl", "vRW own-store rfi"),
        ("RISCV", "lw ; fence.rw.w ; lr/sc", "xRR(MP)"),
        ("RISCV", "lw ; fence.r.r ; amoswap", "xRW(LB)"),
        ("RISCV", "lw ; none ; lr/sc.rl retry after fence.r.r stale", "xRR(MP)"),
        ("RISCV", "lr.aq/sc cas fail ; none ; lw", "xRR(MP)"),
        ("RISCV", "lr/sc ; fence.w.w ; sw", "vRW own-store rfi"),
        ("RISCV", "lw ; fence.tso ; sw", "vRW own-store rfi"),
        ("X86", "load ; lock add ; load", "pRR own-store rfi (SB+rfi)"),
    ],
    ids="-".join,
)
def test_each_rule_for_rmws_and_pushes_has_a_row_that_confirms_it(judged, row):
    assert (row, "orders", True) in judged
