import codecs
import os

import pytest

from rmc_lsp.frontend.preprocess.output import UnreadableError
from rmc_lsp.workspace.files import MAX_FILE_BYTES, Snapshot, absolute, decode
from rmc_lsp.workspace.sources import sources_at
from tests.support.command import write

TEXT = "int x; // café\r\nint y;\n"


@pytest.mark.parametrize(
    "data",
    [
        *(
            TEXT.encode(name)
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1")
        ),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    ],
)
def test_each_encoding_gives_the_same_text(data):
    assert decode(data) == TEXT


@pytest.mark.parametrize("comment", ["これは表", "機能", "表", "バッファ可能"])
def test_shift_jis_does_not_continue_a_comment(comment):
    text = f"// {comment}\nVEDGE(a, b);\n"
    assert b"\\\n" in text.encode("cp932")
    assert decode(text.encode("cp932")) == text


def test_a_buffer_wins_under_any_name(tmp_path):
    write(tmp_path, {"a.h": "saved"})
    (tmp_path / "link.h").symlink_to("a.h")
    assert Snapshot({str(tmp_path / "a.h"): "\ufeffunsaved"}).read(str(tmp_path / "link.h")) == "unsaved"


def test_a_snapshot_does_not_change(tmp_path):
    write(tmp_path, {"a.h": "old"})
    files = Snapshot()
    files.read(str(tmp_path / "a.h"))
    write(tmp_path, {"a.h": "new"})
    assert files.read(str(tmp_path / "a.h")) == "old"


@pytest.mark.parametrize("name", ["missing.h", "a.h/below.h", "nul\0.h", "."])
def test_no_such_file(tmp_path, name):
    write(tmp_path, {"a.h": ""})
    assert Snapshot().read(os.path.join(tmp_path, name)) is None


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (os.mkfifo, "not a regular file"),
        (lambda path: path.symlink_to(os.devnull), "not a regular file"),
        (lambda path: path.symlink_to(path), "symbolic links"),
        (lambda path: path.write_bytes(b"\x7fELF\2\1\1" + bytes(100)), "binary"),
        (lambda path: path.write_bytes(b" " * (MAX_FILE_BYTES + 1)), "16 MiB"),
    ],
)
def test_refusals_name_the_cause(tmp_path, make, cause):
    make(tmp_path / "a.c")
    with pytest.raises(UnreadableError, match=cause):
        Snapshot().read(str(tmp_path / "a.c"))


def test_dot_dot_after_a_link(tmp_path):
    write(tmp_path, {"real/inner/x": "", "real/a.c": "right", "a.c": "wrong"})
    (tmp_path / "link").symlink_to("real/inner")
    assert Snapshot().read(absolute(f"{tmp_path}/link/../a.c")) == "right"


def test_a_folder_search_skips_hidden_names_and_survives_a_loop(tmp_path):
    names = ["p/b.c", "p/a.h", "p/sub/c.cpp", "p/.git/d.c", "p/.#e.c", "p/notes.txt", "linked/f.c", "outside.c"]
    write(tmp_path, dict.fromkeys(names, ""))
    (tmp_path / "p/sub/up").symlink_to(tmp_path)
    (tmp_path / "p/vendor").symlink_to("../linked")
    found = [os.path.relpath(path, tmp_path / "p") for path in sources_at(str(tmp_path / "p"), pytest.fail)]
    assert found == ["a.h", "b.c", "sub/c.cpp", "vendor/f.c"]
