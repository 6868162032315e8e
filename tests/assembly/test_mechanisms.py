"""Updates as writes, second tries, fenceless pushes and added addresses are in the machine code, and each is needed."""

import re
from functools import cache

import pytest

from tests.assembly.checker.declarations import read_functions
from tests.assembly.checker.flow import Flow
from tests.assembly.checker.verdict import check, check_function, symbols_of
from tests.assembly.toolchains import FIXTURES, OUTSIDE, Toolchain
from tests.support.tools import require

SOURCES = [FIXTURES / "mechanisms.c", FIXTURES / "mechanisms.cpp"]
EXCLUSIVES = Toolchain("armv8", "clang", ("-mno-outline-atomics",))
RCPC = Toolchain("armv8", "gcc-15", ("-march=armv8.3-a",))
RISCV = Toolchain("riscv", "clang-22")
OLD_RISCV = Toolchain("riscv", "gcc")
POWER, ARMV7, X86 = Toolchain("power", "gcc"), Toolchain("armv7", "clang-22"), Toolchain("x86", "clang")
OTHERS = [Toolchain("armv8", "gcc"), Toolchain("armv8", "clang-22", ("-march=armv8.3-a",)), Toolchain("riscv", "clang")]
TOOLCHAINS = [EXCLUSIVES, RCPC, RISCV, OLD_RISCV, POWER, ARMV7, X86, *OTHERS]

RELEASED = "released_update member_update"
RECHECKED = "released_swap swap_in_a_loop inlined_swap member_swap_in_a_loop swap_to"
GUARDED = "guarded_update update_after_an_added_branch guarded_standard_update"
ACQUIRED = "acquired_update acquired_update_discarded acquired_swap acquired_standard_update acquired_standard_swap"
PUSHED_STORES = "pushed_store pushed_into_an_acquire pushed_in_a_loop pushed_assignment pushed_standard_store"
ADDRESSED = (
    "added_address added_address_of_a_plain_read added_address_from_an_update inlined_address "
    "added_address_in_a_loop added_address_after_a_comparison added_member_address added_standard_address"
)
# Each of these functions must hold such an instruction, and must fail once it is changed.
MUTATIONS = [
    (EXCLUSIVES, f"{RELEASED} {RECHECKED}", r"^stlxr", "stxr"),
    (EXCLUSIVES, f"{RECHECKED} guarded_swap into_an_acquiring_update into_an_acquiring_swap", r"^dmb ishld", "nop"),
    (EXCLUSIVES, "pushed_into_a_swap", r"^ldaxr", "ldxr"),
    (EXCLUSIVES, "stores_after_an_update stores_after_a_member_update", r"^dmb ishst", "nop"),
    (RCPC, f"{RELEASED} {RECHECKED}", r"^(swp|ldadd|cas)(a?)l", r"\1\2"),
    (RCPC, f"{RECHECKED} guarded_swap", r"^dmb ishld", "dmb ishst"),
    (RCPC, f"{RECHECKED} guarded_swap", r"^dmb ishld", "ret"),
    (RCPC, f"{GUARDED} guarded_swap", r"^(cbn?z) \w+", r"\1 x19"),
    (RCPC, "dependent_operand", r"^ldadd \w+", "ldadd w19"),
    (RCPC, "pushed_updates", r"^swpal", "swpa"),
    (RCPC, "stores_after_a_swap", r"^dmb ishld", "nop"),
    (RCPC, PUSHED_STORES, r"^ldar", "ldapr"),
    (RCPC, f"{PUSHED_STORES} pushed_into_a_swap", r"^stlr", "str"),
    (RCPC, "pushed_updates", r"^(ldaddal \w+), \w+", r"\1, wzr"),
    (RCPC, "pushed_from_a_read pushed_from_a_swap pushed_into_a_store", r"^dmb ish$", "dmb ishld"),
    (RCPC, f"{ADDRESSED} swap_after_a_read", r"^(eor \w+),.*", r"\1, x19, x19"),
    (RISCV, f"{RELEASED} {RECHECKED} standard_swap builtin_swap standard_member_swap", r"\.rl ", " "),
    (RISCV, f"{RECHECKED} guarded_swap swap_after_a_read reads_before_a_swap_and_a_read", r"^fence r,r$", "fence r,w"),
    (RISCV, ACQUIRED, r"\.aq ", " "),
    (RISCV, "everything_but_a_push", r"^fence\.tso", "fence r,rw"),
    (RISCV, "pushed_store", r"^fence( rw,rw)?$", "fence.tso"),
    (RISCV, "stores_after_an_update", r"^fence w,w", "nop"),
    (RISCV, ADDRESSED, r"^(xor \w+),.*", r"\1,s11,s11"),
    (OLD_RISCV, RECHECKED, r"^fence rw,w$", "nop"),
    (OLD_RISCV, RECHECKED, r"^fence r,r$", "nop"),
    (POWER, ADDRESSED, r"^(xor \w+),.*", r"\1,r20,r20"),
    (POWER, "guarded_swap acquired_on_success", r"^isync", "nop"),
    (ARMV7, ADDRESSED, r"^(eor\S* \w+),.*", r"\1, r9, r9"),
    (ARMV7, "stores_after_an_update", r"^dmb ish$", "dmb ishst"),
    (X86, "pushed_store pushed_assignment", r"^lock (or.*\(%rsp\))", r"\1"),
]
# Here another such instruction would do the job, or is not needed for it, so all are changed at once.
JOINT_MUTATIONS = [
    (EXCLUSIVES, "pushed_updates", r"^stlxr", "stxr"),
    (EXCLUSIVES, "pushed_updates", r"^ldaxr", "ldxr"),
    (RCPC, "indexed_by_a_quotient", r"^(udiv|msub) (\w+),.*", r"mov \2, w19"),
    (RISCV, "pushed_already", r"^fence( rw,rw)?$", "fence.tso"),
    (POWER, "into_an_acquiring_update", r"^isync", "nop"),
]


