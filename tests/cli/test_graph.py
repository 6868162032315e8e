from xml.etree import ElementTree

import pytest

from rmc_lsp.analysis.analyser import Analyser
from rmc_lsp.analysis.options import Options
from rmc_lsp.report.picture.ordering import ordering_graph
from rmc_lsp.workspace.files import Snapshot
from tests.command import PUBLISH, ROOT, run, write

SVG = "{http://www.w3.org/2000/svg}"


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
        (["--function", "f", "-o", "a.cpp"], "would overwrite"),
    ],
)
def test_bad_usage(tmp_path, flags, cause):
    write(tmp_path, {"a.cpp": "#include <rmc++.h>\nnamespace n { void f() { LPRE(a); }\nvoid f(int) { LPRE(a); } }"})
    done = run("graph", "a.cpp", *flags, cwd=tmp_path)
    assert done.returncode == 2
    assert cause in done.stderr


@pytest.mark.parametrize("name", ["cases/barriers.c", "cases/idioms.c", "cpp/exceptions.cpp", "cpp/statements.cpp"])
def test_every_barrier_of_a_plan_is_drawn(name):
    files = Snapshot()
    for result in Analyser(files, Options(targets=("power",))).analyse(str(ROOT / "fixtures" / name)).functions:
        picture = ordering_graph(result, files.text)
        drawn = [text for texts in texts_in(picture.svg, "barrier") for text in texts]
        wanted = [choice.mechanism.instruction for choice in result.choices if choice.mechanism.instruction]
        assert sorted(text for text in drawn if text.endswith("sync")) == sorted(wanted)
        assert picture.svg.count('data-place="') == len(picture.places)
