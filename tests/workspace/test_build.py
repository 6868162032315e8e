"""Flags from compile_commands.json and compile_flags.txt."""

import json

import pytest

from rmc_lsp.workspace.build import Build
from rmc_lsp.workspace.config_file import ConfigError
from rmc_lsp.workspace.files import Snapshot
from tests.support.command import write


def flags(folder, source, named=None):
    found = Build(Snapshot()).flags_for(str(folder / source), named and str(folder / named))
    return [str(flag).replace(str(folder), "~") for flag in found]


def database(*entries):
    return json.dumps([{"directory": ".", "file": file, "command": command} for file, command in entries])


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        (
            "cc -Ia -I ../b -iquoteq -iquote r -isystems -isystem /t",
            "-I ~/build/a|-I ~/b|-iquote ~/build/q|-iquote ~/build/r|-isystem ~/build/s|-isystem /t",
        ),
        ("cc -DA -D B=2 -UA -U C '-DF(x)=x + 1' -DS=\\\"s\\\"", '-D A|-D B=2|-U A|-U C|-D F(x)=x + 1|-D S="s"'),
        ("cc -include here.h -includeelse.h -include-pch -Dno", "-include ~/build/here.h|-include else.h"),
        ("cc -xc++ -std=c++20 --std c11 --std=gnu99 -stdlib=libc++", "-x c++|-std=c++20|-std=c11|-std=gnu99"),
        ("cc -x c++-header ../a.c -x c other.c", "-x c++"),
        ("CCACHE_DIR=/x++ ccache /opt/bin/aarch64-linux-gnu-g++-12 -c ../a.c -o -Ifile", "-x c++"),
        ("cc -Wp,-DA,-UB -Xclang -include -Xclang here.h -MF -Dno", "-D A|-U B|-include ~/build/here.h"),
        ("cc --include-directory=a --define-macro B --include-barrier", "-I ~/build/a|-D B"),
        ("cc -DA @more.rsp -DD @later.modmap", "-D A|-I ~/build/my dir|-D C|-D D"),
        ("cc -O2 -fno-rtti /Users/me/a.c /Data/b.c", "-D __OPTIMIZE__|-U __GXX_RTTI|-U __cpp_rtti"),
        (r'"C:\Program Files\cl.exe" /I"..\my dir" /DS=\"s\" /TP /std:c++17', '-I ~/my dir|-D S="s"|-x c++|-std=c++17'),
        (r"C:\mingw\gcc.exe -I..\inc\sub -DP=a\b", r"-I ~/inc/sub|-D P=a\b"),
        (["gcc", "-I", "my dir", '-DS="a b"'], '-I ~/build/my dir|-D S="a b"'),
    ],
)
def test_each_spelling_of_a_flag_is_understood(command, expected, tmp_path):
    entry = {"directory": str(tmp_path / "build"), "file": "../a.c"}
    entry["command" if isinstance(command, str) else "arguments"] = command
    responses = {"build/more.rsp": '"-Imy dir"\r\n@last.rsp', "build/last.rsp": "-DC".encode("utf-16")}
    write(tmp_path, {"build/compile_commands.json": json.dumps([entry]), "build/here.h": "", **responses})
    assert flags(tmp_path, "a.c") == expected.split("|")


def test_the_nearest_file_wins_unless_one_is_named(tmp_path):
    write(tmp_path, {"compile_commands.json": database(("sub/a.c", "cc -DTOP")), "out/db.json": "[]"})
    write(tmp_path, {"sub/compile_flags.txt": b"\xef\xbb\xbf-I\r\nmy dir\r\n\r\n-D NEAR \r\n"})
    assert flags(tmp_path, "sub/a.c") == ["-I ~/sub/my dir", "-D NEAR"]
    assert flags(tmp_path, "sub/a.c", named=".") == ["-D TOP"]
    assert flags(tmp_path, "sub/a.c", named="out/db.json") == []


def test_an_entry_is_found_through_a_link(tmp_path):
    write(tmp_path, {"compile_commands.json": database(("b.c", "cc -DB"), ("real/a.c", "cc -DA")), "real/a.c": ""})
    (tmp_path / "alias.c").symlink_to("real/a.c")
    assert flags(tmp_path, "alias.c") == ["-D A"]


def test_a_header_borrows_from_its_includer_and_any_other_file_from_a_neighbour(tmp_path):
    entries = ("inc/near.c", "cc -DNEAR"), ("broken.c", "cc @gone"), ("src/far.cpp", "cc -Iinc -DFAR")
    sources = {"src/far.cpp": "#include <outer.h>", "inc/outer.h": '#include "inner.h"\n#include "outer.h"'}
    write(tmp_path, {"compile_commands.json": database(*entries), "inc/inner.h": "", "inc/alone.h": "", **sources})
    assert flags(tmp_path, "inc/inner.h") == ["-x c++", "-I ~/inc", "-D FAR"]
    assert flags(tmp_path, "inc/alone.h") == flags(tmp_path, "inc/new.c") == ["-D NEAR"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[\n{"file": ', "not valid JSON"),
        ("", "not valid JSON"),
        ("\0\0\0", "binary"),
        ("{}", "must be a list"),
        pytest.param("[" * 100_000, "too deeply nested", id="deep"),
        ("[1]", "entry 1 must be an object"),
        ('[{"command": "cc"}]', "needs a `file`"),
        ('[{"file": "a.c", "arguments": [1]}]', "list of strings"),
        (database(("a.c", "cc '-DA")), "no closing quotation"),
        (database(("a.c", "cc -I")), "`-I` has no value"),
        (database(("a.c", "cc -I\0")), "zero byte"),
        (database(("a.c", "cc @gone.rsp")), "gone.rsp does not exist"),
        (database(("a.c", "cc @self.rsp")), "limit of 100"),
    ],
)
def test_a_damaged_database(text, message, tmp_path):
    write(tmp_path, {"compile_commands.json": text, "self.rsp": "@self.rsp @self.rsp"})
    with pytest.raises(ConfigError) as caught:
        flags(tmp_path, "a.c")
    assert message in caught.value.diagnostic.message
    assert caught.value.diagnostic.span.file == str(tmp_path / "compile_commands.json")
