"""Input past a limit gives a diagnostic that names the cause, within a cap on time and memory."""

import json
import os
import resource
import subprocess
from itertools import product

import pytest

from tests.command import COMMAND, PUBLISH, write

DEEP = "(" * 10_000 + "value" + ")" * 10_000
DOUBLING = "#define M0 x\n" + "".join(f"#define M{n + 1} M{n} M{n}\n" for n in range(40))
CASES = {
    "include cycle": ('#include "b.h"\n' + PUBLISH, "depth of includes exceeds the limit of 200"),
    "doubling macro": (DOUBLING + PUBLISH.replace("= value", "= M40"), "exceeds the limit of 300,000"),
    "binary file": (bytes(range(256)) * 64, "binary file"),
    "binary include": ('#include "blob"\n' + PUBLISH, "binary file"),
    "fifo": ('#include "fifo"\n' + PUBLISH, "not a regular file"),
    "device": (f'#include "{os.devnull}"\n' + PUBLISH, "not a regular file"),
    "link loop": ('#include "loop.h"\n' + PUBLISH, "symbolic links"),
    "parentheses": (PUBLISH.replace("= value", f"= {DEEP}"), "limit"),
    "parentheses in a condition": (f"#if {DEEP}\n#endif\n{PUBLISH}", "exceeds the limit of 128"),
    "braces": (PUBLISH.replace("    VEDGE", "{" * 10_000 + "}" * 10_000 + "VEDGE"), "limit"),
    "nested tags": (PUBLISH.replace("= value", "= " + "L(t, " * 10_000 + "1" + ")" * 10_000), "limit"),
    "many tokens": (PUBLISH + ";" * 15_000_000, "in one file exceeds the limit of 1,500,000"),
    "many lines": (PUBLISH + "\n" * 15_000_000, "in one file exceeds the limit of 1,500,000"),
    "huge file": (PUBLISH + " " * 2**24, "limit of 16 MiB"),
}
IN_CPLUSPLUS_TOO = ("include cycle", "doubling macro", "parentheses", "braces", "nested tags")


def cap_memory():
    resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))


@pytest.mark.parametrize(("case", "name"), [*product(CASES, ["a.c"]), *product(IN_CPLUSPLUS_TOO, ["a.cpp"])])
def test_the_cause_is_named(case, name, tmp_path):
    text, cause = CASES[case]
    write(tmp_path, {name: text, "b.h": '#include "b.h"\n#include "b.h"\n', "blob": b"\x7fELF\0\0\0\1"})
    os.mkfifo(tmp_path / "fifo")
    (tmp_path / "loop.h").symlink_to("loop.h")
    command = [*COMMAND, "check", "--format=json", name]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60, preexec_fn=cap_memory)
    errors = [each["message"] for each in json.loads(done.stdout)["diagnostics"] if each["severity"] == "error"]
    assert any(cause in message for message in errors), errors
    assert done.returncode in (1, 2)
    assert "Traceback" not in done.stderr
