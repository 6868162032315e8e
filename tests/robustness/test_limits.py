"""Input past a limit gives a diagnostic that names the cause, within a cap on time and memory."""

import json
import os
import resource
import subprocess
from itertools import product

import pytest

from tests.support.command import COMMAND, PUBLISH, write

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
LARGE_TYPES = {
    "doubling alias": "template <class A, class B> struct both { A a; B b; }; using t0 = int;"
    + "".join(f"using t{n + 1} = both<t{n}, t{n}>;" for n in range(40)),
    "diamonds": "struct t0 { int m; };"
    + "".join(f"struct l{n}: t{n} {{}}; struct r{n}: t{n} {{}}; struct t{n + 1}: l{n}, r{n} {{}};" for n in range(40)),
    "nested classes": "".join(f"struct t{n + 40} {{" for n in range(10_000)) + "};" * 10_000,
}


def cap_memory():
    resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))


def check(name, folder):
    command = [*COMMAND, "check", "--format=json", "--target=power", name]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=60, preexec_fn=cap_memory)


@pytest.mark.parametrize(("case", "name"), [*product(CASES, ["a.c"]), *product(IN_CPLUSPLUS_TOO, ["a.cpp"])])
def test_the_cause_is_named(case, name, tmp_path):
    text, cause = CASES[case]
    write(tmp_path, {name: text, "b.h": '#include "b.h"\n#include "b.h"\n', "blob": b"\x7fELF\0\0\0\1"})
    os.mkfifo(tmp_path / "fifo")
    (tmp_path / "loop.h").symlink_to("loop.h")
    done = check(name, tmp_path)
    errors = [each["message"] for each in json.loads(done.stdout)["diagnostics"] if each["severity"] == "error"]
    assert any(cause in message for message in errors), errors
    assert done.returncode in (1, 2)
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("case", LARGE_TYPES)
def test_a_large_type_is_not_walked_in_full(case, tmp_path):
    use = PUBLISH.replace("L(fill, payload = value)", "t40 copy; L(fill, big = copy)")
    write(tmp_path, {"a.cpp": f"{LARGE_TYPES[case]} t40 big;\n{use}"})
    [plan] = json.loads(check("a.cpp", tmp_path).stdout)["functions"]
    assert [each["kind"] for each in plan["mechanisms"]] == ["lwsync"]
