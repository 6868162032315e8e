"""Lays boxes out as a listing: in one column, with each jump in a lane beside it.

A general graph layout scatters code over several screens' width. A column keeps the source's order and fits a panel.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import dist

from rmc_lsp.report.picture.svg import CHARACTER, Arrow, Box, Point, Text
from rmc_lsp.report.terminal import width

_GAP = 20  # between two boxes
_INDENT = 24  # of the arrows that go straight down
_LANE = 11
_PORT = 14  # between two arrows that meet a box's side
_CORNER = 5
_LEFT, _RIGHT = -1, 1


@dataclass(slots=True, eq=False)
class _Jump:
    """Arrows that look alike and reach one box from the same direction, and so can share a line."""

    arrows: list[Arrow]
    first_row: int
    last_row: int
    lane: int = 0


def lay_out(boxes: Sequence[Box], flow: Sequence[Arrow], edges: Sequence[Arrow]) -> Point:
    """Fills in their coordinates, with `edges` on the left and `flow` on the right. Gives the size of the whole."""
    rows = {box: row for row, box in enumerate(boxes)}
    straight = {arrow.source: arrow for arrow in reversed(flow) if rows[arrow.target] == rows[arrow.source] + 1}
    left = _Margin(edges, rows, _LEFT)
    right = _Margin([arrow for arrow in flow if straight.get(arrow.source) is not arrow], rows, _RIGHT)
    across, top = max(box.size[0] for box in boxes), 0.0
    for box in boxes:
        box.at_least = across, _PORT * max(len(margin.ports[box]) for margin in (left, right))
        box.centre = left.width + across / 2, top + box.size[1] / 2
        top += box.size[1] + _GAP
    for box, arrow in straight.items():
        x, y = left.width + _INDENT, box.centre[1] + box.size[1] / 2
        arrow.curve = _through([(x, y), (x, y + _GAP)])
        arrow.label_at = x + _label_width(arrow) / 2 + _CORNER, y + _GAP / 2
    left.route(left.width)
    right.route(left.width + across)
    return left.width + across + right.width, top - _GAP


class _Margin:
    """One side of the column: a strip for labels, and beyond it the lanes."""

    def __init__(self, arrows: Sequence[Arrow], rows: dict[Box, int], side: int) -> None:
        self._side = side
        self._jumps = _in_lanes(arrows, rows)
        self._strip = max(map(_label_width, arrows), default=0) + 2 * _LANE
        self.width = max((self._strip + (jump.lane + 1) * _LANE for jump in self._jumps), default=0)
        # An arrow leaves by a port of its own, and a jump arrives by one.
        ends: list[tuple[tuple[int, int], Box, Arrow | _Jump]] = []
        for jump in self._jumps:
            target = jump.arrows[0].target
            drop = jump.first_row - rows[target] or jump.last_row - rows[target]
            ends.append((_port_order(drop, jump.lane), target, jump))
            ends += [
                (_port_order(rows[target] - rows[each.source], jump.lane), each.source, each) for each in jump.arrows
            ]
        self.ports: dict[Box, list[Arrow | _Jump]] = {box: [] for box in rows}
        for _, box, user in sorted(ends, key=lambda end: end[0]):
            self.ports[box].append(user)

    def route(self, border: float) -> None:
        for jump in self._jumps:
            lane = border + self._side * (self._strip + jump.lane * _LANE)
            for arrow in jump.arrows:
                start, end = self._height(arrow.source, arrow), self._height(arrow.target, jump)
                arrow.curve = _through([(border, start), (lane, start), (lane, end), (border, end)])
                arrow.label_at = border + self._side * self._strip / 2, start

    def _height(self, box: Box, user: Arrow | _Jump) -> float:
        ports = self.ports[box]
        return box.centre[1] + (ports.index(user) - (len(ports) - 1) / 2) * _PORT


def _port_order(drop: int, lane: int) -> tuple[int, int]:
    """For an arrow whose other end is `drop` rows down. In this order, the arrows at one box do not cross."""
    return (1, -lane) if drop > 0 else (0, lane) if drop == 0 else (-1, lane)


def _in_lanes(arrows: Sequence[Arrow], rows: dict[Box, int]) -> list[_Jump]:
    """The shortest jumps get the innermost lanes."""
    alike: dict[object, list[Arrow]] = {}
    for arrow in arrows:
        key = arrow.target, arrow.style, arrow.place, rows[arrow.source] < rows[arrow.target]
        alike.setdefault(key, []).append(arrow)
    jumps = []
    for group in alike.values():
        met = [rows[box] for arrow in group for box in (arrow.source, arrow.target)]
        jumps.append(_Jump(group, min(met), max(met)))
    taken: list[set[int]] = [set() for _ in rows]
    for jump in sorted(jumps, key=lambda jump: jump.last_row - jump.first_row):
        beside = taken[jump.first_row : jump.last_row + 1]
        while any(jump.lane in lanes for lanes in beside):
            jump.lane += 1
        for lanes in beside:
            lanes.add(jump.lane)
    return jumps


def _label_width(arrow: Arrow) -> float:
    return width(Text(arrow.label).shown) * CHARACTER


def _through(points: Sequence[Point]) -> list[Point]:
    """Straight lines with rounded corners, in the form of `Arrow.curve`."""
    curve = [points[0]] * 4
    for (before, corner), (_, after) in pairwise(pairwise(points)):
        entering, leaving = _near(corner, before), _near(corner, after)
        curve += [entering, entering, entering, corner, corner, leaving]
    return [*curve, points[-1]]


def _near(corner: Point, towards: Point) -> Point:
    share = _CORNER / dist(corner, towards)
    return corner[0] + (towards[0] - corner[0]) * share, corner[1] + (towards[1] - corner[1]) * share
