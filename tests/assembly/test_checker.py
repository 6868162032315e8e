"""The checker itself, on code that is fenced by hand."""

import ast
import csv
import sys
from pathlib import Path

import pytest

from tests.assembly.checker.declarations import read_functions
from tests.assembly.checker.effects import NotUnderstoodError
from tests.assembly.checker.flow import Flow
from tests.assembly.checker.verdict import check
from tests.assembly.toolchains import OUTSIDE, Toolchain
from tests.support.tools import require

HERE = Path(__file__).parent
PRELUDE = """
#include <rmc.h>
int x, y, z, table[8];
extern int more(void);
"""
FORMS_THAT_DO_NOTHING = [
    "-DL(tag,...)=(__VA_ARGS__)",
    *(f"-D{kind}EDGE{scope}(a,b)=" for kind in "XVP" for scope in ("", "_HERE")),
    "-Drmc_load(at)=__atomic_load_n(at,0)",
    "-Drmc_store(at,value)=(*(volatile int *)at=value)",
    "-Drmc_exchange(at,value)=__atomic_exchange_n(at,value,0)",
]
READ_X, WRITE_X = "L(a, rmc_load(&x))", "L(a, rmc_store(&x, 1))"
READ_Y, WRITE_Y = "L(b, rmc_load(&y))", "L(b, rmc_store(&y, 1))"

# The edge and the accesses that stand for each litmus shape. It takes all of a row's shapes to cut the edge.
SHAPES = [
    ("X", READ_X, READ_Y, ["xRR(MP)"]),
    ("X", READ_X, WRITE_Y, ["xRW(LB)"]),
    ("V", WRITE_X, WRITE_Y, ["vWW(MP)", "vWW-cumul(ISA2)"]),
    ("V", READ_X, WRITE_Y, ["vRW(WRC)", "vWW(MP)"]),
    ("P", WRITE_X, READ_Y, ["pWR(SB both)"]),
]
FENCES = {
    ("x86", "X86"): ["none", "mfence"],
    ("armv7", "ARM"): ["none", "dmb.ish", "isb"],
    ("armv8", "AArch64"): ["none", "dmb.ish", "dmb.ishld", "dmb.ishst", "dmb.ishld+dmb.ishst", "isb"],
    ("power", "PPC"): ["none", "sync", "lwsync", "isync"],
    ("riscv", "RISCV"): ["none", *(f"fence.{each}" for each in ("rw.rw", "r.rw", "r.r", "r.w", "w.w", "rw.w", "w.r"))],
}


def build(target, bodies, folder, *flags):
    """Compiles each body as a function, with a line to each statement."""
    texts = (f"int {name}(int n) {{\n{body}\n}}\n".replace("; ", ";\n") for name, body in bodies.items())
    source = folder / "sample.c"
    source.write_text(PRELUDE + "".join(texts))
    (folder / "rmc.h").touch()
    image = Toolchain(target, "gcc").build(
        [source], folder, "-O2", "-fno-ipa-icf", "-I.", *FORMS_THAT_DO_NOTHING, *flags
    )
    return image, read_functions(source, require("gcc"))


def failing(*arguments):
    return {fault.function for fault in check(*build(*arguments), OUTSIDE)}


def assembly(text, operands=":"):
    return f'__asm__ volatile("{text}" : {operands} : "memory");'


def test_the_checker_imports_nothing_from_the_product():
    paths = list((HERE / "checker").rglob("*.py"))
    imported = set()
    for node in (node for path in paths for node in ast.walk(ast.parse(path.read_text()))):
        if isinstance(node, ast.Import):
            imported |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            imported.add("." * node.level + (node.module or ""))
    outside = {name for name in imported if not name.startswith("tests.assembly.checker")}
    assert imported - outside
    assert outside <= sys.stdlib_module_names


@pytest.mark.parametrize(("target", "architecture"), FENCES)
def test_fences_agree_with_herd(target, architecture, tmp_path):
    with (HERE / "../../fixtures/orderings.tsv").open() as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["arch"] == architecture]
    verdicts = {(row["mechanism"], row["shape"]): row["verdict"] for row in rows}
    bodies, unordered = {}, set()
    for number, fence in enumerate(FENCES[target, architecture]):
        text = "\\n".join(part.replace(".", " ", 1).replace(".", ",") for part in fence.replace("none", "").split("+"))
        for index, (kind, source, destination, shapes) in enumerate(SHAPES):
            name = f"fence_{number}_shape_{index}"
            bodies[name] = f"{kind}EDGE_HERE(a, b); {source}; {assembly(text)} {destination}; return 0;"
            # A push is held to a full fence, which is more than store buffering asks.
            if any(verdicts[fence, shape] == "allowed" for shape in shapes) or (kind, fence) == ("P", "fence.w.r"):
                unordered.add(name)
    assert failing(target, bodies, tmp_path) == unordered


