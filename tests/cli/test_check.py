import json
import os
import pty
import signal
import subprocess
import sys

import pytest

from rmc_lsp import __version__
from tests.support.command import COMMAND, MISSPELT, PUBLISH, ROOT, report, run, write


def kinds(found):
    return {f["target"]: [mechanism["kind"] for mechanism in f["mechanisms"]] for f in found["functions"]}


def errors(found):
    return [d["code"] for d in found["diagnostics"] if d["severity"] == "error"]


@pytest.fixture
def folder(tmp_path):
    write(tmp_path, {"a.c": PUBLISH})
    return tmp_path


def test_json_has_the_documented_fields(folder):
    names = {"kind": "lwsync", "instruction": "lwsync", "name": "lwsync"}
    barrier = {**names, "line": 8, "column": 5, "weight": 1.0, "note": ""}
    function = {"name": "publish", "line": 5, "target": "power", "cost": 500.0, "optimal": True}
    function |= {"existing": [], "existing_cost": 0}
    assert report("--target", "power", "./a.c", cwd=folder) == {
        "version": 1,
        "functions": [{"file": "./a.c", **function, "mechanisms": [{"file": "./a.c", **barrier}]}],
        "diagnostics": [],
    }


def test_a_header_is_listed_once_however_it_is_reached(tmp_path):
    write(tmp_path, {"inc/p.h": MISSPELT, "src/a.c": "#include <p.h>\n", "src/b.c": '#include "../inc/p.h"\n'})
    for paths in (["src"], ["src/a.c", "--target=x86", "inc", "src/b.c", "src/a.c"]):
        found = report("--target=x86", "-Iinc", *paths, cwd=tmp_path)
        assert [(f["file"], f["name"]) for f in found["functions"]] == [("inc/p.h", "publish")]
        assert errors(found) == ["unknown-tag"]


def test_a_header_whose_plan_depends_on_its_includer_shows_both(tmp_path):
    includers = {f"{edge}.c": f'#define EDGE {edge}\n#include "p.h"\n' for edge in ("VEDGE", "PEDGE")}
    write(tmp_path, {"p.h": PUBLISH.replace("VEDGE", "EDGE"), **includers})
    found = report("--target=power", *includers, cwd=tmp_path)
    assert [f["mechanisms"][0]["kind"] for f in found["functions"]] == ["lwsync", "sync"]


def test_each_target_has_its_own_macros(tmp_path):
    edge = "    VEDGE(fill, announce);\n"
    write(tmp_path, {"a.c": PUBLISH.replace(edge, f"#ifdef __riscv\n{edge.replace('V', 'P')}#else\n{edge}#endif\n")})
    found = kinds(report("a.c", cwd=tmp_path))
    assert list(found) == ["x86", "armv7", "armv8", "power", "riscv"]
    assert (found["power"], found["riscv"]) == (["lwsync"], ["fence rw,rw"])


def test_flags_win_over_the_configuration(tmp_path):
    config = 'targets = ["x86"]\ndefines = ["EDGE=PEDGE"]\ninclude-dirs = ["inc"]'
    write(tmp_path, {"rmc.toml": config, "inc/p.h": PUBLISH.replace("VEDGE", "EDGE"), "src/a.c": "#include <p.h>\n"})
    assert kinds(report("a.c", cwd=tmp_path / "src")) == {"x86": ["mfence"]}
    assert kinds(report("-DEDGE=VEDGE", "--target=power", "a.c", cwd=tmp_path / "src")) == {"power": ["lwsync"]}


def test_costs_and_forbidden_mechanisms(folder):
    write(folder, {"rmc.toml": '[target.armv8]\ncosts.release = 900\n[target.power]\nforbid = ["lwsync"]'})
    found = kinds(report("a.c", cwd=folder))
    assert (found["armv8"], found["power"]) == (["dmb st"], ["sync"])


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ('functions = "pub*"', {"unsatisfiable"}),
        ('functions = "other*"', set()),
        ('functions = "*"\ntargets = ["x86"]', set()),
    ],
)
def test_fence_free_rules(folder, rule, expected):
    write(folder, {"rmc.toml": f"[[rule]]\nfence-free = true\n{rule}"})
    assert set(errors(report("a.c", cwd=folder))) == expected


def test_fence_free_comment(tmp_path):
    write(tmp_path, {"a.c": PUBLISH.replace("void publish", "// rmc: fence-free\nvoid publish")})
    done = run("check", "--target=power", "a.c", cwd=tmp_path)
    assert done.returncode == 1
    assert "[unsatisfiable]" in done.stdout
    assert "lwsync (power)" in done.stdout


