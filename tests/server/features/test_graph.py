"""Choosing the edge that `rmc/graph` draws."""

import pytest

from tests.server.client import RefusedError
from tests.support.command import PUBLISH

FORWARD, BACK = "VEDGE(fill, announce)", "PEDGE(announce, fill)"


def test_the_edge_is_the_one_asked_for_or_else_the_one_at_the_position(shared, uri):
    def drawn(line, character, **choice):
        position = {"line": line, "character": character}
        graph = shared.request("rmc/graph", textDocument={"uri": uri}, position=position, **choice)
        assert graph["edges"] == [FORWARD, BACK, "all"]
        assert [">VEDGE<" in graph["svg"], ">PEDGE<" in graph["svg"]] == [
            graph["edge"] in (each, "all") for each in (FORWARD, BACK)
        ]
        return graph["edge"]

    shared.open(uri, PUBLISH.replace(FORWARD, f"{FORWARD}; {BACK}"))
    assert [drawn(4, 5), drawn(5, 0), drawn(5, 30)] == ["all", FORWARD, BACK]
    assert [drawn(5, 30, edge=edge) for edge in (FORWARD, "all", "VEDGE(since, renamed)")] == [FORWARD, "all", BACK]
    with pytest.raises(RefusedError, match="strings"):
        drawn(4, 5, edge=[1])
