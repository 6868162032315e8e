"""The explorer's lens, over stdio."""

import pytest

from tests.explorer.programs import fixture
from tests.server.client import Client, RefusedError

SOUND = fixture("message_passing.c")
BROKEN = fixture("message_passing.c", ("    XEDGE(notice, use);\n", ""))
ENDLESS = fixture("lost_update.c", ("explore add add", "explore" + " add" * 14), ("== 2", "== 14"))
ASSERTION = next(number for number, line in enumerate(BROKEN.splitlines()) if "assert(" in line)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    client = Client(["serve"], tmp_path_factory.mktemp("server"))
    assert client.initialize({"targets": ["power"]})["executeCommandProvider"]["commands"] == ["rmc.explore"]
    yield client
    client.stop()


@pytest.fixture
def uri(client, tmp_path):
    uri = (tmp_path / "test.c").as_uri()
    yield uri
    client.close(uri)


def lens(client, uri):
    (found,) = (each["command"] for each in client.ask("codeLens", uri) if each["command"]["command"] == "rmc.explore")
    return {"command": found["command"], "arguments": found["arguments"]}


def click(client, uri):
    client.request("workspace/executeCommand", **lens(client, uri))
    return client.messages[-1]


def repaired(client, uri, text, line):
    (fix,) = client.fixes(uri, line, 8)
    lines = text.splitlines(keepends=True)
    for edit in sorted(fix["edit"]["changes"][uri], key=lambda edit: [-at for at in edit["range"]["start"].values()]):
        row, column = edit["range"]["start"]["line"], edit["range"]["start"]["character"]
        lines[row] = lines[row][:column] + edit["newText"] + lines[row][edit["range"]["end"]["character"] :]
    return "".join(lines)


def test_a_failure_has_its_trace_and_a_fix_that_makes_it_pass(client, uri):
    client.open(uri, BROKEN)
    assert (1, "Explore writer, reader") in client.lenses(uri)
    assert client.errors(uri) == []
    click(client, uri)
    (error,) = client.errors(uri)
    assert (error["code"], error["range"]["start"]["line"]) == ("counterexample", ASSERTION)
    assert error["message"].endswith("add `XEDGE(notice, use)` to `reader`")
    assert [(each["location"]["range"]["start"]["line"], each["message"]) for each in error["relatedInformation"]] == [
        (9, "1. `writer` writes 42 to `data`"),
        (10, "2. `writer` writes 1 to `flag`"),
        (14, "3. `reader` reads 1 from `flag`, written in step 2"),
        (15, "4. `reader` reads 0 from `data`, its initial value, and misses step 1"),
    ]
    assert not client.fixes(uri, 0, 0)
    assert repaired(client, uri, BROKEN, ASSERTION) == SOUND
    client.change(uri, SOUND)
    assert client.errors(uri) == []
    assert "No execution fails" in click(client, uri)


def test_the_fix_goes_inside_a_body_that_starts_on_the_line_of_its_brace(client, uri):
    text = BROKEN.replace("void reader(void) {", "/* 😀 { */\nvoid reader(void) { int unused;")
    client.open(uri, text)
    click(client, uri)
    assert "{ XEDGE(notice, use); int unused;" in repaired(client, uri, text, ASSERTION + 1)


def test_a_failure_goes_when_a_header_changes(client, uri, tmp_path):
    header = tmp_path / "code.h"
    header.write_text(BROKEN)
    client.open(uri, '#include "code.h"\n// rmc: explore writer reader\n')
    click(client, uri)
    assert len(client.errors(header.as_uri())) == 1
    header.write_text(SOUND)
    client.notify("workspace/didChangeWatchedFiles", changes=[])
    assert client.errors(header.as_uri()) == []


@pytest.mark.parametrize("by_typing", [False, True])
def test_a_long_run_shows_progress_and_stops(client, uri, by_typing):
    client.open(uri, ENDLESS)
    identifier = client.begin("workspace/executeCommand", **lens(client, uri))
    progress = client.wait_for("$/progress", lambda params: "executions" in params["value"].get("message", ""))
    if by_typing:
        client.change(uri, SOUND)
    else:
        client.notify("window/workDoneProgress/cancel", token=progress["token"])
    client.finish(identifier)
    assert client.messages[-1].endswith("Stopped, with no result.")
    client.change(uri, SOUND)
    assert "No execution fails" in click(client, uri)


ORDERS = """// rmc: explore writer reader
#include <assert.h>
#include <stdatomic.h>
atomic_int flag; int data;
void writer(void) {
    data = 1;
    atomic_store_explicit(&flag, 1, memory_order_release);
}
void reader(void) {
    if (%s) assert(data);
}
"""
ACQUIRING = ORDERS % "atomic_load_explicit(&flag, memory_order_acquire)"


@pytest.mark.parametrize(
    ("load", "code"),
    [("atomic_load_explicit(&flag, memory_order_relaxed)", "counterexample"), ("atomic_load(&flag)", "weaker-order")],
)
def test_a_quick_fix_gives_an_order_the_strength_that_it_needs(client, uri, load, code):
    client.open(uri, ORDERS % load)
    click(client, uri)
    assert [each["code"] for each in client.diagnostics(uri)] == [code]
    assert repaired(client, uri, ORDERS % load, 9) == ACQUIRING


def test_a_hover_on_a_needed_order_tells_what_fails_without_it(client, uri):
    client.open(uri, ACQUIRING)
    click(client, uri)
    said = client.at("hover", uri, 6, 45)["contents"]["value"]
    assert said.startswith("This `release` is needed. With `relaxed`, this can happen: data race")
    assert "reads 1 from `flag`, written in step 2" in said
    client.change(uri, ACQUIRING + "\n")
    assert client.at("hover", uri, 6, 45) is None


def test_mistakes_are_explained(client, uri):
    client.open(uri, SOUND.replace("explore writer", "explore wrier") + 'char *s = "// rmc: explore s";\n')
    assert "Not explored" in click(client, uri)
    assert "wrier" in client.messages[-1]
    with pytest.raises(RefusedError, match="takes an open document's URI"):
        client.request("workspace/executeCommand", command="rmc.explore", arguments=[7])