def test_a_rule_can_promise_that_a_function_is_never_reentered(tmp_path):
    body = "XEDGE(a, b); L(b, rmc_store(&y, 1)); int r = L(a, rmc_load(&x)); more(); if (r) more();"
    functions = "".join(f"void {name}(void) {{ {body} }}\n" for name in ("leaf", "other"))
    rule = '[[rule]]\nfunctions = "leaf"\nreentrant = false\n'
    write(tmp_path, {"a.c": f"#include <rmc.h>\nrmc_int x, y;\nvoid more(void);\n{functions}", "rmc.toml": rule})
    planned = report("--target=armv7", "a.c", cwd=tmp_path)["functions"]
    kinds = {each["name"]: [mechanism["kind"] for mechanism in each["mechanisms"]] for each in planned}
    assert kinds == {"leaf": ["ctrl"], "other": ["added ctrl"]}
    write(tmp_path, {"rmc.toml": rule + 'targets = "armv7"'})
    assert "holds on every target" in run("check", "a.c", cwd=tmp_path).stderr


def test_a_header_keeps_its_own_policy(tmp_path):
    write(tmp_path, {"lib/rmc.toml": 'target.power.forbid = ["lwsync"]', "lib/p.h": PUBLISH, "a.c": "#include <p.h>"})
    assert kinds(report("-Ilib", "a.c", cwd=tmp_path))["power"] == ["sync"]


def test_a_broken_configuration_stops_its_files(folder):
    write(folder, {"rmc.toml": 'targets = ["powr"]\n', "b.c": PUBLISH})
    done = run("check", ".", cwd=folder)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr == (
        "rmc.toml:1:13: error: unknown target `powr`; did you mean `power`? [bad-config]\n"
        '    1 | targets = ["powr"]\n'
        "      |             ^~~~\n"
    )


def test_an_unreadable_path_does_not_stop_the_others(folder):
    done = run("check", "--format=json", "gone.c", "a.c", cwd=folder)
    assert (done.returncode, done.stderr) == (2, "rmc-lsp: error: cannot read gone.c: there is no such file\n")
    assert len(json.loads(done.stdout)["functions"]) == 5
    assert errors(json.loads(done.stdout)) == ["unreadable"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "choose a command"),
        (["check"], "PATH"),
        (["check", "--target=aarch64", "a.c"], "did you mean `armv8`?"),
        (["check", "--time-limit=nan", "a.c"], "positive number"),
        (["check", "-D=1", "a.c"], "not a macro definition"),
        (["explain", "a.c"], "not a place"),
        (["explain", "a.c:2"], "no edge or tag at a.c:2"),
        (["explain", ".:2"], "it is a folder"),
        (["explain", "gone.c:2"], "no such file"),
    ],
)
def test_bad_usage_exits_with_2_and_names_its_cause(folder, arguments, message):
    done = run(*arguments, cwd=folder)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_a_path_after_two_dashes_is_never_a_flag(tmp_path):
    write(tmp_path, {"-Da.c": PUBLISH})
    assert kinds(report("--target=power", "--", "-Da.c", cwd=tmp_path)) == {"power": ["lwsync"]}


def test_version_prints_the_packages_version():
    assert run("--version").stdout == f"rmc-lsp {__version__}\n"


def test_cpp_is_planned(tmp_path):
    write(tmp_path, {"a.cpp": PUBLISH})
    found = report("--target=power", "a.cpp", cwd=tmp_path)
    assert [m["kind"] for each in found["functions"] for m in each["mechanisms"]] == ["lwsync"]
    assert found["diagnostics"] == []


def test_text_marks_each_barrier_under_its_line(folder):
    done = run("check", "--target=x86", "--target=armv8", "--target=power", "a.c", cwd=folder)
    assert done.returncode == 0
    assert done.stdout.splitlines() == [
        "a.c:5: publish",
        "    5 | void publish(int value) {",
        "    6 |     VEDGE(fill, announce);",
        "    7 |     L(fill, payload = value);",
        "    8 |     L(announce, rmc_store(&ready, 1));",
        "      |     ^ before: lwsync (power) · compiler barrier (x86)",
        "      |                 ^ stlr (armv8)",
        "    9 | }",
        "      = x86 no fence · armv8 1 stlr · power 1 lwsync",
        "",
        "Planned 1 function in 1 file: no problems.",
    ]


def test_text_places_a_barrier_inside_a_line(tmp_path):
    body = "XEDGE(a, b); int r = L(a, rmc_load(&x)); return r + L(b, rmc_load(&x));"
    files = {"a.c": body, "b.c": "XEDGE(a, post); return L(a, rmc_load(&x));"}
    write(tmp_path, {name: f"#include <rmc.h>\nrmc_int x;\nint f(void) {{ {text} }}" for name, text in files.items()})
    assert run("check", "--target=armv7", "b.c", cwd=tmp_path).stdout.splitlines()[1:3] == [
        "    3 | int f(void) { XEDGE(a, post); return L(a, rmc_load(&x)); }",
        "      |                                                        ^ after: dmb ish (armv7)",
    ]
    source, caption = run("check", "--target=armv8", "a.c", cwd=tmp_path).stdout.splitlines()[1:3]
    assert caption == "      |".ljust(source.index("rmc_load")) + "^ ldar (armv8)"


