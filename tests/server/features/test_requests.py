"""Hints, lenses, hovers, tags, fixes and graphs."""

import re

import pytest
from markdown_it import MarkdownIt

from tests.server.client import END, EVERYWHERE, RefusedError
from tests.support.command import MISSPELT, PUBLISH, write

CONSUME = """\
#include <rmc.h>
_Rmc(int *) head;
int consume(void) {
    XEDGE_HERE(pointer, field);
    int *p = L(pointer, rmc_load(&head));
    return L(field, *p);
}
"""


def starts(found):
    return [(each["range"]["start"]["line"], each["range"]["start"]["character"]) for each in found]


def test_words_at_the_end_of_the_line_and_a_mark_inside_it(shared, uri):
    shared.configure({})
    shared.open(uri, PUBLISH)
    assert shared.hints(uri) == [
        (7, 16, "▸"),
        (7, END, "↑ dmb ishst (armv7) · lwsync · fence w,w  ▸ stlr"),
    ]
    assert shared.hints(uri, {"start": {"line": 0, "character": 0}, "end": {"line": 6, "character": 0}}) == []
    counts = "x86 no fence · armv7 1 dmb ishst · armv8 1 stlr · power 1 lwsync · riscv 1 fence w,w"
    assert shared.lenses(uri) == [(4, f"RMC: {counts}")]
    shared.save(uri, PUBLISH.replace("VEDGE", "PEDGE"))
    assert shared.hints(uri) == [(7, END, "↑ lock or · dmb ish · sync · fence rw,rw")]


def test_a_place_with_no_text_says_what_it_is(shared, uri):
    shared.configure({"targets": ["riscv"]})
    shared.open(uri, PUBLISH.replace("L(fill, payload = value);", "if (value) while (L(fill, payload = --value)) {}"))
    assert [label for _, _, label in shared.hints(uri)] == ["↓ on leaving the loop: fence w,w (riscv)"]


def test_what_the_settings_show(shared, uri):
    shared.configure({})
    shared.open(uri, CONSUME)
    assert [label for _, _, label in shared.hints(uri)] == ["▸", "▸ data dep"]
    shared.configure({"showDependencies": False, "showCompilerBarriers": True, "showCosts": False})
    assert [label for _, _, label in shared.hints(uri)] == ["↑ before: compiler barrier (x86)"]
    assert shared.lenses(uri) == shared.diagnostics(uri) == []


def test_barriers_as_diagnostics(shared, uri):
    shared.configure({"targets": ["power"], "barriersAsDiagnostics": True})
    shared.open(uri, PUBLISH)
    [barrier] = shared.diagnostics(uri)
    assert (barrier["severity"], barrier["message"], starts([barrier])) == (4, "before: lwsync (power)", [(7, 4)])
    shared.change(uri, PUBLISH.replace("VEDGE", "PEDGE"))
    waiting = shared.wait_for("textDocument/publishDiagnostics")["diagnostics"]
    assert ({each["message"] for each in waiting}, starts(waiting)) == ({"RMC: waiting for a save"}, [(4, 0), (7, 4)])


def test_a_hover_explains_an_edge(shared, uri):
    shared.configure({"targets": ["armv8", "power"]})
    shared.open(uri, PUBLISH)
    shared.hints(uri)
    edge = shared.hover(uri, 5, 6)["contents"]["value"]
    send, fill = f"[line 8]({uri}#L8)", f"[line 7]({uri}#L7)"
    hazard = f"ARMv8 and POWER may let another thread see the write `announce` on {send}"
    hazard += f" before the write `fill` on {fill}"
    assert edge.startswith(hazard)
    assert f"| **armv8** | 1 `stlr` at {send} |\n| **power** | 1 `lwsync` at {send} |\n\nWhy not a dependency: " in edge
    tag, place = (shared.hover(uri, *position)["contents"]["value"] for position in ((6, 7), (7, 16)))
    assert tag.startswith(f"{hazard}, and act on old data. These prevent that, for `VEDGE(fill, announce)`:")
    assert "`stlr` prevents that, for `VEDGE(fill, announce)`." in place
    hint = shared.ask("inlayHint", uri, range=EVERYWHERE)[-1]
    assert hint["tooltip"] == "power: lwsync before this line\narmv8: stlr at column 17"
    assert "| **power** | 1 `lwsync`" in shared.request("inlayHint/resolve", **hint)["tooltip"]["value"]
    # The code inside an action is clangd's.
    assert shared.hover(uri, 6, 14) is shared.hover(uri, 1, 0) is shared.hover(uri, 999, 999) is None


