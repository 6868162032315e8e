"""The positions in a function, which take no part in its equality."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from rmc_lsp.ir.function import Action, Arc, Function, Node, Site
from rmc_lsp.ir.source import Span


def coincide(one: Function, other: Function) -> bool:
    """Whether they are the same graph at the same positions."""
    return one is other or (one == other and list(_positions(one)) == list(_positions(other)))


def _positions(function: Function) -> Iterator[Span]:
    yield from (node.span for node in function.nodes)
    yield from (arc.site.span for arc in function.arcs if arc.site)


def moved(function: Function, move: Callable[[Span], Span]) -> Function:
    """The function with other spans. Its extents stay as they were."""

    def moved_arc(arc: Arc) -> Arc:
        if (site := arc.site) is None:
            return arc
        site = Site(site.anchor, move(site.span), site.extent, site.note)
        return Arc(arc.source, arc.target, site, arc.flow, arc.when, arc.likely)

    edges = [
        replace(e, span=move(e.span), source_span=move(e.source_span), destination_span=move(e.destination_span))
        for e in function.edges
    ]
    return replace(
        function,
        nodes=tuple([Node(each.instruction, move(each.span), each.extent, each.inlined) for each in function.nodes]),
        arcs=tuple(map(moved_arc, function.arcs)),
        actions=tuple(
            [Action(each.tag, each.nodes, move(each.span), move(each.tag_span)) for each in function.actions]
        ),
        edges=tuple(edges),
        span=move(function.span),
        name_span=move(function.name_span),
    )
