"""Starting and stopping, settings, and position encodings: what needs a server of its own."""

import pytest

from tests.server.client import END, LWSYNC, STLR, TIMEOUT
from tests.support.command import MISSPELT, PUBLISH, write

POWER = {"targets": ["power"]}


@pytest.mark.parametrize("client", [["--stdio"], ["serve", "--stdio"]], indirect=True)
def test_an_orderly_exit(client):
    assert client.initialize()["textDocumentSync"]["save"]
    client.request("shutdown")
    client.notify("exit")
    assert client.process.wait(TIMEOUT) == 0


@pytest.mark.parametrize(("encoding", "shift"), [("utf-8", 13), ("utf-16", 8), ("utf-32", 7)])
def test_positions_are_in_the_clients_encoding(client, uri, encoding, shift):
    def awkward(text):
        return text.replace("int payload;", "\fint payload;").replace("    ", "    /*😀é\u2028*/").replace("\n", "\r\n")

    def on_line(line, start, end):
        return {"start": {"line": line, "character": start + shift}, "end": {"line": line, "character": end + shift}}

    assert client.initialize(POWER, encoding, formats=["plaintext"])["positionEncoding"] == encoding
    client.open(uri, awkward(PUBLISH))
    assert client.hints(uri) == [(7, 4 + shift, "▸"), (7, END + shift, "▸ lwsync (power)")]
    assert client.hover(uri, 5, 3 + shift) is None
    assert client.hover(uri, 5, 4 + shift)["contents"]["kind"] == "plaintext"
    client.change(uri, awkward("\f\n" + PUBLISH))
    assert client.hints(uri) == [(8, 4 + shift, "▸"), (8, END + shift, "▸ lwsync (power)")]
    edits = client.at("rename", uri, 6, 10 + shift, newName="x")["changes"][uri]
    assert [edit["range"] for edit in edits] == [on_line(6, 10, 14), on_line(7, 6, 10)]
    client.save(uri, awkward(MISSPELT))
    [error] = client.errors(uri)
    assert (error["code"], error["range"]) == ("unknown-tag", on_line(5, 16, 23))
    [fix] = client.fixes(uri, 5, 17 + shift)
    assert fix["edit"]["changes"] == {uri: [{"range": on_line(5, 16, 23), "newText": "announce"}]}
    client.close(uri)
    assert client.errors(uri) == []


def test_each_workspace_folder_has_its_own_settings_and_configuration(client, tmp_path):
    write(tmp_path, {"two/rmc.toml": 'targets = ["armv8"]'})
    one, two, outside = ((tmp_path / name).as_uri() for name in ("one", "two", "outside"))
    client.settings = {one: {"targets": ["riscv"], "serverPath": "", "trace": {"server": "off"}}, two: {"targets": []}}
    folders = [{"uri": uri, "name": "folder"} for uri in (one, two)]
    client.initialize(POWER, workspace={"configuration": True}, workspaceFolders=folders)
    for folder in (one, two, outside):
        client.open(f"{folder}/a.c", PUBLISH)
    assert client.hints(f"{one}/a.c") == [(7, END, "↑ before: fence w,w (riscv)")]
    assert client.hints(f"{two}/a.c") == STLR
    assert client.hints(f"{outside}/a.c") == [LWSYNC]

    client.settings[outside] = {"targets": ["armv7"]}
    added = [{"uri": outside, "name": "new"}]
    client.notify("workspace/didChangeWorkspaceFolders", event={"added": added, "removed": []})
    client.wait_for("textDocument/publishDiagnostics")
    assert client.hints(f"{outside}/a.c") == [(7, END, "↑ before: dmb ishst (armv7)")]

    del client.settings[one]
    client.notify("workspace/didChangeConfiguration", settings=None)
    client.wait_for("textDocument/publishDiagnostics")
    assert client.hints(f"{one}/a.c") == [LWSYNC]
    assert client.messages == []


def test_a_bad_setting_gives_a_message_and_the_default(client, uri):
    client.initialize("x")
    client.open(uri, PUBLISH)
    for settings in ({"targets": ["powr"]}, {"target": []}, {"targets": 3}, {"showCosts": "no"}):
        client.configure(settings)
        assert (len(client.hints(uri)), len(client.lenses(uri))) == (2, 1)
    complaints = ["object", "`power`?", "`targets`?", "list", "true or false"]
    assert all(complaint in message for complaint, message in zip(complaints, client.messages, strict=True))


def test_a_client_is_asked_to_watch_files_and_told_to_refresh(client, uri):
    client.initialize(POWER, refresh=True, workspace={"didChangeWatchedFiles": {"dynamicRegistration": True}})
    [registration] = client.wait_for("client/registerCapability")["registrations"]
    assert {"globPattern": "**/rmc.toml"} in registration["registerOptions"]["watchers"]
    client.open(uri, PUBLISH)
    client.wait_for("workspace/inlayHint/refresh")
    assert client.hints(uri) == [LWSYNC]
    assert client.ask("codeLens", uri)[0]["command"]["command"] == ""
