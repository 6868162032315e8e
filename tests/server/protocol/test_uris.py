"""The many ways in which an editor can name a file."""

import json
import os
from urllib.parse import quote

import pytest

from tests.support.command import MISSPELT, PUBLISH, write

CPLUSPLUS = """#include <rmc++.h>
struct box {
    rmc::atomic<int> data, flag;
    void publish() { VEDGE(a, b); L(a, data = 1); L(b, flag = 1); }
};
"""


@pytest.mark.parametrize(
    ("prefix", "name"),
    [
        *(("file://", name) for name in (b"caf\xe9", b"a;b", b"c#", b"100%41", "你好".encode())),
        *((prefix, b"a b") for prefix in ("file://localhost", "file://LOCALHOST", "file:", "FILE://")),
    ],
)
def test_the_header_beside_a_file_is_found(shared, tmp_path, prefix, name):
    folder = tmp_path / os.fsdecode(name)
    write(folder, {"wrong.h": MISSPELT.replace("publish", "wrong")})
    uri = prefix + quote(os.fsencode(folder / "a.c"), safe="/;")
    shared.open(uri, PUBLISH.replace("<rmc.h>\nint payload;\nrmc_int ready;", '"wrong.h"'))
    assert shared.hints(uri)
    assert shared.errors(uri) == []
    assert [error["code"] for error in shared.errors((folder / "wrong.h").as_uri())] == ["unknown-tag"]


@pytest.mark.parametrize("uri", ["file:///c%3A/project/a.c", "file://elsewhere/a.c", "file://[/a.c", "ssh://host/a.c"])
def test_a_file_that_is_not_on_this_disk_is_read_from_the_editor(shared, uri):
    shared.open(uri, PUBLISH)
    assert shared.hints(uri)
    assert shared.errors(uri) == []


def test_bytes_that_are_not_utf8_are_taken_but_never_sent(shared, uri):
    text = PUBLISH.replace("<rmc.h>", '<rmc.h> // café\n#include "café.h"')
    params = {"textDocument": {"uri": uri, "languageId": "c", "version": 0, "text": text}}
    message = {"jsonrpc": "2.0", "method": "textDocument/didOpen", "params": params}
    shared.versions[uri] = 0
    shared.send_body(json.dumps(message, ensure_ascii=False).encode("latin-1"))
    assert shared.hints(uri)
    [warning] = shared.diagnostics(uri)
    assert b"caf" in warning["message"].encode()


@pytest.mark.parametrize("name", ["q.h", "q.tpp", "q.cppm", "q.cu", "queue", "q.C", "q.c.in", "q.inc"])
def test_cplusplus_under_any_name(shared, tmp_path, name):
    shared.open(uri := (tmp_path / name).as_uri(), CPLUSPLUS, "cpp")
    assert shared.hints(uri)
    assert shared.errors(uri) == []


def test_a_workspace_behind_a_link(client, tmp_path):
    """CMake writes real paths, and the editor would take a real path for another file."""
    real, link = tmp_path / "real", tmp_path / "link"
    build = [{"directory": str(real), "file": str(real / "main.c"), "arguments": ["cc", f"-I{real}/inc", "main.c"]}]
    write(real, {"inc/q.h": MISSPELT, "main.c": '#include "q.h"\n', "compile_commands.json": json.dumps(build)})
    link.symlink_to(real)
    main, header = (link / "main.c").as_uri(), (link / "inc" / "q.h").as_uri()
    client.settings[link.as_uri()] = {"targets": ["riscv"]}
    client.initialize(rootUri=link.as_uri(), workspace={"configuration": True})
    client.open(main, '#include "q.h"\n')
    assert client.errors(main) == []
    assert len(client.errors(header)) == 1
    client.open(header, MISSPELT)
    assert len(client.errors(header)) == 1
    assert client.published.keys() == {main, header}

    client.open(by_its_real_path := (real / "other.c").as_uri(), PUBLISH)
    [(_, title)] = client.lenses(by_its_real_path)
    assert ("riscv" in title, "power" in title) == (True, False)
