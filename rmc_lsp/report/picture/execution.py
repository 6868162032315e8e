"""A counterexample with a column for each thread. Each step has a row to itself, so arrows can cross other columns."""

from itertools import pairwise

from rmc_lsp.report.explore.story import Moment, Story
from rmc_lsp.report.picture.svg import LINE, Arrow, Box, Picture, Point, Text, draw

_GUTTER = 110
_SIDE = 70  # room for the loops beside the outer columns
_STEP_GAP = 26  # between two boxes of one column
_STYLES = {"rf": "reading", "vo": "visibility", "xo": "execution"}
_KEY = "po: program order   rf: reads from   vo: visibility order   xo: execution order"


def execution_picture(story: Story) -> Picture:
    boxes = {moment.number: _box(moment) for moment in story.moments}
    rows = [(moment.thread, boxes[moment.number]) for moment in story.moments]
    for thread, span, _, label in story.endings:
        lines = [Text(label.replace("`", ""), "loud"), Text(f"line {span.line}", "quiet")]
        rows.append((thread, Box(lines, "barrier", span)))
    columns = {thread: [Box([Text(story.threads[thread], "strong")])] for thread in sorted({row[0] for row in rows})}
    bottom = LINE * 2.0
    for thread, box in rows:
        above = columns[thread][-1]
        top = max(bottom, above.centre[1] + above.size[1] / 2 + _STEP_GAP)
        box.centre, bottom = (0, top + box.size[1] / 2), top + box.size[1]
        columns[thread].append(box)
    left, sides = float(_SIDE), {}
    for column in columns.values():
        across = max(box.size[0] for box in column)
        for box in column:
            box.centre = left + across / 2, box.centre[1] or box.size[1] / 2
            sides[box] = left, left + across
        left += across + _GUTTER
    arrows = [_program_order(*pair) for column in columns.values() for pair in pairwise(column[1:])]
    for kind, source, target in story.arrows:
        arrow = Arrow(boxes[source], boxes[target], _STYLES[kind], kind)
        (_loop if sides[arrow.source] == sides[arrow.target] else _cross)(arrow, *sides[arrow.target])
        arrows.append(arrow)
    caption = [Text(story.headline.replace("`", ""), "strong"), Text(_KEY, "quiet")]
    return draw(caption, list(sides), arrows, (left - _GUTTER + _SIDE, bottom))


def _box(moment: Moment) -> Box:
    where = ", ".join(filter(None, (f"line {moment.span.line}", moment.tag)))
    lines = [Text(f"{moment.number}. {moment.label}", "loud" if moment.is_stale else ""), Text(where, "quiet")]
    return Box(lines, "action" if moment.tag else "", moment.span)


def _program_order(source: Box, target: Box) -> Arrow:
    x, top, bottom = source.centre[0], source.centre[1] + source.size[1] / 2, target.centre[1] - target.size[1] / 2
    return Arrow(source, target, label="po", curve=[*[(x, top)] * 4, (x, bottom)], label_at=(x + 14, top + 11))


def _side(box: Box, direction: int, drop: float) -> Point:
    return box.centre[0] + direction * box.size[0] / 2, box.centre[1] + drop


def _loop(arrow: Arrow, left: float, right: float) -> None:
    """Within a column: reads-from on the right, and the orders on the left. A longer loop swings wider."""
    direction, edge = (1, right) if arrow.label == "rf" else (-1, left)
    start, tip = _side(arrow.source, direction, 12), _side(arrow.target, direction, -12)
    far = edge + direction * min(24 + abs(tip[1] - start[1]) / 8, _SIDE)
    middle = (start[1] + tip[1]) / 2
    arrow.curve = [start, start, start, (edge, start[1]), (far, start[1]), (far, tip[1]), (edge, tip[1])]
    arrow.curve.append((tip[0] - direction, tip[1]))
    arrow.label_at = edge + (far - edge) * 0.75, middle


def _cross(arrow: Arrow, left: float, right: float) -> None:
    """Along the source's row, and then through the gutter beside the target's column."""
    direction, edge = (1, left) if arrow.source.centre[0] < left else (-1, right)
    start, tip = _side(arrow.source, direction, 0), _side(arrow.target, -direction, 0)
    turn, middle = (edge - direction * _GUTTER, start[1]), edge - direction * _GUTTER / 2
    arrow.curve = [start, start, turn, turn, (middle, start[1]), (middle, tip[1]), (edge - direction * 8, tip[1]), tip]
    arrow.label_at = edge - direction * 16, tip[1] - 12