def test_text_fits_100_columns():
    listing = run("check", "fixtures/library/rmc/ring.hpp", "fixtures/cases/idioms.c", cwd=ROOT).stdout.splitlines()
    assert 90 < max(len(line) for line in listing if line.startswith(" ")) <= 100


def test_text_shortens_a_long_function(tmp_path):
    write(tmp_path, {"a.c": PUBLISH.replace("    L(fill", "    value++;\n" * 50 + "    L(fill")})
    listing = run("check", "--target=power", "a.c", cwd=tmp_path).stdout
    assert [line.split()[0] for line in listing.splitlines()[1:8]] == ["5", "6", "...", "57", "58", "|", "59"]


def test_nothing_needed_is_said_only_when_true(tmp_path):
    write(tmp_path, {"bad.c": MISSPELT, "idle.c": PUBLISH.replace("VEDGE", "XEDGE")})
    bad, idle = (run("check", name, cwd=tmp_path) for name in ("bad.c", "idle.c"))
    assert (bad.returncode, idle.returncode) == (1, 0)
    assert "nothing needed" in idle.stdout
    assert "nothing needed" not in bad.stdout
    assert "    6 |     VEDGE(fill, anounce);\n      |                 ^~~~~~~\n" in bad.stdout


def test_source_cannot_drive_the_terminal(tmp_path):
    write(tmp_path, {"a.c": MISSPELT.replace("    VEDGE", "\t/*\x1b[2J\u202e漢*/ VEDGE")})
    output = run("check", "a.c", cwd=tmp_path).stdout
    assert not {"\x1b", "\u202e"} & set(output)
    quoted = "    /*<U+001B>[2J<U+202E>漢*/ VEDGE(fill, "
    assert f"    6 | {quoted}anounce);\n      | {' ' * (len(quoted) + 1)}^~~~~~~\n" in output


@pytest.mark.parametrize(("no_colour", "coloured"), [("", True), ("1", False)])
def test_colour_on_a_terminal(folder, no_colour, coloured):
    screen, terminal = pty.openpty()
    environment = {**os.environ, "TERM": "xterm", "NO_COLOR": no_colour}
    subprocess.run([*COMMAND, "check", "a.c"], cwd=folder, stdout=terminal, env=environment, check=True, timeout=60)
    shown = os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)
    assert (b"\x1b[" in shown) == coloured


def test_sarif_places_a_diagnostic_in_its_file(tmp_path):
    write(tmp_path, {"my src/a.c": MISSPELT.replace("    VEDGE", "/*😀*/ VEDGE")})
    log = json.loads(run("check", "--format=sarif", "./my src", cwd=tmp_path).stdout)
    [analysis] = log["runs"]
    assert (log["version"], analysis["columnKind"]) == ("2.1.0", "unicodeCodePoints")
    assert {result["level"] for result in analysis["results"]} <= {"error", "note"}
    [error] = [result for result in analysis["results"] if result["level"] == "error"]
    assert analysis["tool"]["driver"]["rules"][error["ruleIndex"]]["id"] == error["ruleId"] == "unknown-tag"
    assert all(rule["shortDescription"]["text"] for rule in analysis["tool"]["driver"]["rules"])
    assert error["locations"][0]["physicalLocation"] == {
        "artifactLocation": {"uri": "my%20src/a.c"},
        "region": {"startLine": 6, "startColumn": 19, "endLine": 6, "endColumn": 26},
    }


@pytest.mark.parametrize("place", ["a.c:6", "a.c:8:8"])
def test_explain_names_the_tags_and_the_barrier(folder, place):
    done = run("explain", "--target=power", place, cwd=folder)
    assert done.returncode == 0
    assert all(word in done.stdout for word in ("fill", "announce", "lwsync"))


def test_a_closed_pipe_ends_quietly(folder):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "check", "a.c"], cwd=folder, stdout=writer, stderr=subprocess.PIPE, timeout=60)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_an_interrupt_ends_quietly(folder):
    write(folder, {f"{number}.c": PUBLISH.replace("publish", f"publish{number}") for number in range(500)})
    with subprocess.Popen([*COMMAND, "check", "gone.c", "."], cwd=folder, stderr=subprocess.PIPE) as process:
        assert b"gone.c" in process.stderr.readline()  # so it has started on the folder
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60)[1] == b""
    assert process.returncode in (130, -signal.SIGINT)


def test_check_does_not_load_the_server(folder):
    command = [sys.executable, "-X", "importtime", "-m", "rmc_lsp", "check", "a.c"]
    imports = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True, timeout=60).stderr
    assert "rmc_lsp.cli.check" in imports
    assert "pygls" not in imports
    assert "lsprotocol" not in imports


def test_the_readme_shows_what_the_example_prints():
    done = run("check", "examples/mailbox.c", cwd=ROOT)
    assert done.returncode == 0
    assert done.stdout in (ROOT / "README.md").read_text()
