"""A bug in one stage becomes an error diagnostic, and costs only what it touched."""

from rmc_lsp.analysis.analyser import Analyser
from rmc_lsp.analysis.options import Options
from rmc_lsp.frontend import reader
from rmc_lsp.planner import planner
from rmc_lsp.workspace.files import Snapshot
from tests.support.command import PUBLISH

TWO = PUBLISH + PUBLISH[PUBLISH.index("void") :].replace("publish", "second")


def analyse(tmp_path, targets=("power",)):
    path = str(tmp_path / "a.c")
    return Analyser(Snapshot({path: TWO}), Options(targets)).analyse(path)


def test_a_failing_function_spares_the_others(tmp_path, monkeypatch):
    real = planner.plan
    monkeypatch.setattr(planner, "plan", lambda f, request: {}[0] if f.name == "publish" else real(f, request))
    result = analyse(tmp_path)
    assert [planned.function.name for planned in result.functions] == ["second"]
    [error] = result.diagnostics
    assert (error.severity, error.code, error.span.line) == ("error", "internal-error", 5)
    assert "KeyError" in error.message


def test_a_failing_front_end_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "read_unit", lambda *_: 1 / 0)
    [error] = analyse(tmp_path).diagnostics
    assert (error.severity, error.code) == ("error", "not-analysed")


def test_targets_that_see_the_same_text_share_a_graph(tmp_path):
    result = analyse(tmp_path, targets=())
    assert (len(result.functions), len({id(planned.function) for planned in result.functions})) == (10, 2)
