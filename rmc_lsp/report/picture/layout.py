"""Has Graphviz place boxes and route arrows. It is told their sizes, and never sees their text."""

from collections.abc import Sequence

import pygraphviz

from rmc_lsp.report.picture.svg import CHARACTER, LINE, Arrow, Box, Point, Text
from rmc_lsp.report.terminal import width

_POINTS_PER_INCH = 72


def lay_out(boxes: Sequence[Box], arrows: Sequence[Arrow]) -> Point:
    """Fills in their coordinates, and gives the size of the whole."""
    graph = pygraphviz.AGraph(directed=True, strict=False, ranksep=0.22, nodesep=0.35, nslimit=5)
    names = {box: str(number) for number, box in enumerate(boxes)}
    for box, name in names.items():
        across, down = (side / _POINTS_PER_INCH for side in box.size)
        graph.add_node(name, label="", shape="box", fixedsize="true", width=across, height=down)
    for number, arrow in enumerate(arrows):
        room = f'width="{width(Text(arrow.label).shown) * CHARACTER + 6:.0f}" height="{LINE}"'
        label = (
            {"label": f'<<table border="0" fixedsize="true" {room}><tr><td></td></tr></table>>'} if arrow.label else {}
        )
        graph.add_edge(
            names[arrow.source],
            names[arrow.target],
            key=str(number),
            constraint=str(arrow.ranks).lower(),
            weight=8 if arrow.ranks else 0,
            **label,
        )
    graph.layout(prog="dot")
    _, _, across, down = map(float, graph.graph_attr["bb"].split(","))

    def point(text: str) -> Point:
        x, y = text.split(",")[-2:]
        return float(x), down - float(y)

    for box, name in names.items():
        box.centre = point(graph.get_node(name).attr["pos"])
    for number, arrow in enumerate(arrows):
        placed = graph.get_edge(names[arrow.source], names[arrow.target], str(number)).attr
        tip, *curve = map(point, placed["pos"].replace("\\\n", "").split())
        arrow.curve = [*curve, tip]
        arrow.label_at = point(placed["lp"]) if arrow.label else tip
    return across, down
