"""Edits, saves, and changes on the disk."""

import json
import random

import pytest

from rmc_lsp.analysis.analyser import Analyser
from rmc_lsp.analysis.options import Options
from rmc_lsp.report.hints import LineHint, Shown, Side, marks_of
from rmc_lsp.workspace.files import Snapshot
from tests.server.client import END, LWSYNC
from tests.support.command import MISSPELT, PUBLISH, write

SYNC = (7, END, "↑ before: sync (power)")
WAITING = "RMC: waiting for a save"
SECOND = PUBLISH[PUBLISH.index("\nvoid") :].replace("publish", "again")


def analysed(uri):
    return lambda params: params["uri"] == uri


def on(line, hint):
    return line, *hint[1:]


def waiting(text, *lines):
    return [(line, len(text.split("\n")[line]), WAITING) for line in lines]


def test_hints_follow_the_text_except_in_an_edited_function(shared, uri):
    shared.open(uri, PUBLISH + SECOND)
    assert shared.hints(uri) == [LWSYNC, on(13, LWSYNC)]
    shared.change(uri, text := "\n" + PUBLISH.replace("VEDGE", "PEDGE") + "\n" + SECOND)
    assert shared.hints(uri) == [*waiting(text, 5, 8), on(15, LWSYNC)]
    assert sorted(shared.lenses(uri)) == [(5, WAITING), (12, "RMC: power 1 lwsync")]
    assert shared.hover(uri, 6, 6) is shared.at("documentHighlight", uri, 6, 11) is None
    assert f"[line 16]({uri}#L16)" in shared.hover(uri, 13, 6)["contents"]["value"]
    shared.save(uri)
    assert shared.hints(uri) == [on(8, SYNC), on(15, LWSYNC)]
    assert f"[line 16]({uri}#L16)" in shared.hover(uri, 13, 6)["contents"]["value"]
    shared.save(uri, PUBLISH + SECOND.replace("    L(fill", "\n  L(fill"))  # the same graph in another shape
    shared.hints(uri)
    assert shared.at("definition", uri, 11, 11)[0]["range"]["start"] == {"line": 13, "character": 4}


@pytest.mark.parametrize(
    "line", ["/*", 'f("*/"); /*', 's = R"(', "#if 0", "#define VEDGE PEDGE", "// rmc: fence-free", "// spliced \\"]
)
def test_an_edit_that_reaches_further_hides_what_follows_until_it_is_undone(shared, uri, line):
    shared.open(uri, PUBLISH + SECOND)
    before = shared.hints(uri)
    shared.change(uri, text := PUBLISH + line + SECOND)
    assert shared.hints(uri) == [LWSYNC, *waiting(text, 10, 13)]
    assert shared.lenses(uri)[1:] == [(10, WAITING)]
    shared.change(uri, PUBLISH + '/* whole */ char *s = R"x(whole)x";' + SECOND)
    assert shared.hints(uri) == before


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        (PUBLISH.replace("publish", "renamed"), [4, 7]),
        (PUBLISH.replace("&ready, 1", "&ready, 2"), [4, 7]),
        (PUBLISH.replace("    L(announce, rmc_store(&ready, 1));\n", ""), [4]),
        (PUBLISH.replace("void publish(int value) {\n", ""), [4, 6]),
        (PUBLISH[: PUBLISH.index("void")], []),
    ],
    ids=["its name", "the hint's line", "without that line", "without its heading", "deleted"],
)
def test_what_is_left_of_an_edited_function_says_that_it_waits(shared, uri, text, lines):
    shared.open(uri, PUBLISH)
    shared.hints(uri)
    shared.change(uri, text)
    assert shared.hints(uri) == waiting(text, *lines)
    assert shared.lenses(uri) == [(line, WAITING) for line in lines[:1]]


def test_a_new_edge_says_that_it_waits(shared, uri):
    shared.open(uri, PUBLISH[: PUBLISH.index("void")])
    assert shared.hints(uri) == []
    shared.change(uri, PUBLISH)
    assert (shared.hints(uri), shared.lenses(uri)) == (waiting(PUBLISH, 5), [(5, WAITING)])


def test_solving_while_typing(shared, uri):
    shared.configure({"targets": ["power"], "solveWhileTyping": True})
    shared.open(uri, PUBLISH)
    shared.hints(uri)
    shared.change(uri, PUBLISH.replace("VEDGE", "PEDGE"))
    shared.wait_for("textDocument/publishDiagnostics", analysed(uri))
    assert shared.hints(uri) == [SYNC]


