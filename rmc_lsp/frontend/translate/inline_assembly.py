"""Inline assembly: one opaque access, whose outputs carry no dependency."""

import re

from rmc_lsp.frontend.semantics import literals, types
from rmc_lsp.frontend.semantics.places import InMemory, Result, Value
from rmc_lsp.frontend.syntax import keywords
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate.context import NO_VALUE, Context
from rmc_lsp.frontend.translate.jumps import go_to
from rmc_lsp.frontend.translate.loads_and_stores import address_of, as_place, load, store
from rmc_lsp.frontend.translate.sequencing import unsequenced
from rmc_lsp.ir.instructions import Access, AccessKind, Branch

_CALL = re.compile(r"\b(call[lq]?|bl[rx]?|bctrl|jalr?)\b")
_IN_MEMORY = re.compile(r"[=+&]*[moQZA]+")


def _text(node: Syntax) -> str:
    return "".join(literals.string(token.text) for token in node.tokens)


def _listed(node: Syntax, field: str) -> list[Syntax]:
    found = node.get(field)
    return found.children if found else []


def assembly(context: Context, node: Syntax) -> Result:
    outputs = _listed(node, "output_operands")
    operands = outputs + _listed(node, "input_operands")
    constraints = [_text(operand["constraint"]) for operand in operands]

    def evaluate(position: int, operand: Syntax) -> Result:
        result = context.evaluate(operand)
        if not isinstance(result, Value) and _IN_MEMORY.fullmatch(constraints[position]):
            address_of(context, result, operand)
            return NO_VALUE  # the assembly itself makes this access
        if position >= len(outputs):
            return load(context, result, operand)
        if "+" in constraints[position] and isinstance(result, InMemory):
            load(context, InMemory(result.type, result.address, packed=True), operand)
        return result

    results = unsequenced(context, [operand["value"] for operand in operands], node, evaluate)
    template = _text(node["assembly_code"])
    is_volatile = not outputs or any(child.word in keywords.VOLATILE for child in node.children)
    is_barrier = is_volatile and any(_text(clobber) == "memory" for clobber in _listed(node, "clobbers"))
    access = Access(
        AccessKind.OPAQUE,
        reenters=_CALL.search(template) is not None,
        assembly=template if is_barrier else "",
        doubt="holds inline assembly",
    )
    context.access(access, node)
    for output, result in zip(outputs, results, strict=False):
        if result is not NO_VALUE:
            store(context, as_place(result, output), context.unknown(result.type, output), output, alone=False)
    if labels := _listed(node, "goto_labels"):
        _jump(context, labels, node)
    return NO_VALUE


def _jump(context: Context, labels: list[Syntax], node: Syntax) -> None:
    """Nothing can be put on these arcs, but a statement with a site follows each."""
    graph = context.graph
    source = graph.add(Branch(context.unknown(types.INT, node).operand), node.place)
    for position, label in enumerate(labels):
        graph.exits = [graph.fork(source, None, (position,))]
        go_to(context, label)
    graph.exits = [graph.fork(source, None, None)]
    graph.point(node.place)
