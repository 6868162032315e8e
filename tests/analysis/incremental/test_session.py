import random
import re
from dataclasses import fields, is_dataclass

import pytest

from rmc_lsp.analysis.analyser import Analyser
from rmc_lsp.analysis.incremental import surveying
from rmc_lsp.analysis.incremental.session import Session
from rmc_lsp.analysis.options import Options
from rmc_lsp.analysis.plan_cache import PlanCache
from rmc_lsp.frontend.translate.graph_builder import Graph
from rmc_lsp.ir.function import Function
from rmc_lsp.ir.source import Span
from rmc_lsp.planner import planner
from rmc_lsp.workspace.files import Snapshot
from tests.analysis.projects import CPLUSPLUS, C, Project

OPTIONS = Options(("armv8", "power"))
EXTENTS = ("extent", "extents", "body", "valueless", "objects", "declaring", "ordering_callees")
LANGUAGES = pytest.mark.parametrize("templates", [C, CPLUSPLUS], ids=["c", "c++"])


def everything(value):
    """With the fields that take no part in equality, other than extents."""
    if is_dataclass(value):
        return {each.name: everything(getattr(value, each.name)) for each in fields(value) if each.name not in EXTENTS}
    return [everything(each) for each in value] if type(value) in (tuple, list) else value


def agree(session, path, texts, plans=None):
    """With `plans`, the other analysis solves less, and still reads everything."""
    found = session.analyse(path, Snapshot(texts), OPTIONS)
    expected = Analyser(Snapshot(texts), OPTIONS, plans).analyse(path)
    assert found.diagnostics == expected.diagnostics, texts[path]
    assert [(each.request, each.plan) for each in found.functions] == [
        (each.request, each.plan) for each in expected.functions
    ], texts[path]
    graphs = {
        (id(a.function), id(b.function)): (a, b) for a, b in zip(found.functions, expected.functions, strict=True)
    }
    for one, other in graphs.values():
        assert everything(one.function) == everything(other.function), texts[path]
    return found


@LANGUAGES
def test_each_change_reaches_all_that_it_affects(templates, tmp_path):
    project, session, plans = Project(templates, tmp_path), Session(), PlanCache()
    assert len(agree(session, project.main, project.texts()).functions) >= 19
    for place, version in project.particular_versions():
        project.chosen = {}
        session.analyse(project.main, Snapshot(project.texts()), OPTIONS)
        project.chosen = {place: version}
        agree(session, project.main, project.texts(), plans)


@LANGUAGES
@pytest.mark.parametrize("seed", [1, 2])
def test_random_edits_give_what_a_fresh_analysis_gives(templates, seed, tmp_path):
    project, session, plans = Project(templates, tmp_path), Session(), PlanCache()
    chance = random.Random(seed)
    for step in range(40):
        # Edits are undone as often as made, or the file would soon be broken for good.
        project.chosen = {place: version for place, version in project.chosen.items() if chance.random() < 0.5}
        project.chosen.update([chance.choice(chance.choice([project.versions(), project.particular_versions()]))])
        agree(session, project.main, project.texts(), plans if step % 10 else None)


def function(name, value="1"):
    return f"void {name}(void) {{\n    VEDGE(a, b);\n    L(a, data = {value});\n    L(b, flag = 1);\n}}\n"


class Editor:
    """Notes what each save costs."""

    def __init__(self, path, monkeypatch):
        self.path, self.session = str(path), Session()
        self.solved, self.graphs, self.progress = [], [], []
        plan, finish = planner.plan, Graph.finish
        monkeypatch.setattr(planner, "plan", lambda f, request: self.solved.append(f.name) or plan(f, request))
        monkeypatch.setattr(Graph, "finish", lambda graph, uses: self.graphs.append(graph) or finish(graph, uses))

    def save(self, text):
        self.solved, self.graphs, self.progress = [], [], []
        files = Snapshot({self.path: "#include <rmc.h>\nint data, flag;\n" + text})
        return self.session.analyse(self.path, files, OPTIONS, on_progress=lambda *step: self.progress.append(step))


@pytest.fixture(params=["main.c", "main.cpp", "main.h"])
def editor(request, tmp_path, monkeypatch):
    return Editor(tmp_path / request.param, monkeypatch)


def test_an_edit_translates_and_solves_only_its_own_function(editor):
    before = editor.save(function("f") + function("g") + function("h"))
    assert editor.progress == [(0, 3, "f"), (1, 3, "g"), (2, 3, "h")]
    after = editor.save(function("f") + function("g", "\n\n2") + function("h"))
    assert (editor.solved, len(editor.graphs), editor.progress) == (["g", "g"], 1, [(0, 1, "g")])
    old, new = before.functions[-1], after.functions[-1]
    assert new.plan is old.plan
    assert [each.span.line for each in new.choices] == [each.span.line + 2 for each in old.choices] != []


