"""Reads C and C++ into the IR, checks its invariants, and sums it up in ways that tests can state briefly."""

import re

from rmc_lsp.frontend.preprocess.output import Flags
from rmc_lsp.frontend.preprocess.preprocessor import preprocess
from rmc_lsp.frontend.reader import read_unit
from rmc_lsp.ir.function import ENTRY, EXIT, Anchor, Flow
from rmc_lsp.ir.instructions import Access, Branch, Compute, Fence, Nop, Op, Push, Symbol, inputs, outputs
from tests.support.memory_files import MemoryFiles

PRELUDE = """#include <rmc.h>
int a, b, c, d, table[8]; rmc_int x, y; struct node { int key; _Rmc(struct node *) next; } *head; int more(void);
"""


def read(text, macros=(), language="c", headers=None):
    files = MemoryFiles({"/t.c": text, **(headers or {})})
    source = preprocess("/t.c", Flags(macros=macros, language=language), files, {}, frozenset())
    unit = read_unit(source, language)
    for each in unit.functions:
        check_invariants(each, source.text)
    return unit


def function(body, declarations=""):
    """`body` starts on line 4. The edge after it makes sure that the function holds an RMC form."""
    unit = read(f"{PRELUDE}{declarations} int f(int i, int j, int *p) {{\n{body}\nXEDGE(t, t); }}\n")
    assert unit.diagnostics == ()
    return unit.functions[-1]


def accesses(function):
    return [node.instruction for node in function.nodes if isinstance(node.instruction, Access)]


def describe(instruction):
    if isinstance(instruction, Fence | Push):
        return type(instruction).__name__.lower()
    if not isinstance(instruction, Access):
        return None
    if instruction.callee:
        return f"{instruction.callee}()"
    letter = {"read": "R", "write": "W", "read-modify-write": "U", "compare-exchange": "C", "opaque": "?"}
    name = instruction.address.name if isinstance(instruction.address, Symbol) else "*" if instruction.address else ""
    return letter.get(instruction.kind, instruction.kind) + name


def traces(function, flows=(Flow.NORMAL,)):
    """The accesses along each walk from the entry that takes no arc more than twice. A dead end is shown as `!`."""
    found = set()

    def walk(node, seen, trace):
        trace = [*trace, describe(function.nodes[node].instruction)]
        arcs = [arc for arc in function.arcs_out[node] if function.arcs[arc].flow in flows]
        if not arcs:
            found.add(" ".join(filter(None, [*trace, None if node == EXIT else "!"])))
        for arc in arcs:
            if seen.count(arc) < 2:
                walk(function.arcs[arc].target, [*seen, arc], trace)

    walk(ENTRY, [], [])
    return found


def depends(function):
    """In straight-line code, whether the last access's address is computed from the first access's result."""
    first, *_, last = accesses(function)
    carrying = {Op.COPY, Op.CAST, Op.FIELD, Op.INDEX, Op.ADD, Op.SUBTRACT, Op.AND, Op.NEGATE}
    tainted = set()
    for node in function.nodes:
        instruction = node.instruction
        carries = isinstance(instruction, Compute) and instruction.op in carrying and tainted & {*inputs(instruction)}
        tainted -= {*outputs(instruction)}
        if carries or instruction is first:
            tainted |= {*outputs(instruction)}
    return last.address in tainted


def check_invariants(function, text):
    assert function.nodes[ENTRY].instruction == function.nodes[EXIT].instruction == Nop()
    assert not function.arcs_in[ENTRY]
    assert not function.arcs_out[EXIT]
    reached = [ENTRY]
    seen = {ENTRY, EXIT}
    for node in reached:
        reached += {*function.successors[node]} - seen
        seen.update(function.successors[node])
    assert len(seen) == len(function.nodes)
    defined = {*function.parameters, *(local for node in function.nodes for local in outputs(node.instruction))}
    for number, node in enumerate(function.nodes):
        instruction = node.instruction
        normal = [function.arcs[arc] for arc in function.arcs_out[number] if function.arcs[arc].flow is Flow.NORMAL]
        assert all(local in defined or local.name for local in inputs(instruction))
        if isinstance(instruction, Branch):
            assert inputs(instruction)
            is_assertion = node.inlined and len(normal) == 1  # the way that fails leads nowhere
            assert sum(arc.when is None for arc in normal) == 1 or is_assertion
        else:
            assert len(normal) <= 1
            assert all(arc.when is None for arc in normal)
        if isinstance(instruction, Push):
            assert normal[0].site is not None
            assert function.arcs_in[normal[0].target] == function.arcs_out[number]
    for arc in function.arcs:
        if arc.site is not None:
            assert arc.flow is Flow.NORMAL
            _check_site(arc.site, text)
    for action in function.actions:
        if action.nodes:
            opening = min(action.nodes)
            assert function.nodes[opening].instruction == Nop()
            for arc in function.arcs_in[opening]:
                assert function.arcs[arc].site is not None


def _check_site(site, text):
    code = text[site.extent.start : site.extent.end].decode()
    assert site.span == site.span.start()
    assert site.note != "unplaced"
    if '"' not in re.sub(r'"\w+"', "", code) and "'" not in code:
        assert (code.count("("), code.count("{")) == (code.count(")"), code.count("}"))
    if site.anchor in (Anchor.BEFORE_STATEMENT, Anchor.AFTER_STATEMENT, Anchor.BODY, Anchor.NO_ELSE):
        assert code.endswith((";", "}", ":"))
    elif site.anchor in (Anchor.BLOCK_END, Anchor.NO_CASE):
        assert (code[0], code[-1]) == ("{", "}")
    elif site.anchor is Anchor.CASE:
        assert code.startswith(("case", "default"))
        assert code.endswith(":")
    else:
        assert not code.endswith(";")
