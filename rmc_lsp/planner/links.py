"""The control-flow graph, closed so that a walk can go on into other calls of the same function."""

from enum import Enum, auto
from typing import NamedTuple

from rmc_lsp.ir.function import ENTRY, EXIT, Function
from rmc_lsp.ir.instructions import Access, Push


class Via(Enum):
    ARC = auto()
    NEXT_CALL = auto()
    REENTRY = auto()  # into a nested call or back out of one; scoped obligations ignore it


class Link(NamedTuple):
    target: int
    via: Via
    arc: int | None = None
    site: int | None = None  # the arc that takes a mechanism for this link


def close(function: Function) -> list[list[Link]]:
    """Each node's links out."""
    sites = _usable_sites(function)
    links = [
        [Link(function.arcs[arc].target, Via.ARC, arc, arc if arc in sites else None) for arc in arcs]
        for arcs in function.arcs_out
    ]
    links[EXIT].append(Link(ENTRY, Via.NEXT_CALL))
    for index, node in enumerate(function.nodes):
        if isinstance(node.instruction, Access) and node.instruction.reenters:
            links[index].append(Link(ENTRY, Via.REENTRY))
            links[EXIT].append(Link(index, Via.REENTRY))
    return links


def _usable_sites(function: Function) -> set[int]:
    """An action is ordered as a whole, so nothing goes inside one unless it holds another action or a push."""
    sites = {index for index, arc in enumerate(function.arcs) if arc.site}
    opened_at: dict[int, list[frozenset[int]]] = {}
    for action in function.actions:
        opened_at.setdefault(min(action.nodes, default=-1), []).append(action.nodes)
    for action in function.actions:
        nests = any(other < action.nodes for node in action.nodes for other in opened_at.get(node, ()))
        if not nests and not any(isinstance(function.nodes[node].instruction, Push) for node in action.nodes):
            for node in action.nodes:
                sites -= {arc for arc in function.arcs_out[node] if function.arcs[arc].target in action.nodes}
    return sites
