"""The picture of a plan: an edge, the paths between its ends and the barriers that cut them. The rest is folded."""

from collections.abc import Callable, Iterable, Iterator
from itertools import groupby, pairwise

from rmc_lsp.ir.function import ENTRY, EXIT, Flow
from rmc_lsp.ir.instructions import Branch
from rmc_lsp.report.captions import name_of
from rmc_lsp.report.picture.focus import EVERY_EDGE, Focus, focus_on, joined_by, most_telling
from rmc_lsp.report.picture.layout import lay_out
from rmc_lsp.report.picture.skeleton import Hop, Skeleton
from rmc_lsp.report.picture.svg import Arrow, Box, Picture, Text, draw
from rmc_lsp.report.results import Choice, FunctionResult
from rmc_lsp.report.terminal import split_lines
from rmc_lsp.report.wording import MACROS

_BLOCKS_ON_A_SCREEN = 10
_LINES_PER_BOX = 4


def ordering_graph(result: FunctionResult, text_of: Callable[[str], str], edge: str | None) -> tuple[Picture, str]:
    """`edge` is one of `edge_names`, `EVERY_EDGE`, or None for whichever reads best. Also gives the one drawn."""
    skeleton = Skeleton(result)
    if edge is None and len(skeleton.blocks) <= _BLOCKS_ON_A_SCREEN:
        edge = EVERY_EDGE
    focus = focus_on(edge, result) if edge else most_telling(result)
    drawing = _Drawing(result, skeleton, focus, text_of)
    flow, edges = list(drawing.flow()), list(drawing.edges())
    size = lay_out(drawing.column, flow, edges)
    return draw(_caption(result, focus), drawing.column, [*flow, *edges], size), focus.name


def _caption(result: FunctionResult, focus: Focus) -> list[Text]:
    doubt = "" if result.plan.optimal else " (not proved the cheapest)"
    title = Text(f"{result.function.name} on {result.request.target.name}{doubt}", "strong")
    if focus.cuts is None:
        return [title, Text("Not ordered: one path has no place for a barrier.", "loud")]
    if focus.name == EVERY_EDGE:
        return [title, Text("Dashed arrows are edges. The plan cuts the orange paths.", "quiet")]
    used = ", ".join(_names(cut.choice for cut in focus.cuts))
    return [
        title,
        Text(f"{focus.name}: " + (f"its paths are cut by {used}." if used else "nothing is added."), "quiet"),
    ]


def _names(choices: Iterable[Choice]) -> list[str]:
    return list(dict.fromkeys(map(name_of, choices)))