def test_an_edit_moves_the_columns_of_a_function_on_the_same_line(editor):
    before = editor.save("void f(void) { } " + function("g"))
    after = editor.save("void f(void) { data++; } " + function("g"))
    assert editor.graphs == []
    assert [each.functions[0].function.name_span.column for each in (before, after)] == [23, 31]


@pytest.mark.parametrize(
    ("between", "edit"),
    [
        ("", "\n#define value flag\n"),
        ("enum { value = __LINE__ };\n", "\n"),
        ("static inline int line(void) { return __LINE__; }\n#define value line()\n", "\n"),
        ("#define value __COUNTER__\n", "(void)__COUNTER__;"),
    ],
)
def test_an_edit_in_one_body_can_change_a_function_that_never_calls_it(editor, between, edit):
    before = editor.save("void f(void) { }\n" + between + function("g", "value"))
    after = editor.save(f"void f(void) {{ {edit} }}\n" + between + function("g", "value"))
    assert after.functions[0].function != before.functions[0].function


PLAIN = "int plain(int n) {\n    return %s;\n}\n"


@pytest.mark.parametrize("edited", [("int v, more;", "1"), ("int v;", "2")], ids=["type", "callee"])
def test_an_edit_that_reaches_other_code_leaves_untagged_bodies_unread(editor, monkeypatch, edited):
    text = "struct s { %s } one;\nstatic int callee(void) { return %s; }\n" + function("f", "one.v + callee()")
    editor.save(text % ("int v;", "1") + PLAIN % "n + 12345")
    read, survey = [], surveying.survey_unit
    monkeypatch.setattr(
        surveying, "survey_unit", lambda source, *more: read.append(source.text) or survey(source, *more)
    )
    editor.save(text % edited + PLAIN % "n + 12345")
    assert [(b"callee" in each, b"12345" in each) for each in read] == [(True, False)]


@pytest.mark.parametrize(
    ("before", "after", "body"),
    [
        ("#define M 0\n", "#define M L(a, data)\n", "M"),
        ("#define M L(a, data)\n\n#undef M\n// */\n", "#define M L(a, data)\n/*\n#undef M\n// */\n", "M"),
        (*(gap + "#if __LINE__ > 3\n#define M L(a, data)\n#endif\n" for gap in ("", "\n")), "M"),
        (
            *(
                f'#define M L(a, data)\n#pragma push_macro("M")\n#undef M\n{pop}\n'
                for pop in ("", '_Pragma("pop_macro(\\"M\\")")')
            ),
            "M",
        ),
        ("#undef LPRE\nint LPRE(int);\n", "#undef LPRE\nint other(int);\n", "LPRE(n)"),
    ],
    ids=["definition", "comment", "line", "pragma", "declaration"],
)
def test_an_edit_elsewhere_can_give_an_untagged_body_a_form(tmp_path, before, after, body):
    session, path = Session(), str(tmp_path / "main.c")
    old, new = (
        agree(session, path, {path: f"#include <rmc.h>\nint data, flag;\n{each}{PLAIN % body}{function('f')}"})
        for each in (before, after)
    )
    assert len(new.functions) + len(new.diagnostics) > len(old.functions) + len(old.diagnostics)


def test_an_untagged_body_is_read_once_an_edit_elsewhere_calls_it(tmp_path):
    session, path = Session(), str(tmp_path / "main.c")
    for value in ("n", "plain(n)"):
        callee = f"static int callee(int n) {{ return {value}; }}\n"
        text = "static " + PLAIN % "n + flag" + callee + function("f", "callee(1)")
        agree(session, path, {path: f"#include <rmc.h>\nint data, flag;\n{text}"})


@pytest.mark.parametrize(
    ("edit", "translated"),
    [(("int v;", "long v;"), 1), (("return 1", "return 2"), 1), (("// note", "// A longer\n// note"), 0)],
    ids=["type", "callee", "comment"],
)
def test_an_edit_outside_translates_only_the_functions_that_it_reaches(editor, edit, translated):
    declarations = "// note\nstruct s { int v; };\ntypedef struct s alias;\nalias one;\n"
    callees = "static int inner(void) { return 1; }\nstatic int outer(int n) { return n + inner(); }\n"
    text = declarations + callees + function("f", "one.v") + function("g", "outer(3)") + function("h")
    editor.save(text)
    editor.save(text.replace(*edit))
    assert len(editor.graphs) == translated