def test_the_users_text_stays_text(shared, tmp_path):
    uri = f"{tmp_path.as_uri()}/a) <b>[c](d).c"
    shared.open(uri, PUBLISH.replace("fill", "__fill__").replace("payload = value", "_un_known_(value)"))
    shared.hints(uri)
    markdown = MarkdownIt().enable("table")
    markdown.validateLink = lambda link: True  # by default it drops links to files
    html = markdown.render(shared.hover(uri, 5, 6)["contents"]["value"])
    assert all(f"<code>{name}</code>" in html for name in ("__fill__", "_un_known_"))
    assert not re.search("<(em|b)>", html)
    links = {link.split("#")[0] for link in re.findall('href="([^"]*)"', html)}
    assert links == {(tmp_path / "a) <b>[c](d).c").as_uri()}


def test_a_conflict_carries_its_walk(shared, uri):
    shared.open(uri, PUBLISH.replace("\nvoid", "// rmc: fence-free\nvoid"))
    [error] = shared.errors(uri)
    assert error["code"] == "unsatisfiable"
    assert [line for line, _ in starts(note["location"] for note in error["relatedInformation"])] == [6, 7]
    assert "do not rely" in shared.lenses(uri)[0][1]


def test_tags_can_be_navigated(shared, uri):
    shared.open(uri, PUBLISH)
    shared.hints(uri)
    assert starts(shared.at("definition", uri, 5, 11)) == [(6, 6)]
    assert starts(shared.at("references", uri, 6, 7, context={"includeDeclaration": False})) == [(5, 10)]
    assert starts(shared.at("references", uri, 6, 7, context={"includeDeclaration": True})) == [(5, 10), (6, 6)]
    assert [each["kind"] for each in shared.at("documentHighlight", uri, 5, 11)] == [2, 3]
    assert shared.at("prepareRename", uri, 5, 11)["start"] == {"line": 5, "character": 10}
    with pytest.raises(RefusedError, match="already has a tag `announce`"):
        shared.at("rename", uri, 5, 11, newName="announce")
    assert shared.at("prepareRename", uri, 6, 14) is shared.at("rename", uri, 6, 14, newName="x") is None
    shared.change(uri, PUBLISH.replace("fill, announce);", "fill, "))
    assert {"announce", "post"} <= {item["label"] for item in shared.at("completion", uri, 5, 16)}
    assert shared.at("completion", uri, 6, 14) is None


def test_a_tag_cannot_take_the_name_of_a_headers_macro(shared, uri, tmp_path):
    write(tmp_path, {"names.h": "#define last announce\n"})
    shared.open(uri, PUBLISH + '#include "names.h"\n')
    shared.hints(uri)
    with pytest.raises(RefusedError, match="`last` is a macro"):
        shared.at("rename", uri, 5, 11, newName="last")


def test_a_rename_in_an_edited_function_takes_the_new_text(shared, uri):
    shared.open(uri, PUBLISH)
    shared.hints(uri)
    shared.change(uri, PUBLISH.replace("    L(fill", "    L(fill, payload = 0);\n      L(fill"))
    [change] = shared.at("rename", uri, 5, 11, newName="x")["documentChanges"]
    assert change["textDocument"] == {"uri": uri, "version": 1}
    assert starts(change["edits"]) == [(5, 10), (6, 6), (7, 8)]


