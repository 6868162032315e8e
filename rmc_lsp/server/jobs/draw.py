"""The job that draws a function's ordering graph, in the inspecting worker."""

from typing import NamedTuple

from rmc_lsp.ir.source import Span
from rmc_lsp.report.picture.focus import EVERY_EDGE, edge_names
from rmc_lsp.report.picture.ordering import ordering_graph
from rmc_lsp.report.results import FunctionResult
from rmc_lsp.report.wording import edge_text
from rmc_lsp.server.jobs.queries import Scene
from rmc_lsp.server.jobs.runner import Control


class Graph(NamedTuple):
    function: str
    target: str
    targets: list[str]
    edge: str
    edges: list[str]
    svg: str
    places: list[Span]


def draw(scene: Scene, line: int, column: int, target: str | None, edge: str | None, control: Control) -> Graph | None:
    results = scene.result().functions
    if not results:
        return None
    # The last to start is the innermost, as a lambda is.
    around = [result for result in results if result.function.span.contains(line, column)] or results
    name = max(around, key=lambda result: result.function.span).function.name_span
    by_target = {result.request.target.name: result for result in results if result.function.name_span == name}
    if target not in by_target:
        target = next((each for each in by_target if _has_instructions(by_target[each])), next(iter(by_target)))
    function = by_target[target].function
    edges = [*edge_names(function), EVERY_EDGE]
    on_line = (each for each in function.edges if each.span[:2] == (scene.path, line) and not each.implicit)
    if edge not in edges:
        nearest = min(on_line, key=lambda each: not each.span.contains(line, column), default=None)
        edge = edge_text(nearest) if nearest else None
    picture, edge = ordering_graph(by_target[target], scene.text_of, edge)
    return Graph(function.name, target, list(by_target), edge, edges, picture.svg, picture.places)


def _has_instructions(result: FunctionResult) -> bool:
    return any(choice.mechanism.instruction for choice in result.choices)
