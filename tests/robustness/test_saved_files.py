"""However a file is saved, the real command gives the clean file's plan at the same positions."""

import pytest

from tests.support.command import report, write

CLEAN = """\
#include <rmc.h>
#define ORDER(a, b) \\
    VEDGE(a, b)
int payload;
rmc_int ready;

void publish(int value) {
    // @@
    ORDER(fill, announce);
    L(fill, payload = value);
    /* @@ */ L(announce, rmc_store(&ready, 1));
}
"""
SAVED = {
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "mixed-endings": CLEAN.replace(";\n", ";\r\n").replace("@\n", "@\r").encode(),
    **{name: CLEAN.replace("@@", "é😀").encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-32")},
    **{name: CLEAN.replace("\n", "\r\n").encode(name) for name in ("utf-16-le", "utf-16-be")},
    "latin-1": CLEAN.replace("@@", "é\x85").encode("latin-1"),
    "windows-1252": CLEAN.replace("@@", "’s").encode("cp1252"),  # noqa: RUF001
    "shift-jis": CLEAN.replace("@@", "です").encode("shift-jis"),
    "shift-jis-ending-in-5c": CLEAN.replace("@@", "可能").encode("shift-jis"),
    "shift-jis-crlf": CLEAN.replace("@@", "発表").replace("\n", "\r\n").encode("shift-jis"),
    "shift-jis-5c-then-space": CLEAN.replace("@@\n", "可能 \n").encode("shift-jis"),
    "shift-jis-with-a-stray-byte": CLEAN.replace("@@\n", "可能\n").encode("shift-jis") + b"// \x83\n",
    "gbk-ending-in-5c": CLEAN.replace("@@\n", "錦\n").encode("gbk"),
    "big5-ending-in-5c": CLEAN.replace("@@\n", "成功\n").encode("big5"),
    "tabs": CLEAN.replace(" ", "\t").encode(),
    "form-feeds": CLEAN.replace("\n\n", "\n\f\n").replace("    /*", "\f\v  /*").encode(),
    "unicode-line-separators": CLEAN.replace("@@", "\u2028\u2029").encode(),
    "no-break-spaces": CLEAN.replace("    ", "\xa0\u3000\u200b\xa0").encode(),
    "latin-1-no-break-spaces": CLEAN.replace("    ", "\xa0" * 4).encode("latin-1"),
    "non-ascii-names": CLEAN.replace("payload", "données").replace("announce", "通知通知通知通知").encode(),
    "no-final-newline": CLEAN.rstrip().encode(),
    "trailing-spaces": CLEAN.replace("\n", "  \n").encode(),
    "dos-end-of-file": CLEAN.encode() + b"\x1a",
}


def plans(found, name):
    return [
        (each["name"], each["line"], each["target"], [(m["kind"], m["line"], m["column"]) for m in each["mechanisms"]])
        for each in found["functions"]
        if each["file"].removeprefix("./") == name
    ]


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    folder = tmp_path_factory.mktemp("my prøject")
    write(folder, {"clean.c": CLEAN, **{f"{name}.c": data for name, data in SAVED.items()}})
    write(folder, {"a folder/名 前.c": '#include "the header.h"', "a folder/the header.h": SAVED["utf-16"]})
    write(folder, {".hidden/real.c": CLEAN})
    (folder / "link.c").symlink_to(".hidden/real.c")
    (folder / "a folder" / "up").symlink_to("..")
    return report(".", cwd=folder)


def test_the_clean_file(found):
    assert ("publish", 7, "armv8", [("release", 11, 26)]) in plans(found, "clean.c")
    assert found["diagnostics"] == []


@pytest.mark.parametrize("name", [*(f"{name}.c" for name in SAVED), "a folder/the header.h", "link.c"])
def test_the_same_plan(found, name):
    assert plans(found, name) == plans(found, "clean.c")