def test_a_header_refreshes_its_includers_and_its_buffer_wins(shared, uri, tmp_path):
    write(tmp_path, {"order.h": "#define ORDER VEDGE\n"})
    header = (tmp_path / "order.h").as_uri()
    shared.open(uri, PUBLISH.replace("VEDGE", "ORDER").replace("\n\n", '\n#include "order.h"\n'))
    assert shared.hints(uri) == [LWSYNC]
    shared.open(header, "#define ORDER VEDGE\n")
    shared.save(header, "#define ORDER PEDGE\n")
    assert shared.hints(uri) == [SYNC]
    shared.close(header)
    assert shared.hints(uri) == [LWSYNC]


def test_a_header_has_its_own_diagnostics_and_hints(shared, uri, tmp_path):
    write(tmp_path, {"p.h": MISSPELT})
    header = (tmp_path / "p.h").as_uri()
    shared.open(uri, '#include "p.h"\n')
    assert (len(shared.errors(uri)), len(shared.errors(header))) == (0, 1)
    shared.open(header, MISSPELT)
    assert len(shared.errors(header)) == 1
    shared.save(header, PUBLISH)
    assert (shared.hints(uri), shared.hints(header), shared.errors(header)) == ([], [LWSYNC], [])


def test_a_header_shows_the_barriers_that_only_its_includer_gives_it(shared, uri, tmp_path):
    text = PUBLISH.replace("VEDGE", "ORDER").replace("int payload;", '#include "order.h"')
    write(tmp_path, {"p.h": text, "order.h": "int payload;\n#ifndef ORDER\n#define ORDER VEDGE\n#endif\n"})
    header = (tmp_path / "p.h").as_uri()
    shared.open(header, text)
    shared.open(uri, '#include "p.h"\n')
    assert (shared.hints(uri), shared.hints(header)) == ([], [LWSYNC])
    shared.save(uri, '#define ORDER PEDGE\n#include "p.h"\n')
    both = "↑ lwsync  in my file.c: sync"
    assert shared.hints(header) == [(7, END, both)]
    shared.change(header, "\n" + text)
    assert shared.hints(header) == [(8, END, both)]
    shared.change(header, edited := text.replace("= value", "= 1"))
    assert shared.hints(header) == waiting(edited, 4, 7)
    shared.change(header, text)
    shared.close(uri)
    assert shared.hints(header) == [LWSYNC]


@pytest.mark.parametrize(("included", "line"), [(slice(7, 8), 0), (slice(0, 5), 3)], ids=["statement", "heading"])
def test_a_function_that_spans_files_has_its_hint_where_the_text_is(shared, uri, tmp_path, included, line):
    lines = PUBLISH.splitlines(keepends=True)
    part, text = "".join(lines[included]), "".join(lines).replace("".join(lines[included]), '#include "part.inc"\n')
    write(tmp_path, {"part.inc": part})
    shared.open(uri, text)
    shared.hints(uri)
    shared.open(other := (tmp_path / "part.inc").as_uri(), part)
    label = "↑ before: lwsync (power)" if line else "↑ in my file.c: lwsync (power)"
    assert shared.hints(uri) + shared.hints(other) == [(line, END, label)]
    shared.change(uri, text.replace("VEDGE", "PEDGE"))
    assert {label for _, _, label in shared.hints(uri) + shared.hints(other)} == {WAITING}
    assert (line, END, WAITING) in shared.hints(uri if line else other)


@pytest.mark.parametrize(
    ("edge", "label"), [("VEDGE", "▸ lwsync (power)"), ("PEDGE", "▸ in f: lwsync (power)  in g: sync (power)")]
)
def test_functions_from_one_macro_share_a_hint(shared, uri, edge, label):
    one = "#define ONE(name, EDGE) void name(void) { EDGE(a, b); L(a, rmc_store(&x, 1)); L(b, rmc_store(&x, 2)); }"
    shared.open(uri, f"#include <rmc.h>\nrmc_int x;\n{one}\n#define TWO ONE(f, VEDGE) ONE(g, {edge})\nTWO\n")
    assert shared.hints(uri) == [(4, 0, "▸"), (4, 3, label)]
    assert [title.partition(": RMC: ")[0] for _, title in shared.lenses(uri)] == ["f", "g"]


