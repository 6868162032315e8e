import re
from itertools import pairwise
from xml.etree import ElementTree

import pytest

from rmc_lsp.analysis.analyser import Analyser
from rmc_lsp.analysis.options import Options
from rmc_lsp.report.picture.focus import EVERY_EDGE, edge_names
from rmc_lsp.report.picture.ordering import ordering_graph
from rmc_lsp.workspace.files import Snapshot
from tests.support.command import PUBLISH, ROOT, run, write

SVG = "{http://www.w3.org/2000/svg}"
QUEUE_LOCK = ROOT / "fixtures/library/rmc/qspinlock.hpp"


def texts_in(svg, style):
    groups = [group for group in ElementTree.fromstring(svg).iter(f"{SVG}g") if style in group.get("class", "").split()]
    return [[text.text for text in group.iter(f"{SVG}text")] for group in groups]


def test_graph_shows_actions_edges_barriers_and_the_cut_path(tmp_path):
    write(tmp_path, {"a.c": PUBLISH})
    done = run("graph", "a.c", "--function", "publish", "--target", "power", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert texts_in(done.stdout, "action")[0] == ["fill", "7  L(fill, payload = value);"]
    assert texts_in(done.stdout, "barrier") == [["lwsync"]]
    assert texts_in(done.stdout, "visibility") == [["VEDGE"]]
    assert len(texts_in(done.stdout, "cut")) == 2


def test_source_text_stays_text(tmp_path):
    write(tmp_path, {"a.c": PUBLISH.replace("= value);", "= value); /*<script>x</script>&\x07\\N*/")})
    run("graph", "a.c", "--function", "publish", "-o", "a.svg", cwd=tmp_path)
    svg = (tmp_path / "a.svg").read_text()
    assert "<script" not in svg
    assert texts_in(svg, "action")[0][1].endswith("/*<script>x</script>&<U+0007>\\N*/")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--function", "g"], "no planned function `g`; choose from n::f"),
        (["--function", "f"], "choose from n::f:2, n::f:3"),
        (["--function", "f:2", "--edge", "a,b"], "`n::f` has no edge `a,b`; choose from all"),
        (["--function", "f", "-o", "a.cpp"], "would overwrite"),
    ],
)
def test_bad_usage_exits_with_2_and_names_its_cause(tmp_path, flags, cause):
    write(tmp_path, {"a.cpp": "#include <rmc++.h>\nnamespace n { void f() { LPRE(a); }\nvoid f(int) { LPRE(a); } }"})
    done = run("graph", "a.cpp", *flags, cwd=tmp_path)
    assert done.returncode == 2
    assert cause in done.stderr


@pytest.mark.parametrize("name", ["cases/barriers.c", "cases/idioms.c", "cpp/exceptions.cpp", "cpp/statements.cpp"])
def test_every_barrier_of_a_plan_is_drawn(name):
    files = Snapshot()
    for result in Analyser(files, Options(targets=("power",))).analyse(str(ROOT / "fixtures" / name)).functions:
        picture, _ = ordering_graph(result, files.text, EVERY_EDGE)
        drawn = [text for texts in texts_in(picture.svg, "barrier") for text in texts]
        wanted = [choice.mechanism.instruction for choice in result.choices if choice.mechanism.instruction]
        assert sorted(text for text in drawn if text.endswith("sync")) == sorted(wanted)
        assert picture.svg.count('data-place="') == len(picture.places)
        for name in edge_names(result.function):
            picture, _ = ordering_graph(result, files.text, name)
            said = " ".join(text for texts in texts_in(picture.svg, "box") for text in texts)
            assert set(wanted) <= set(re.findall(r"\w*sync", said)), "a fold names the barriers that it hides"


@pytest.fixture(scope="module")
def slow_path():
    files = Snapshot()
    results = Analyser(files, Options(targets=("power",))).analyse(str(QUEUE_LOCK)).functions
    [result] = [each for each in results if each.function.name.endswith("lock_slowly")]
    return {name: ordering_graph(result, files.text, name)[0].svg for name in [*edge_names(result.function), None]}


def test_one_edge_is_drawn_with_its_paths_and_the_rest_is_folded(slow_path):
    svg = slow_path["VEDGE_HERE(claim, promote)"]
    before, *path, after = texts_in(svg, "box")
    assert [box[0].split()[0] for box in path if box[0][0].isalpha()] == ["claim", "lwsync", "promote"]
    assert any("find_next" in box[0] for box in path)
    assert texts_in(svg, "fold") == [before, after]
    assert (texts_in(svg, "visibility"), texts_in(svg, "execution")) == ([["VEDGE_HERE"]], [])


def test_an_edge_joins_only_actions_that_a_path_joins(slow_path):
    assert len(texts_in(slow_path["XEDGE_HERE(watch, entered)"], "execution")) == 2  # the first `watch` returns early


def test_every_picture_of_the_slow_path_fits_a_panel(slow_path):
    assert slow_path[None] == slow_path["XEDGE_HERE(watch, entered)"]
    for svg in slow_path.values():
        root = ElementTree.fromstring(svg)
        assert float(root.get("width")) <= 760
        assert float(root.get("height")) <= 900
        boxes = [(float(each.get("y")), float(each.get("height"))) for each in root.findall(f".//{SVG}g/{SVG}rect")]
        assert all(top + height < below for (top, height), (below, _) in pairwise(boxes))


def test_an_edge_is_named_by_its_ends_or_its_text(tmp_path):
    write(tmp_path, {"a.c": PUBLISH.replace("VEDGE(", "XEDGE(announce, fill); XEDGE(fill, announce); VEDGE(")})

    def graph(edge):
        return run("graph", "a.c", "--function", "publish", "--target", "power", "--edge", edge, cwd=tmp_path)

    assert texts_in(graph("announce,fill").stdout, "execution") == [["XEDGE"]]
    assert texts_in(graph("VEDGE(fill, announce)").stdout, "execution") == []
    assert "names 2 edges; choose from XEDGE(fill, announce), VEDGE(fill, announce)" in graph("fill,announce").stderr
