import pytest

from tests.command import MISSPELT, PUBLISH, write
from tests.server.client import TIMEOUT, Client

POWER = {"targets": ["power"]}
LWSYNC = (7, 4, "lwsync (power)")


@pytest.fixture
def client(request, tmp_path):
    client = Client(getattr(request, "param", ["serve"]), tmp_path)
    yield client
    client.stop()


@pytest.fixture
def uri(tmp_path):
    return (tmp_path / "my file.c").as_uri()


@pytest.mark.parametrize("client", [["serve"], ["--stdio"], ["serve", "--stdio"]], indirect=True)
def test_a_session(client, uri):
    capabilities = client.initialize()
    assert capabilities["textDocumentSync"]["save"]
    client.open(uri, PUBLISH)
    assert client.hints(uri) == [
        (7, 4, "dmb ishst (armv7), lwsync (power), fence w,w (riscv)"),
        (7, 16, "stlr (armv8)"),
    ]
    assert client.hints(uri, {"start": {"line": 0, "character": 0}, "end": {"line": 6, "character": 0}}) == []
    assert client.errors(uri) == []
    hover = client.hover(uri, 5, 6)["contents"]
    assert hover["kind"] == "markdown"
    assert all(word in hover["value"] for word in ("fill", "announce", "lwsync"))
    assert client.hover(uri, 1, 0) is None
    assert client.hover(uri, 999, 999) is None
    assert client.messages == []
    client.request("shutdown")
    client.notify("exit")
    assert client.process.wait(TIMEOUT) == 0


def test_hints_vanish_on_an_edit_and_return_on_save(client, uri):
    client.initialize(POWER)
    client.open(uri, PUBLISH)
    assert client.hints(uri) == [LWSYNC]
    client.change(uri, "\n" + PUBLISH.replace("VEDGE", "PEDGE"))
    assert client.hints(uri) == []
    assert client.hover(uri, 5, 6) is None
    client.save(uri)
    assert client.hints(uri) == [(8, 4, "sync (power)")]
    assert client.refreshes == 3


@pytest.mark.parametrize(("encoding", "shift"), [("utf-8", 13), ("utf-16", 8), ("utf-32", 7)])
def test_positions(client, uri, encoding, shift):
    def awkward(text):
        return text.replace("int payload;", "\fint payload;").replace("    ", "    /*😀é\u2028*/").replace("\n", "\r\n")

    assert client.initialize(POWER, encoding, formats=["plaintext"])["positionEncoding"] == encoding
    client.open(uri, awkward(PUBLISH))
    assert client.hints(uri) == [(7, 4 + shift, "lwsync (power)")]
    assert client.hover(uri, 5, 3 + shift) is None
    assert client.hover(uri, 5, 4 + shift)["contents"]["kind"] == "plaintext"
    client.change(uri, awkward(MISSPELT))
    client.save(uri)
    [error] = client.errors(uri)
    assert error["code"] == "unknown-tag"
    assert error["range"] == {
        "start": {"line": 5, "character": 16 + shift},
        "end": {"line": 5, "character": 23 + shift},
    }
    client.notify("textDocument/didClose", textDocument={"uri": uri})
    assert client.errors(uri) == []


def test_workspace_settings_win_and_can_change(client, uri):
    client.settings = {"targets": ["riscv"]}
    client.initialize(POWER, configuration=True)
    client.wait_for("workspace/configuration")
    client.open(uri, PUBLISH)
    assert client.hints(uri) == [(7, 4, "fence w,w (riscv)")]
    client.settings = None
    client.notify("workspace/didChangeConfiguration", settings=None)
    client.wait_for("workspace/inlayHint/refresh")
    assert client.hints(uri) == [LWSYNC]


def test_pushed_settings(client, uri):
    client.initialize()
    client.open(uri, PUBLISH)
    client.notify("workspace/didChangeConfiguration", settings={"rmc": POWER})
    assert client.hints(uri) == [LWSYNC]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [({"targets": ["powr"]}, "`power`?"), ({"target": []}, "`targets`?"), ({"targets": 3}, "list"), ("x", "object")],
)
def test_a_bad_option_gives_a_message_and_the_defaults(client, uri, options, complaint):
    client.initialize(options)
    client.open(uri, PUBLISH)
    assert len(client.hints(uri)) == 2
    [message] = client.messages
    assert complaint in message


def test_a_broken_configuration_is_visible_until_it_is_mended(client, uri, tmp_path):
    write(tmp_path, {"rmc.toml": '\ntargets = ["powr"]'})
    client.initialize()
    client.open(uri, PUBLISH)
    assert client.hints(uri) == []
    assert "rmc.toml, line 2: unknown target `powr`" in client.errors(uri)[0]["message"]
    assert client.errors((tmp_path / "rmc.toml").as_uri())[0]["code"] == "bad-config"
    write(tmp_path, {"rmc.toml": 'targets = ["power"]'})
    client.save(uri)
    assert client.hints(uri) == [LWSYNC]
    assert client.errors(uri) == client.errors((tmp_path / "rmc.toml").as_uri()) == []


def test_a_header_has_its_own_diagnostics_and_hints(client, uri, tmp_path):
    write(tmp_path, {"p.h": MISSPELT})
    header = (tmp_path / "p.h").as_uri()
    client.initialize(POWER)
    client.open(uri, '#include "p.h"\n')
    assert (len(client.errors(uri)), len(client.errors(header))) == (0, 1)
    client.open(header, MISSPELT)
    assert len(client.errors(header)) == 1
    client.change(header, PUBLISH)
    client.save(header)
    assert client.errors(header) == []
    assert (client.hints(uri), client.hints(header)) == ([], [LWSYNC])


def test_a_new_buffer(client):
    client.initialize(POWER)
    client.open("untitled:Untitled-1", PUBLISH)
    assert client.hints("untitled:Untitled-1") == [LWSYNC]


def test_the_server_ends_when_the_editor_does(client):
    client.initialize()
    client.process.stdin.close()
    assert client.process.wait(TIMEOUT) == 1


def test_the_builds_flags_are_used_and_read_again_on_save(client, uri, tmp_path):
    write(tmp_path, {"compile_flags.txt": "-DORDER=VEDGE"})
    client.initialize(POWER)
    client.open(uri, PUBLISH.replace("VEDGE", "ORDER"))
    assert client.hints(uri) == [LWSYNC]
    write(tmp_path, {"compile_flags.txt": "-DORDER=PEDGE"})
    client.save(uri)
    assert client.hints(uri) == [(7, 4, "sync (power)")]
