"""Build flags, languages and targets, through the real command."""

import json
import subprocess
import sys

import pytest

from tests.support.command import PUBLISH, report, run, write

CHOOSY = PUBLISH.replace(
    "VEDGE(fill, announce);", "\n#if STRONG\nPEDGE(fill, announce);\n#else\nVEDGE(fill, announce);\n#endif\n"
)


def kinds(*arguments, cwd):
    found = report(*arguments, cwd=cwd)
    assert found["diagnostics"] == []
    return [mechanism["kind"] for function in found["functions"] for mechanism in function["mechanisms"]]


def test_each_layer_wins_over_the_last_and_says_so(tmp_path):
    entry = {"directory": str(tmp_path), "file": "a.c", "command": "./compiler $(./compiler) -DSTRONG -c a.c"}
    write(tmp_path, {"a.c": CHOOSY, "out/compile_commands.json": json.dumps([entry]), "compiler": "#!/bin/sh\n>ran"})
    (tmp_path / "compiler").chmod(0o755)
    assert kinds("--target=power", "-p", "out", "a.c", cwd=tmp_path) == ["sync"]
    write(tmp_path, {"rmc.toml": 'compile-commands = "out"\ndefines = ["STRONG=0"]\ntargets = ["power"]'})
    assert kinds("a.c", cwd=tmp_path) == ["lwsync"]
    done = run("check", "--verbose", "-USTRONG", "-DSTRONG=2", "-isystemlib", "-std=c11", "a.c", cwd=tmp_path)
    assert "lwsync" not in done.stdout
    assert [" ".join(line.replace(str(tmp_path), "~").split()) for line in done.stderr.splitlines()] == [
        "flags for a.c:",
        "-x c from the file's name",
        "-std=c11 from the command line",
        "-isystem ~/lib from the command line",
        "-D STRONG from ~/out/compile_commands.json",
        "-D STRONG=0 from ~/rmc.toml",
        "-U STRONG from the command line",
        "-D STRONG=2 from the command line",
    ]
    assert not (tmp_path / "ran").exists()


def test_a_forced_include_finds_its_own_headers(tmp_path):
    write(tmp_path, {"src/a.c": CHOOSY, "first.h": '#include "second.h"', "q/second.h": "#define STRONG 1"})
    assert kinds("--target=power", "-include", "first.h", "-iquote", "q", "src", cwd=tmp_path) == ["sync"]


def test_each_target_gets_its_own_graph(tmp_path):
    write(tmp_path, {"a.c": CHOOSY.replace("STRONG", "defined __aarch64__ || __SIZEOF_POINTER__ == 4")})
    assert kinds("a.c", cwd=tmp_path) == ["compiler", "dmb", "dmb", "lwsync", "fence w,w"]


def test_a_form_that_only_one_target_and_a_macro_give_is_found(tmp_path):
    header = "#ifdef __riscv\n#include <rmc.h>\n#define ORDER rmc_ ## push_here();\n#else\n#define ORDER\n#endif"
    write(tmp_path, {"a.c": '#include "b.h"\nvoid f(void) { ORDER }', "b.h": header})
    assert kinds("a.c", cwd=tmp_path) == ["fence rw,rw"]


@pytest.mark.parametrize(
    ("text", "language"),
    [
        (f'#ifdef __cplusplus\nextern "C" {{\n#endif\n{PUBLISH}\n#ifdef __cplusplus\n}}\n#endif', "c"),
        (PUBLISH + 'int class, new; char *s = "namespace a { b :: c"; void f(void) { asm("" ::: "memory"); }', "c"),
        (PUBLISH.replace("rmc.h", "rmc++.h"), "c++"),
        (PUBLISH.replace("void publish", "template <class T> void publish"), "c++"),
        (PUBLISH.replace("int value", "const int &value"), "c++"),
        (f"#ifdef __cplusplus\n{PUBLISH}#endif", "c++"),
    ],
)
def test_a_lone_header_shows_its_language(text, language, tmp_path):
    write(tmp_path, {"a.h": text})
    done = run("check", "-v", "--target=power", "a.h", cwd=tmp_path)
    assert f"-x {language}  from the file's contents" in done.stderr
    assert (done.returncode, "lwsync" in done.stdout) == (0, True)


@pytest.mark.parametrize(
    ("flags", "message"), [([], "compile_commands.json:2:2: error: this is not valid JSON"), (["-pgone"], "not exist")]
)
def test_nothing_is_analysed_under_a_bad_database(flags, message, tmp_path):
    write(tmp_path, {"a.c": PUBLISH, "compile_commands.json": "[\n{,"})
    done = run("check", *flags, "a.c", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_a_file_with_no_form_loads_neither_parser_nor_solver(tmp_path):
    write(tmp_path, {"a.c": "#include <rmc.h>\nrmc_int ready; int main(void) { return 0; }"})
    script = "import sys; from rmc_lsp.cli.main import main; print(main(['check', 'a.c']), *sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, timeout=60)
    status, *modules = done.stdout.splitlines()[-1].split()
    assert (status, {"tree_sitter", "z3", "pygls"} & set(modules)) == ("0", set())


@pytest.mark.parametrize(("name", "rest", "status"), [("a.h", "", 0), ("a.h", PUBLISH, 1), ("a.c", "", 1)])
def test_a_private_header_with_no_form_does_not_fail_the_check(name, rest, status, tmp_path):
    write(tmp_path, {name: f"#ifndef LIB_H\n#error include lib.h instead\n#endif\n{rest}"})
    done = run("check", "-v", name, cwd=tmp_path)
    assert (done.returncode, "#error include lib.h instead" in done.stdout) == (status, True)
