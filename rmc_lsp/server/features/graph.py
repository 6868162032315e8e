"""The request for a function's ordering graph."""

from functools import partial
from typing import Any

from lsprotocol import types
from pygls.exceptions import JsonRpcInvalidParams

from rmc_lsp.server.features.asking import ask, settles_unedited, view_to_act_on
from rmc_lsp.server.jobs.draw import draw
from rmc_lsp.server.server import Server

GRAPH_REQUEST = "rmc/graph"


def register(server: Server) -> None:
    server.feature(GRAPH_REQUEST)(_graph)


async def _graph(ls: Server, params: Any) -> dict[str, object] | None:
    try:
        uri = str(params.textDocument.uri)
        position = types.Position(params.position.line, params.position.character)
    except (AttributeError, TypeError, ValueError) as error:
        raise JsonRpcInvalidParams(f"{GRAPH_REQUEST} takes a `textDocument` and a `position`") from error
    target, edge = getattr(params, "target", None), getattr(params, "edge", None)
    if not isinstance(target, str | None) or not isinstance(edge, str | None):
        raise JsonRpcInvalidParams(f"in {GRAPH_REQUEST}, `target` and `edge` are strings")
    if not await settles_unedited(ls, uri) or (view := await view_to_act_on(ls, uri, position)) is None:
        return None
    line, column = view.positions.from_client(position)
    graph = await ask(ls, view, line, line, lambda scene: partial(draw, scene, line, column, target, edge))
    if graph is None:
        return None
    answer = graph._asdict()
    answer["locations"] = list(map(view.locate, answer.pop("places")))
    return answer
