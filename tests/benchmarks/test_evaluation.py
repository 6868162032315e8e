"""The counts behind docs/evaluation.md."""

from pathlib import Path

import pytest

from benchmarks.library.page import Block
from benchmarks.library.pricing import price
from benchmarks.library.tracing import disassemble, trace
from benchmarks.library.versions import LIBRARY, RMC, STANDARD
from benchmarks.measure import MeasurementError
from tests.assembly.checker.image import Line
from tests.support.toolchains import MACHINES, TOOLCHAINS, Toolchain

# An acquire load, an acq_rel exchange, and three release stores in a loop, past a fence that is not reached.
KNOWN = {
    "x86": ["0", "800 (locked)", "0"],
    "armv7": ["500 (dmb)", "1000 (2 dmb)", "1500 (3 dmb)"],
    "armv8": ["240 (acquire)", "480 (acquire + release)", "720 (3 release)"],
    "power": ["270 (added ctrl + isync)", "1000 (2 lwsync)", "1500 (3 lwsync)"],
    "riscv": ["300 (fence r,rw)", "480 (.aq + .rl)", "1200 (3 fence rw,w)"],
}


def listing(*texts):
    return [Line(4 * index, 4 * index + 4, text, "f") for index, text in enumerate(texts)]


@pytest.mark.parametrize("target", MACHINES)
def test_only_the_barriers_that_run_are_counted(target, tmp_path):
    calls = trace(Path(__file__).with_name("known.cpp"), STANDARD, Toolchain(target, "clang"), tmp_path)
    assert [str(price(lines, target)) for lines in calls.values()] == KNOWN[target]


@pytest.mark.parametrize(
    ("target", "texts", "cost"),
    [
        ("armv8", ["dmb ishld", "dmb ishst"], 500),
        ("armv8", ["dmb ishld", "str x0, [x1]", "dmb ishst"], 650),
        ("armv8", ["cbz x0, 4 <f+0x4>", "cbz x0, 40 <f+0x40>"], 70),
        ("armv7", ["cmp r0, #0", "beq.n 8 <f+0x8>"], 70),
        ("riscv", ["bnez a0,4 <f+0x4>"], 70),
        ("riscv", ["fence iorw,ow", "lr.w.aq a5,(a0)", "sc.w.aq a3,a4,(a0)"], 640),
        ("armv8", ["eor x8, x9, x9", "eor x8, x9, x10"], 100),
        ("armv7", ["eor.w r0, r1, r1", "eor r0, r1, r1", "eors r0, r0", "eors r0, r1"], 300),
        ("power", ["xor r3,r4,r4", "xor r3,r3,r4"], 100),
        ("x86", ["lock orl $0x0,(%rsp)", "xor %eax,%eax"], 800),
        ("x86", ["xchg %ax,%ax", "xchg %eax,(%rdi)", "mfence"], 1600),
    ],
)
def test_a_listing_is_priced_by_its_barriers(target, texts, cost):
    assert price(listing(*texts), target).cost == cost


def test_an_unknown_barrier_is_not_free():
    with pytest.raises(MeasurementError, match="no price"):
        price(listing("dsb sy"), "armv8")


@pytest.mark.parametrize("toolchain", TOOLCHAINS, ids=str)
def test_no_path_of_the_rcu_search_has_a_barrier(toolchain, tmp_path):
    built = RMC.build(toolchain, LIBRARY / "probes" / "rcu_list.cpp", tmp_path / "probes.so", "-shared", "-fPIC")
    lines = disassemble(built, toolchain.target).lines.values()
    search = [line for line in lines if line.function.startswith("rcu_list_search")]
    assert len(search) > 4
    assert price(search, toolchain.target).barriers == ()


def test_writing_replaces_only_the_named_block(tmp_path):
    page = tmp_path / "page.md"
    text = "one\n<!-- generated: a -->\n{}<!-- end of a -->\ntwo\n<!-- generated: b -->\nkept\n<!-- end of b -->\n"
    page.write_text(text.format("old\n"))
    Block("a", "new").write(page)
    with pytest.raises(MeasurementError, match="lacks"):
        Block("c", "nowhere to go").write(page)
    assert page.read_text() == text.format("\nnew\n\n")