@pytest.mark.parametrize(
    ("text", "place", "replacement"),
    [
        (MISSPELT, (5, 17), "announce"),
        (PUBLISH.replace("rmc_store(&ready, 1)", "rmc_load(&ready)"), (5, 5), "PEDGE"),
        (CONSUME.replace("XEDGE_HERE", "XEDGE"), (3, 5), "XEDGE_HERE"),
    ],
    ids=["misspelt", "push", "scope"],
)
def test_quick_fixes_follow_the_text_or_are_withheld(shared, uri, text, place, replacement):
    line, column = place
    shared.open(uri, text)
    shared.hints(uri)
    shared.change(uri, "\n\n" + text)
    [edit] = shared.fixes(uri, line + 2, column)[0]["edit"]["documentChanges"][0]["edits"]
    assert (edit["range"]["start"]["line"], edit["newText"]) == (line + 2, replacement)
    shared.change(uri, text.replace("    ", "  "))
    assert shared.fixes(uri, line, column) is None


def test_advice_comes_with_a_fix_that_follows_the_text(shared, uri):
    text = "#include <rmc.h>\nvoid lock(rmc_int *p) {\nXEDGE(a, post);\nwhile (L(a, rmc_exchange(p, 1))) {}\n}\n"
    shared.open(uri, text)
    shared.hints(uri)
    shared.change(uri, "\n\n" + text)
    [fix] = shared.fixes(uri, 4, 2)
    assert [each["code"] for each in fix["diagnostics"]] == ["barrier-on-each-try"]
    edits = [(each["range"]["start"]["line"], each["newText"]) for each in fix["edit"]["documentChanges"][0]["edits"]]
    assert edits == [(4, "after_a"), (5, "\nLPOST(after_a);")]


def test_the_lens_leads_to_the_graph(shared, uri):
    shared.configure({"targets": ["armv8", "power"]})
    shared.open(uri, PUBLISH)
    command = shared.ask("codeLens", uri)[0]["command"]
    assert (command["command"], command["arguments"]) == ("rmc.showGraph", [uri, {"line": 4, "character": 5}])
    shared.change(uri, "\n" + PUBLISH.replace("VEDGE", "PEDGE"))
    where = {"textDocument": {"uri": uri}, "position": {"line": 5, "character": 5}}
    graph = shared.request("rmc/graph", **where, target="power")
    assert (graph["function"], graph["target"], graph["targets"]) == ("publish", "power", ["armv8", "power"])
    assert "sync" in graph["svg"]
    assert "lwsync" not in graph["svg"]
    assert max(map(int, re.findall(r'data-place="(\d+)"', graph["svg"]))) < len(graph["locations"])
    assert (8, 4) in starts(graph["locations"])
    shared.configure({"targets": ["x86", "riscv"]})
    assert shared.request("rmc/graph", **where, target="power")["targets"] == ["x86", "riscv"]
    assert shared.request("rmc/graph", textDocument={"uri": uri}, position={"line": 1, "character": 0}) is None
    with pytest.raises(RefusedError, match="position"):
        shared.request("rmc/graph", textDocument={"uri": uri})


def test_a_file_with_no_rmc_gets_nothing(shared, uri, tmp_path):
    shared.open(uri, '#include "missing.h"\n#error no\nint main(void) { return broken(; }\n')
    assert shared.diagnostics(uri) == shared.hints(uri) == shared.lenses(uri) == []
    for feature in ("hover", "definition", "documentHighlight", "prepareRename", "completion"):
        assert shared.at(feature, uri, 2, 5) is None
    assert shared.at("rename", uri, 2, 5, newName="x") is shared.fixes(uri, 2, 5) is None
    write(tmp_path, {"compile_commands.json": "["})
    shared.save(uri)
    assert shared.diagnostics(uri) == shared.diagnostics((tmp_path / "compile_commands.json").as_uri()) == []
