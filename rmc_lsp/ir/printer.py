"""The IR as text, for people and for tests."""

from rmc_lsp.ir.function import ENTRY, EXIT, Arc, Edge, Flow, Function
from rmc_lsp.ir.instructions import (
    Access,
    Branch,
    Compute,
    Constant,
    Fence,
    Instruction,
    Local,
    Op,
    Operand,
    Order,
    Push,
)


def format_function(function: Function) -> str:
    """One line for each node, with the tags that it is under. An arc is shown unless it only leads to the next."""
    lines = [f"{function.name}({', '.join(map(format_operand, function.parameters))})"]
    lines += [f"  {_edge(edge)}" for edge in function.edges]
    lines += [f"  unsequenced actions {one} and {other}" for one, other in sorted(function.unsequenced)]
    tags: list[list[str]] = [[] for _ in function.nodes]
    for action in function.actions:
        for node in action.nodes:
            tags[node].append(action.tag)
    order = [ENTRY, *range(EXIT + 1, len(function.nodes)), EXIT]
    for node, following in zip(order, [*order[1:], None], strict=True):
        text = {ENTRY: "entry", EXIT: "exit"}.get(node) or format_instruction(function.nodes[node].instruction)
        lines.append(f"{node:4}: {text}" + (f"  [{', '.join(tags[node])}]" if tags[node] else ""))
        arcs = [function.arcs[arc] for arc in function.arcs_out[node]]
        if arcs != [Arc(node, following or ENTRY)]:
            lines += [f"        {_arc(arc)}" for arc in arcs]
    return "\n".join(lines) + "\n"


def format_operand(operand: Operand) -> str:
    if isinstance(operand, Local):
        return f"{operand.name}.{operand.number}" if operand.name else f"%{operand.number}"
    return str(operand.value) if isinstance(operand, Constant) else f"&{operand.name}"


def format_instruction(instruction: Instruction) -> str:
    match instruction:
        case Compute():
            return f"{format_operand(instruction.result)} = {_computation(instruction)}"
        case Access():
            return (f"{format_operand(instruction.result)} = " if instruction.result else "") + _access(instruction)
        case Branch(condition, select):
            return f"{'select' if select else 'branch'} {format_operand(condition)}"
        case Fence(order):
            return f"fence {order}"
        case Push():
            return "push"
    return "nop"


def _computation(compute: Compute) -> str:
    operands = [format_operand(operand) for operand in compute.operands]
    if compute.op is Op.COPY:
        return operands[0]
    if compute.op is Op.CAST:
        return f"({'i' if compute.signed else 'u'}{compute.bits}) {operands[0]}"
    if compute.op is Op.FIELD:
        return f"field {operands[0]}, {compute.member}"
    if len(operands) == 2 and compute.op is not Op.INDEX:
        return f"{operands[0]} {compute.op} {operands[1]}"
    return f"{compute.op} {', '.join(operands)}".rstrip()


def _access(access: Access) -> str:
    words = [str(access.kind)]
    if access.callee or access.arguments:
        words.append(f"{access.callee}({', '.join(map(format_operand, access.arguments))})")
    if operands := [format_operand(each) for each in (access.address, access.value) if each is not None]:
        words.append(", ".join(operands))
    details = [
        "" if access.order is Order.PLAIN else str(access.order),
        str(access.combine or ""),
        "" if access.expected is None else f"expected {format_operand(access.expected)}",
        "" if access.observed is None else f"observed {format_operand(access.observed)}",
        "scalar" if access.scalar else "",
        "kept" if access.result_kept else "",
        "reenters" if access.reenters else "",
        f"asm {access.assembly!r}" if access.assembly else "",
    ]
    if any(details):
        words.append(f"({', '.join(filter(None, details))})")
    return " ".join(words)


def _edge(edge: Edge) -> str:
    where = "in dead code" if edge.node is None else f"at {edge.node}"
    flags = ("scoped " if edge.scoped else "") + ("implicit " if edge.implicit else "")
    return f"{flags}{edge.kind} edge {edge.source} -> {edge.destination} {where}"


def _arc(arc: Arc) -> str:
    words = [f"-> {arc.target}"]
    if arc.flow is not Flow.NORMAL:
        words.append(str(arc.flow))
    if arc.when is not None:
        words.append(f"on {', '.join(map(str, arc.when)) or '?'}")
    if arc.likely is not None:
        words.append("likely" if arc.likely else "unlikely")
    if (site := arc.site) is not None:
        words.append(f"<{site.anchor} {site.span.line}:{site.span.column}{', ' if site.note else ''}{site.note}>")
    return " ".join(words)