WRAPPER = "#include <rmc.h>\nint x;\n#define ORDER VEDGE\n#define TAG L\n"
WRAPPED = '#include "wrap.h"\nvoid f(void) { ORDER(a, b); TAG(a, x = 1); TAG(b, x = 2); }\n'


@pytest.mark.parametrize("broken", ["rmc.toml", "compile_commands.json"])
def test_a_broken_configuration_is_reported_where_only_a_header_mentions_rmc(shared, uri, tmp_path, broken):
    write(tmp_path, {"wrap.h": WRAPPER, broken: "["})
    shared.open(uri, WRAPPED)
    assert [each["code"] for each in shared.errors(uri)] == ["not-analysed"]


@pytest.mark.parametrize(("flags", "code"), [("[", "not-analysed"), ("[]", "missing-header")])
def test_hints_do_not_vanish_silently_with_the_flags_that_found_rmc(shared, uri, tmp_path, flags, code):
    entry = {"directory": str(tmp_path), "file": "my file.c", "command": "cc -Ielsewhere 'my file.c'"}
    write(tmp_path, {"elsewhere/wrap.h": WRAPPER, "compile_commands.json": json.dumps([entry])})
    shared.open(uri, WRAPPED)
    assert shared.hints(uri)
    write(tmp_path, {"compile_commands.json": flags})
    shared.save(uri)
    assert [each["code"] for each in shared.diagnostics(uri)] == [code]


def test_a_tag_with_spaces_counts_as_rmc(shared, uri):
    shared.open(uri, "int x;\nvoid f(void) { L( a , x = 1 ); }\n")
    assert [each["code"] for each in shared.errors(uri)] == ["not-analysed"]


def test_a_change_to_a_document_that_is_not_open_is_ignored(shared, uri):
    shared.change(uri, PUBLISH)
    assert (shared.hints(uri), shared.messages) == ([], [])


def test_a_broken_configuration_is_visible_until_it_is_mended(shared, uri, tmp_path):
    write(tmp_path, {"rmc.toml": '\ntargets = ["powr"]'})
    configuration = (tmp_path / "rmc.toml").as_uri()
    shared.configure({})
    shared.open(uri, PUBLISH)
    assert shared.hints(uri) == []
    assert "rmc.toml, line 2: unknown target `powr`" in shared.errors(uri)[0]["message"]
    assert shared.errors(configuration)[0]["code"] == "bad-config"
    write(tmp_path, {"rmc.toml": 'targets = ["power"]'})
    shared.wait_for("textDocument/publishDiagnostics", analysed(uri))  # with no word from the client
    assert shared.hints(uri) == [LWSYNC]
    assert shared.errors(uri) == shared.errors(configuration) == []


def test_a_compilation_database_applies_when_it_appears_or_changes(shared, uri, tmp_path):
    shared.open(uri, PUBLISH.replace("VEDGE", "ORDER"))
    assert shared.hints(uri) == []
    for macro, hint in (("-DORDER=VEDGE", LWSYNC), ("-DORDER=PEDGE ", SYNC)):
        entry = {"directory": str(tmp_path), "file": "my file.c", "command": f"cc {macro} 'my file.c'"}
        write(tmp_path, {"compile_commands.json": json.dumps([entry])})
        changes = [{"uri": (tmp_path / "compile_commands.json").as_uri(), "type": 2}]
        shared.notify("workspace/didChangeWatchedFiles", changes=changes)
        shared.wait_for("textDocument/publishDiagnostics", analysed(uri))
        assert shared.hints(uri) == [hint]


def test_spellings_of_a_uri_name_one_file(shared):
    shared.open("file:///c%3A/my%20code/a.c", PUBLISH)
    assert shared.hints("file:///c:/my code/a.c") == [LWSYNC]
    shared.save("file:///c:/my%20code/a.c", MISSPELT)
    assert len(shared.errors("file:///c%3A/my%20code/a.c")) == 1


