"""What the specification asks of any server: its life cycle, its errors, and patience with unusual clients."""

import subprocess
import sys

import pytest

from tests.server.client import EVERYWHERE, TIMEOUT, RefusedError
from tests.support.command import MISSPELT, PUBLISH

PARSE_ERROR, INVALID_REQUEST, NO_SUCH_METHOD, INVALID_PARAMS, NOT_INITIALIZED = -32700, -32600, -32601, -32602, -32002
ON_THE_EDGE = {"line": 5, "character": 17}
AT_THE_EDGE = {"start": ON_THE_EDGE, "end": ON_THE_EDGE}


def refusal(client, method, **params):
    with pytest.raises(RefusedError) as refused:
        client.request(method, **params)
    return refused.value


def start_with(client, capabilities, **params):
    options = {"targets": ["power"]}
    result = client.request("initialize", capabilities=capabilities, initializationOptions=options, **params)
    client.notify("initialized")
    return result["capabilities"]


def test_the_life_cycle(client, uri):
    hover = {"textDocument": {"uri": uri}, "position": ON_THE_EDGE}
    client.open(uri, PUBLISH)  # too early, and so dropped
    assert refusal(client, "textDocument/hover", **hover).code == NOT_INITIALIZED
    assert refusal(client, "shutdown").code == NOT_INITIALIZED
    assert refusal(client, "initialize").code == INVALID_PARAMS
    client.initialize()
    assert client.hints(uri) == []
    assert refusal(client, "initialize", capabilities={}).code == INVALID_REQUEST
    assert client.request("shutdown") is None
    client.open(uri, PUBLISH)
    assert refusal(client, "textDocument/hover", **hover).code == INVALID_REQUEST
    assert refusal(client, "shutdown").code == INVALID_REQUEST
    client.notify("exit")
    assert (client.process.wait(TIMEOUT), client.messages, client.published) == (0, [], {})


def test_exit_with_no_shutdown(client):
    client.notify("exit")
    assert client.process.wait(TIMEOUT) == 1


def test_unknown_enum_values_are_passed_over(client, uri):
    capabilities = {
        "general": {"positionEncodings": ["utf-7", "utf-8"]},
        "textDocument": {
            "publishDiagnostics": {"tagSupport": {"valueSet": [1, 2, -1]}},
            "completion": {"completionItemKind": {"valueSet": [1, 118115]}},
            "hover": {"contentFormat": ["asciidoc", "markdown"]},
            "codeAction": {"codeActionLiteralSupport": {"codeActionKind": {"valueSet": ["", "novel"]}}},
        },
        "workspace": {"symbol": {"symbolKind": {"valueSet": [1, 27]}}, "workspaceEdit": {"failureHandling": "retry"}},
    }
    assert start_with(client, capabilities, trace="compact")["positionEncoding"] == "utf-8"
    client.open(uri, PUBLISH, language="cuda-c")
    [hint, *_] = client.ask("inlayHint", uri, range=EVERYWHERE)
    assert client.request("inlayHint/resolve", **hint | {"kind": 7})["kind"] == 7
    assert client.hover(uri, 5, 6)["contents"]["kind"] == "markdown"
    assert client.at("completion", uri, 5, 10, context={"triggerKind": 9})
    client.save(uri, MISSPELT)
    assert client.errors(uri)
    theirs = {"range": AT_THE_EDGE, "message": "from another server", "severity": 5, "tags": [3]}
    assert client.ask("codeAction", uri, range=AT_THE_EDGE, context={"diagnostics": [theirs], "triggerKind": 3})
    assert client.messages == []


@pytest.mark.parametrize(
    ("body", "identifier", "code"),
    [
        (b"", None, PARSE_ERROR),
        (b'{"jsonrpc": "2.0", "id": 1,', None, PARSE_ERROR),
        (b"[" * 100_000, None, PARSE_ERROR),
        (b"[]", None, INVALID_REQUEST),
        (b'{"id": 1, "method": "shutdown"}', 1, INVALID_REQUEST),
        (b'{"jsonrpc": "2.0", "id": "a"}', "a", INVALID_REQUEST),
        (b'{"jsonrpc": "2.0", "id": 1, "method": 3}', 1, INVALID_REQUEST),
        (b'{"jsonrpc": "2.0", "id": [], "method": "shutdown"}', None, INVALID_REQUEST),
        (b'{"jsonrpc": "2.0", "id": 0, "method": "exit"}', 0, INVALID_REQUEST),
        (b'{"jsonrpc": "2.0", "id": 1, "method": "textDocument/documentSymbol"}', 1, NO_SUCH_METHOD),
        (b'{"jsonrpc": "2.0", "id": 1, "method": "$/novel"}', 1, NO_SUCH_METHOD),
        (b'{"jsonrpc": "2.0", "id": 1, "method": "textDocument/hover", "params": [1]}', 1, INVALID_PARAMS),
        (b'{"jsonrpc": "2.0", "id": 1, "method": "rmc/graph", "params": 1}', 1, INVALID_PARAMS),
    ],
    ids=lambda value: repr(value)[:70],
)
def test_a_malformed_message_gets_its_error(shared, body, identifier, code):
    shared.send_body(body, header=b"Content-Type: application/vscode-jsonrpc\r\ncontent-length:%d\r\n\r\n")
    with pytest.raises(RefusedError) as refused:
        shared.finish(identifier)
    assert refused.value.code == code