@pytest.fixture(scope="module")
def functions():
    return {each.name: each for source in SOURCES for each in read_functions(source, require("gcc"))}


@pytest.fixture(scope="module")
def image_of(tmp_path_factory):
    @cache
    def lower(toolchain):
        return toolchain.lower(SOURCES, tmp_path_factory.mktemp(str(toolchain)))

    @cache
    def build(toolchain, level, count=None):
        sources = lower(toolchain)[:count]
        return toolchain.build(sources, sources[0].parent, level)

    return build


def test_every_function_is_read(functions):
    texts = (text for source in SOURCES for text in re.split(r"^}", source.read_text(), flags=re.MULTILINE))
    assert len(functions) == sum("EDGE" in text for text in texts)


@pytest.mark.parametrize("toolchain", TOOLCHAINS, ids=str)
def test_every_edge_is_cut(image_of, functions, toolchain):
    # On x86, clang makes a fence of an update that changes nothing, which leaves no access to find.
    present = [each for each in functions.values() if toolchain != X86 or not each.name.endswith("_of_nothing")]
    faults = check(image_of(toolchain, "-O2"), present, OUTSIDE)
    assert not faults, "\n".join(map(str, faults))


@pytest.mark.parametrize("toolchain", [RCPC, RISCV, OLD_RISCV, *OTHERS[:1]], ids=str)
def test_every_edge_is_cut_without_optimisation(image_of, functions, toolchain):
    """Only in C. An unoptimised std::atomic holds the code for every order, and picks one as it runs."""
    in_c = [function for function in functions.values() if function.file == SOURCES[0].name]
    faults = check(image_of(toolchain, "-O0", 1), in_c, OUTSIDE)
    assert not faults, "\n".join(map(str, faults))


def survivors(image, function, pattern, replacement, *, jointly):
    """The changes that the checker lets pass."""
    symbol = symbols_of(image, [function])[0]
    lines = {node.line for node in Flow(image, symbol, OUTSIDE).nodes if re.search(pattern, node.line.text)}
    assert lines, f"{function.name} has no such instruction"
    for group in [lines] if jointly else [[line] for line in lines]:
        mutant = image.edited({line.address: re.sub(pattern, replacement, line.text) for line in group})
        if not list(check_function(Flow(mutant, symbol, OUTSIDE), function)):
            yield from (f"{function.name}: {line}" for line in group)


@pytest.mark.parametrize("mutation", MUTATIONS + JOINT_MUTATIONS, ids="{0[0]}-{0[1]:.24}-{0[2]}".format)
def test_a_broken_mechanism_is_caught(image_of, functions, mutation):
    toolchain, names, *change = mutation
    image, jointly = image_of(toolchain, "-O2"), mutation in JOINT_MUTATIONS
    assert [
        each for name in names.split() for each in survivors(image, functions[name], *change, jointly=jointly)
    ] == []
