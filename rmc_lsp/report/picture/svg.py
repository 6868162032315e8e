"""Draws boxes and arrows. Text only ever becomes an XML text node, so it stays text."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import atan2, cos, sin
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

from rmc_lsp.ir.source import Span
from rmc_lsp.report.terminal import printable, width

Point = tuple[float, float]
CHARACTER, LINE, PADDING = 7.3, 17, 8
_LONGEST_TEXT = 72
_HEAD = 8
_STYLE = """
svg.rmc { --paper: #fff; --ink: #1f2328; --quiet: #6e7781; --box: #f6f8fa; --action: #ddf4ff; --execution: #0969da;
  --visibility: #1a7f37; --push: #8250df; --cut: #bc4c00; --barrier: #fff1e5; font: 12px ui-monospace, monospace }
@media (prefers-color-scheme: dark) { svg.rmc { %(dark)s } }
.vscode-dark svg.rmc, .vscode-high-contrast:not(.vscode-high-contrast-light) svg.rmc { %(dark)s }
.rmc .paper { fill: var(--paper) } .rmc text { fill: var(--ink); white-space: pre }
.rmc .box rect { fill: var(--box); stroke: var(--quiet) } .rmc [data-place] { cursor: pointer }
.rmc .action rect { fill: var(--action); stroke: var(--execution) }
.rmc .barrier rect { fill: var(--barrier); stroke: var(--cut); stroke-width: 2 }
.rmc .fold rect { fill: var(--paper); stroke-dasharray: 2 4 }
.rmc .quiet { fill: var(--quiet) } .rmc .strong { font-weight: bold } .rmc .loud { fill: var(--cut); font-weight: bold }
.rmc .arrow { color: var(--quiet) } .rmc .arrow path { fill: none; stroke: currentColor; stroke-width: 1.2 }
.rmc .arrow polygon, .rmc .arrow text { fill: currentColor }
.rmc .arrow text { paint-order: stroke; stroke: var(--paper); stroke-width: 6; stroke-linejoin: round }
.rmc .execution { color: var(--execution) } .rmc .visibility { color: var(--visibility) }
.rmc .push { color: var(--push) } .rmc .reading { color: var(--cut) }
.rmc .cut { color: var(--cut) } .rmc .cut path { stroke-width: 2.4 } .rmc .dashed path { stroke-dasharray: 5 3 }
""".replace(
    "%(dark)s",
    "--paper: #1f1f1f; --ink: #e6edf3; --quiet: #9198a1; --box: #2a2d32; --action: #12304f; --execution: #58a6ff; "
    "--visibility: #3fb950; --push: #bc8cff; --cut: #f0883e; --barrier: #3d2610",
)


class Text(NamedTuple):
    words: str
    style: str = ""  # "quiet", "strong" or "loud"

    @property
    def shown(self) -> str:
        words = printable(self.words).encode(errors="replace").decode().replace("\ufffe", "?").replace("\uffff", "?")
        return words if len(words) <= _LONGEST_TEXT else words[: _LONGEST_TEXT - 1] + "…"


@dataclass(slots=True, eq=False)
class Box:
    lines: list[Text]
    style: str = ""  # "action", "barrier" or "fold"
    place: Span | None = None
    centre: Point = (0, 0)
    at_least: Point = (0, 0)  # a size that the layout needs

    @property
    def size(self) -> Point:
        longest = max(width(line.shown) for line in self.lines)
        across, down = longest * CHARACTER + 2 * PADDING, len(self.lines) * LINE + PADDING
        return max(across, self.at_least[0]), max(down, self.at_least[1])


@dataclass(slots=True, eq=False)
class Arrow:
    source: Box
    target: Box
    style: str = ""  # any of "execution", "visibility", "push", "reading", "cut" and "dashed"
    label: str = ""
    place: Span | None = None
    curve: list[Point] = field(default_factory=list)  # cubic Béziers, and then the arrow's tip
    label_at: Point = (0, 0)


@dataclass(frozen=True, slots=True)
class Picture:
    svg: str
    places: list[Span]  # an element with `data-place="N"` stands for the Nth


def draw(caption: Sequence[Text], boxes: Sequence[Box], arrows: Sequence[Arrow], size: Point) -> Picture:
    """The caption goes above the drawing, whose coordinates run from (0, 0) to `size`."""
    top = len(caption) * LINE + 3 * PADDING
    across = max([size[0], *(width(printable(line.words)) * CHARACTER for line in caption)]) + 4 * PADDING
    frame = {"width": f"{across:.0f}", "height": f"{size[1] + top + 2 * PADDING:.0f}"}
    root = Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "class": "rmc", **frame})
    root.set("viewBox", "0 0 {width} {height}".format_map(frame))
    SubElement(root, "style").text = _STYLE
    SubElement(root, "rect", {"class": "paper", **frame})
    for row, line in enumerate(caption, 1):
        _write(root, printable(line.words), line.style, (2 * PADDING, PADDING + row * LINE - 4))
    canvas = SubElement(root, "g", transform=f"translate({(across - size[0]) / 2:.0f} {top})")
    places: list[Span] = []
    items: list[Arrow | Box] = [*arrows, *boxes]
    for item in items:
        group = SubElement(
            canvas, "g", {"class": f"{'box' if isinstance(item, Box) else 'arrow'} {item.style}".strip()}
        )
        if item.place is not None:
            group.set("data-place", str(len(places)))
            places.append(item.place)
        if isinstance(item, Box):
            _draw_box(group, item)
        else:
            _draw_arrow(group, item)
    return Picture(tostring(root, encoding="unicode"), places)


def _write(parent: Element, words: str, style: str, at: Point) -> None:
    SubElement(parent, "text", {"x": f"{at[0]:.1f}", "y": f"{at[1]:.1f}", "class": style}).text = words


def _draw_box(group: Element, box: Box) -> None:
    across, down = box.size
    left, top = box.centre[0] - across / 2, box.centre[1] - down / 2
    shape = {"x": left, "y": top, "width": across, "height": down, "rx": 12 if box.style == "barrier" else 4}
    SubElement(group, "rect", {name: f"{value:.1f}" for name, value in shape.items()})
    for row, line in enumerate(box.lines, 1):
        _write(group, line.shown, line.style, (left + PADDING, top + row * LINE))


def _draw_arrow(group: Element, arrow: Arrow) -> None:
    *curve, (x, y) = arrow.curve
    first, *rest = (f"{point[0]:.1f},{point[1]:.1f}" for point in curve)
    SubElement(group, "path", d=f"M{first} C{' '.join(rest)} L{x:.1f},{y:.1f}")
    angle = atan2(y - curve[-1][1], x - curve[-1][0])
    corners = [(x, y), *((x - _HEAD * cos(angle + turn), y - _HEAD * sin(angle + turn)) for turn in (-0.45, 0.45))]
    SubElement(group, "polygon", points=" ".join(f"{a:.1f},{b:.1f}" for a, b in corners))
    if label := Text(arrow.label).shown:
        _write(group, label, "", (arrow.label_at[0] - width(label) * CHARACTER / 2, arrow.label_at[1] + 4))