@pytest.mark.parametrize(
    ("declarations", "value"),
    [
        ("struct A { int v; } x, y;\n«¦int operator+(A, A) { return flag; }»", "x + y"),
        ("const int one = «1¦2»;\nstruct B {} x;\ninline int operator-(B &) { return one; }", "-x"),
        ("namespace n { int f2(long) { return 1; } }\n«¦using namespace n;»", "f2(1)"),
        ("«namespace n {¦namespace {»\nint f2(long) { return 1; }\n}", "f2(1)"),
        (
            "template <class T> struct A { static const int v = 1; };\n«¦template <> struct A<int> { static int v; };»",
            "A<int>::v",
        ),
        ("struct A { int v(); } x;\ninline int A::v() { return «1¦flag»; }", "x.v()"),
        ("struct A final { «int¦volatile char» v; };\nA *made();", "made()->v"),
        ("«int¦volatile char» (x);", "x"),
        ("«int¦char» (*x)[2];", "(*x)[0]"),
        ("enum { x = «1¦2», y };", "y"),
        ("«struct¦union» A { int v, w; } x, y;", "y.w"),
    ],
)
def test_an_edit_reaches_a_function_that_names_nothing_on_its_line(tmp_path, declarations, value):
    session, path = Session(), str(tmp_path / "main.cpp")
    text = f"#include <rmc++.h>\nint data, flag;\n{declarations}\n{function('f', value)}"
    old, new = (agree(session, path, {path: re.sub("«(.*?)¦(.*?)»", each, text)}) for each in (r"\1", r"\2"))
    assert old.functions[0].function != new.functions[0].function


@pytest.mark.parametrize("edit", [("return 1", "return 2"), ("// note", "int other;")])
def test_a_constructor_that_is_left_out_is_priced_once_and_whole(tmp_path, edit):
    session, path, options = Session(), str(tmp_path / "main.cpp"), Options(("power",), atomics=True)
    text = """#include <atomic>
std::atomic<int> x;
struct A { int v; A() : v(x.load()) { x = 1; } };
// note
int last() { return 1; }
"""
    for each in (text, text.replace(*edit)):
        found = session.analyse(path, Snapshot({path: each}), options).functions
        assert [len(one.function.stated) for one in found] == [2]


def test_moving_functions_solves_nothing(editor):
    editor.save(function("f") + function("g"))
    result = editor.save("int more;\n" + function("g") + function("f"))
    assert editor.solved == []
    assert [each.function.name_span.line for each in result.functions] == [4, 4, 9, 9]


def test_a_typing_error_loses_no_earlier_work(editor):
    editor.save(function("f") + function("g"))
    assert editor.save(function("f", "/*") + function("g")).functions == ()
    editor.save(function("f", "2") + function("g"))
    assert (editor.solved, len(editor.graphs)) == (["f", "f"], 1)


def test_a_forgotten_file_is_solved_again(editor):
    editor.save(function("f"))
    editor.session.forget(editor.path)
    editor.save(function("f"))
    assert editor.solved == ["f", "f"]


def test_a_header_is_still_asked_for_when_nothing_in_it_changed(tmp_path):
    project, session = Project(C, tmp_path), Session()
    for _ in range(2):
        files = Snapshot(project.texts())
        session.analyse(project.main, files, OPTIONS)
        assert files.depends_on(str(tmp_path / "node.h"))


def test_a_new_header_that_hides_another_is_noticed(tmp_path):
    main, session = str(tmp_path / "main.c"), Session()
    texts = {
        main: '#include <rmc.h>\n#include "value.h"\nint data, flag;\n' + function("f", "VALUE"),
        str(tmp_path / "compile_flags.txt"): "-Ifar\n",
        str(tmp_path / "far/value.h"): "#define VALUE 1\n",
    }
    before = agree(session, main, texts)
    after = agree(session, main, {**texts, str(tmp_path / "value.h"): "#define VALUE flag\n"})
    assert before.functions[0].function != after.functions[0].function


def test_old_plans_are_dropped_and_those_in_use_are_not():
    def named(name):
        return Function(name, (), (), (), (), Span("", 1, 1, 1, 1), Span("", 1, 1, 1, 1))

    plans = PlanCache()
    steady, first = plans.of(named("steady")), plans.of(named("first"))
    for version in range(100):
        plans.trim()
        assert plans.of(named("steady")) is steady
        plans.of(named(str(version)))
    assert plans.of(named("first")) is not first