@pytest.mark.parametrize(
    ("method", "params", "cause"),
    [
        ("hover", {}, "position"),
        ("hover", {"position": {"line": -1, "character": 0}}, "position"),
        ("hover", {"position": {"line": "5", "character": 0}}, "position"),
        ("rename", {"position": ON_THE_EDGE, "newName": None}, "params.newName"),
    ],
)
def test_wrong_parameters_are_named(shared, uri, method, params, cause):
    error = refusal(shared, f"textDocument/{method}", textDocument={"uri": uri}, **params)
    assert (error.code, cause in str(error)) == (INVALID_PARAMS, True)


def test_what_needs_no_answer_gets_none(shared, uri):
    shared.notify("novel/notification")
    shared.notify("$/cancelRequest", id="never asked")
    shared.send_body(b'{"jsonrpc": "2.0", "id": "never asked", "result": 1}')
    shared.send_body(b'{"jsonrpc": "2.0", "id": null, "error": {}}')
    shared.notify("textDocument/didOpen", textDocument={"uri": uri})
    assert "didOpen" in shared.wait_for("window/logMessage")["message"]
    shared.open(uri, PUBLISH)
    the_end = {"line": 2**32 - 1, "character": 2**64 - 1}
    assert shared.hints(uri, {"start": EVERYWHERE["start"], "end": the_end}) == shared.hints(uri) != []


def test_a_refusal_is_not_logged_as_a_bug(capfd, client, uri):
    client.initialize()
    client.open(uri, PUBLISH)
    assert client.hints(uri)
    refusal(client, "textDocument/rename", textDocument={"uri": uri}, position=ON_THE_EDGE, newName="fill")
    client.hints(uri)
    assert (capfd.readouterr().err, client.messages) == ("", [])


@pytest.mark.parametrize(("only", "offered"), [([""], True), (["source", "quickfix"], True), (["refactor"], False)])
def test_fixes_of_the_kinds_asked_for(shared, uri, only, offered):
    shared.open(uri, MISSPELT)
    assert shared.errors(uri)
    assert bool(shared.ask("codeAction", uri, range=AT_THE_EDGE, context={"diagnostics": [], "only": only})) == offered


def test_a_client_with_no_capabilities(client, uri):
    assert start_with(client, {})["codeActionProvider"] is True
    client.open(uri, PUBLISH.replace("void publish", "// rmc: fence-free\nvoid publish"))
    [error] = client.errors(uri)
    assert "relatedInformation" not in error
    assert "\nmy file.c:8: " in error["message"]
    assert client.hover(uri, 6, 6)["contents"]["kind"] == "plaintext"
    client.save(uri, MISSPELT)
    assert client.errors(uri)
    [fix] = client.fixes(uri, 5, 17)
    error = refusal(client, "workspace/executeCommand", command=fix["command"], arguments=fix["arguments"])
    assert "does not let a server edit" in str(error)


def test_a_client_that_takes_fixes_only_as_commands(client, uri):
    commands = start_with(client, {"workspace": {"applyEdit": True}})["executeCommandProvider"]["commands"]
    client.open(uri, MISSPELT)
    assert client.errors(uri)
    [fix] = client.fixes(uri, 5, 17)
    assert (fix.keys(), fix["command"] in commands) == ({"title", "command", "arguments"}, True)
    del fix["title"]
    running = client.begin("workspace/executeCommand", **fix)
    [edit] = client.wait_for("workspace/applyEdit")["edit"]["changes"][uri]
    assert (edit["newText"], client.finish(running)) == ("announce", None)
    client.change(uri, "\n" + MISSPELT)
    assert "has changed" in str(refusal(client, "workspace/executeCommand", **fix))


@pytest.mark.parametrize("worker", ["the solving one", "the inspecting one"])
def test_the_server_ends_when_the_editor_dies_while_a_worker_starts(client, uri, worker):
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as editor:
        client.initialize(processId=editor.pid)
        client.request("textDocument/codeLens", textDocument={"uri": uri})  # so that it is idle
        client.open(uri, PUBLISH)
        if worker == "the inspecting one":
            client.wait_for("textDocument/publishDiagnostics")
        client.process.stdin.close()
        editor.kill()
    assert client.process.wait(TIMEOUT) == 1