@pytest.mark.parametrize("target", ["armv7", "armv8", "power", "riscv"])
@pytest.mark.parametrize("level", ["-O0", "-O2"])
def test_dependencies_and_their_traps(target, level, tmp_path):
    arm = assembly("")
    ordered = {
        "address": f"XEDGE_HERE(a, b); n = {READ_X}; return L(b, table[n]);",
        "value": f"XEDGE_HERE(a, b); n = {READ_X}; L(b, rmc_store(&y, n)); return 0;",
        "branch": f"XEDGE(a, b); if ({READ_X}) {{ more(); {WRITE_Y}; more(); }} return 0;",
        "branch_on_an_update": f"XEDGE(a, b); if (L(a, rmc_exchange(&x, 1))) {{ more(); {WRITE_Y}; }} return 0;",
    }
    unordered = {
        "address_in_a_later_call": f"XEDGE(a, b); n = {READ_X}; return L(b, table[n]);",
        "address_on_one_arm": f"XEDGE_HERE(a, b); int i = {READ_X}; if (n) i = more(); return L(b, table[i]);",
        "branch_then_read": f"XEDGE_HERE(a, b); if ({READ_X}) {{ {arm} return {READ_Y}; }} return 0;",
        "branch_on_something_else": f"XEDGE_HERE(a, b); {READ_X}; if (n) {{ more(); {WRITE_Y}; }} return 0;",
        "branch_for_visibility": f"VEDGE_HERE(a, b); if ({READ_X}) {{ more(); {WRITE_Y}; }} return 0;",
        "retry_branch": f"XEDGE_HERE(a, b); n = L(a, rmc_exchange(&x, 1)); {arm} {WRITE_Y}; return n;",
        "caller_comes_next": f"XEDGE(a, post); return {READ_X};",
        "tail_call": f"XEDGE(a, post); {READ_X}; return more();",
        "caller_came_first": f"VEDGE(pre, b); {WRITE_Y}; return 0;",
        "composite": f"VEDGE(a, c); VEDGE(c, b); {WRITE_X}; L(c, (void)0); {WRITE_Y}; return 0;",
    }
    assert failing(target, ordered | unordered, tmp_path, level) == unordered.keys()


def test_a_select_is_neither_a_branch_nor_an_address(tmp_path):
    bodies = {
        "index": f"XEDGE_HERE(a, b); n = {READ_X}; return L(b, table[n != 0]);",
        "value": f"XEDGE_HERE(a, b); n = {READ_X}; L(b, rmc_store(&y, n ? 3 : 9)); return 0;",
    }
    for target in ("armv7", "armv8"):
        (tmp_path / target).mkdir()
        assert failing(target, bodies, tmp_path / target) == bodies.keys()


def test_negated_products_and_widened_vectors_carry_a_dependency(tmp_path):
    def indexing(text):
        step = f'__asm__ volatile("{text}" : "=r"(i) : "r"(r), "r"(n) : "v0", "v1");'
        return f"XEDGE_HERE(a, b); long i; int r = {READ_X}; {step} return L(b, table[i]);"

    forms = {"mneg": "mneg %w0, SOURCE, %w2"}
    forms |= {name: f"{name} %x0, SOURCE, %w2" for name in ("smnegl", "umnegl")}
    forms |= {name: rf"fmov s0, SOURCE\n{name} v1.2d, v0.2s\nfmov %x0, d1" for name in ("sxtl", "uxtl")}
    ordered = {name: indexing(text.replace("SOURCE", "%w1")) for name, text in forms.items()}
    unordered = {f"unrelated_{name}": indexing(text.replace("SOURCE", "%w2")) for name, text in forms.items()}
    assert failing("armv8", ordered | unordered, tmp_path) == unordered.keys()


@pytest.mark.parametrize("target", ["x86", "armv7", "armv8", "power", "riscv"])
def test_every_case_of_a_jump_table_is_walked(target, tmp_path):
    fence = "__atomic_thread_fence(__ATOMIC_SEQ_CST);"
    bodies = {}
    for bare in (0, 9, 15, None):
        cases = "".join(f"case {n}: z = more() + {n}; {fence * (n != bare)} break; " for n in range(16))
        bodies[f"bare_{bare}"] = (
            f"PEDGE_HERE(a, b); {WRITE_X}; switch (n) {{ {cases} default: {fence} }} return {READ_Y};"
        )
    image, functions = build(target, bodies, tmp_path)
    assert max(len(node.successors) for node in Flow(image, "bare_0", OUTSIDE).nodes) >= 16
    assert {fault.function for fault in check(image, functions, OUTSIDE)} == {"bare_0", "bare_9", "bare_15"}


def test_accesses_that_the_compiler_swapped_are_caught_on_x86(tmp_path):
    def stores(first, second):
        jumps = f"goto {first}; one: {WRITE_X}; goto after_one; two: {WRITE_Y}; goto after_two;"
        return f"VEDGE(a, b); {jumps} after_{first}: goto {second}; after_{second}: return 0;"

    assert failing("x86", {"kept": stores("one", "two"), "swapped": stores("two", "one")}, tmp_path) == {"swapped"}


def test_an_unknown_instruction_is_an_error(tmp_path):
    body = f"XEDGE(a, b); {READ_X}; {assembly('wfi')} return {READ_Y};"
    with pytest.raises(NotUnderstoodError, match=r"unknown instruction: .*wfi"):
        failing("armv8", {"waits": body}, tmp_path)


def test_an_action_that_cannot_be_found_is_an_error(tmp_path):
    body = f"XEDGE(a, b); L(a, x); return {READ_Y};"
    with pytest.raises(NotUnderstoodError, match="cannot find the read tagged a"):
        failing("armv8", {"dropped": body}, tmp_path)