class _Drawing:
    def __init__(self, result: FunctionResult, skeleton: Skeleton, focus: Focus, text_of: Callable[[str], str]) -> None:
        self._function = function = result.function
        self._skeleton, self._focus = skeleton, focus
        self._is_whole = focus.name == EVERY_EDGE
        self._lines = {file: split_lines(text_of(file)) for file in {node.span.file for node in function.nodes}}
        self._needed = {cut.choice.placement for cut in focus.cuts or ()}
        self._boxes: dict[int, Box] = {}  # of the vertices that are not folded
        self.column: list[Box] = []
        for is_shown, blocks in groupby(skeleton.blocks, self._is_shown):
            if is_shown:
                for block in blocks:
                    self.column.append(self._box(block))
                    self._boxes |= dict.fromkeys(block, self.column[-1])
            elif folded := [vertex for block in blocks for vertex in block if vertex not in (ENTRY, EXIT)]:
                self.column.append(self._fold(folded))

    def _is_shown(self, block: list[int]) -> bool:
        focus = self._focus
        return self._is_whole or any(
            ~vertex in focus.paths if vertex < 0 else vertex in focus.nodes for vertex in block
        )

    def _choices_in(self, vertices: list[int]) -> list[Choice]:
        return [choice for vertex in vertices for choice in self._skeleton.choices.get(vertex, ())]

    def _fold(self, vertices: list[int]) -> Box:
        """It names the instructions that it hides, so that folded code never looks barrier-free."""
        spans = sorted(map(self._skeleton.span_of, vertices))
        first, last = spans[0].line, spans[-1].line
        hidden = _names(choice for choice in self._choices_in(vertices) if choice.mechanism.instruction)
        lines = f"line {first}" if first == last else f"lines {first} to {last}"
        return Box([Text(f"… {lines}" + f", with {', '.join(hidden)}" * bool(hidden), "quiet")], "fold", spans[0])

    def _box(self, block: list[int]) -> Box:
        place, choices = self._skeleton.span_of(block[0]), self._choices_in(block)
        if block[0] in (ENTRY, EXIT):
            return Box([Text("entry" if block[0] == ENTRY else "exit", "quiet")], place=place)
        needed = _names(choice for choice in choices if self._is_whole or choice.placement in self._needed)
        mechanisms = [Text(name, "loud") for name in needed]
        mechanisms += [Text(f"{name}, for other paths", "quiet") for name in _names(choices) if name not in needed]
        if block[0] < 0:
            note = [Text(choices[0].note, "quiet")] * bool(choices[0].note)
            return Box(mechanisms + note, "barrier" if needed else "", place)
        code = [
            Text(f"{line}  {''.join(self._lines[file][line - 1 : line]).strip()}")
            for file, line in dict.fromkeys(self._skeleton.span_of(node)[:2] for node in block)
        ]
        if len(code) > _LINES_PER_BOX:
            code[_LINES_PER_BOX - 2 : -1] = [Text("…", "quiet")]
        ends = {tag for edge in self._focus.edges for tag in (edge.source, edge.destination)}
        tags = dict.fromkeys(tag for node in block for tag in self._skeleton.tags.get(node, ()) if tag in ends)
        return Box([Text(", ".join(tags), "strong")] * bool(tags) + code + mechanisms, "action" * bool(tags), place)

    def flow(self) -> Iterator[Arrow]:
        paths, seen = self._focus.paths, set()
        for hop in sorted(self._skeleton.hops, key=lambda hop: not paths.issuperset(hop.arcs)):
            is_thrown = self._function.arcs[hop.arcs[0]].flow is Flow.THROW
            is_cut = paths.issuperset(hop.arcs)
            if not is_cut and (not self._is_whole or (is_thrown and hop.target == EXIT)):
                continue
            source, target = self._boxes[hop.source], self._boxes[hop.target]
            label = "throws" if is_thrown else self._case(hop)
            if (source is not target or hop.goes_back) and (source, target, label) not in seen:
                seen.add((source, target, label))
                yield Arrow(source, target, "cut " * is_cut + "dashed" * is_thrown, label)
        yield from self._between_calls()

    def _between_calls(self) -> Iterator[Arrow]:
        steps = (pair for cut in self._focus.cuts or () for pair in pairwise(cut.walk))
        for source, target in dict.fromkeys((before.node, step.node) for before, step in steps if step.arc is None):
            if source in self._boxes and target in self._boxes:
                label = "returns" if target != ENTRY else "next call" if source == EXIT else "nested call"
                yield Arrow(self._boxes[source], self._boxes[target], "cut dashed", label)

    def _case(self, hop: Hop) -> str:
        """A switch's values. `!` swaps an `if`'s arms, so theirs would mislead."""
        function = self._function
        if hop.source < 0 or not isinstance(function.nodes[hop.source].instruction, Branch):
            return ""
        if {function.arcs[arc].when for arc in function.arcs_out[hop.source]} <= {None, (0,)}:
            return ""
        when = function.arcs[hop.arcs[0]].when
        return "default" if when is None else ", ".join(map(str, when[:3])) + ", …" * (len(when) > 3)

    def edges(self) -> Iterator[Arrow]:
        for edge in self._focus.edges:
            label = MACROS[edge.kind] + "_HERE" * edge.scoped
            ends = ((self._boxes[source], self._boxes[target]) for source, target in joined_by(edge, self._function))
            for source, target in dict.fromkeys(ends):
                yield Arrow(source, target, f"{edge.kind} dashed", label, edge.span)