def test_a_new_buffer_has_the_editors_language_and_needs_no_save(shared):
    shared.open("untitled:C", PUBLISH.replace("value", "new"))
    assert shared.hints("untitled:C") == [LWSYNC]
    text = PUBLISH.replace("rmc.h", "rmc++.h").replace("rmc_int", "rmc::atomic<int>")
    text = text.replace("rmc_store(&ready, 1)", "ready = 1")
    shared.open("untitled:Other", text, language="cpp")
    assert shared.hints("untitled:Other") == [(7, 27, LWSYNC[2])]
    assert "(untitled:Other#L8)" in shared.hover("untitled:Other", 5, 6)["contents"]["value"]
    shared.change("untitled:Other", text.replace("VEDGE", "PEDGE"))
    shared.wait_for("textDocument/publishDiagnostics", analysed("untitled:Other"))
    assert shared.hints("untitled:Other") == [(7, 27, SYNC[2])]


_BODY = [
    "    L(a, rmc_store(&x, 1));",
    "    L(b, rmc_store(&y, n));",
    "    n = L(a, rmc_load(&x));",
    "    if (n) L(b, rmc_load(&y));",
    "    while (L(c, rmc_load(&y))) {}",
    "    VEDGE(a, b);",
    "    XEDGE(a, b);",
    "    XEDGE_HERE(c, post);",
    "    PEDGE(b, a);",
    "    ORDER(a, b);",
    "    // a comment",
    "",
]
_TARGETS = ("x86", "armv8", "power")


def _edit(rng, lines):
    """Mostly within a body, but now and then one that breaks the file."""
    at = rng.randrange(3, len(lines))
    inside = rng.choice([n for n, line in enumerate(lines) if line.startswith(("    ", "void"))]) + 1
    match rng.randrange(10):
        case 0:
            lines[2] = f"#define ORDER {rng.choice('XVP')}EDGE"
        case 1:
            lines.insert(rng.choice([n for n, line in enumerate(lines) if line.startswith("void")]), "")
        case 2:
            return [*lines[:at], rng.choice(["/*", "#if 0", "#define L(tag, e) e"]), *lines[at:]]
        case 3 | 4 if lines[inside - 1].startswith(" "):
            del lines[inside - 1]
        case 5 if lines[inside - 1].startswith(" "):
            lines[inside - 1] = " " + lines[inside - 1]
        case _:
            lines.insert(inside, rng.choice(_BODY))
    return lines


def _fresh(path, text):
    result = Analyser(Snapshot({path: text}), Options(targets=_TARGETS)).analyse(path)
    functions = dict.fromkeys(each.function.name_span for each in result.functions)
    planned = ([each for each in result.functions if each.function.name_span == name] for name in functions)
    marks = [mark for results in planned for mark in marks_of(results)]
    hints = []
    for number, line in enumerate(text.split("\n")):
        hint = LineHint(line, [mark for mark in marks if mark.span.line == number + 1], Shown())
        hints += [(number, column - 1, "▸") for column in hint.columns(Side.INSIDE)]
        hints += [(number, len(line), hint.words())] * bool(hint.columns())
    return hints, [(each.span.line - 1, each.span.column - 1, each.message) for each in result.diagnostics]


@pytest.mark.parametrize("seed", range(4))
def test_random_edits_give_what_a_fresh_analysis_gives(shared, uri, tmp_path, seed):
    rng = random.Random(seed)
    lines = ["#include <rmc.h>", "rmc_int x, y;", "#define ORDER VEDGE"]
    for number in range(4):
        lines += [f"void f{number}(int n) {{", *rng.sample(_BODY[:2] + _BODY[5:6], 3), *rng.sample(_BODY, 2), "}"]
    shared.configure({"targets": _TARGETS})
    shared.open(uri, "\n".join(lines))
    followed = 0
    for _ in range(25):
        text = "\n".join(_edit(rng, lines))
        hints, diagnostics = _fresh(str(tmp_path / "my file.c"), text)
        shared.change(uri, text)
        between_saves = [hint for hint in shared.hints(uri) if hint[2] != WAITING]
        assert set(between_saves) <= set(hints), text
        followed += len(between_saves)
        if rng.random() < 0.3:
            shared.save(uri, text + "\nvoid overtaken(void) { rmc_push_here(); }")
            shared.change(uri, text)
        elif rng.random() < 0.4:
            continue
        shared.save(uri)
        assert shared.hints(uri) == hints, text
        shown = [(*each["range"]["start"].values(), each["message"]) for each in shared.diagnostics(uri)]
        assert shown == diagnostics, text
    assert followed > 10
