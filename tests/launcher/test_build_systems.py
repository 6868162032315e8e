"""Ordinary builds, with the real tools."""

import os
import re
import socket
import subprocess
import sysconfig
import time
from pathlib import Path

import pytest

from tests.launcher.programs import DEAR_RELEASE, NO_RELEASE, NODE, PROGRAM, READER, barriers, call
from tests.support.command import PUBLISH, ROOT, write
from tests.support.toolchains import driver
from tests.support.tools import require

CPLUSPLUS = PUBLISH.replace("rmc.h", "rmc++.h")
MODULE = """\
module;
#include <rmc++.h>
export module m;
int data;
rmc::atomic<int> flag;
export void send(int v) { VEDGE(w, f); L(w, data = v); L(f, flag = 1); }
"""
PROJECT = "cmake_minimum_required(VERSION 3.28)\nproject(p {})\n"


@pytest.fixture(autouse=True)
def commands_on_path(monkeypatch):
    monkeypatch.setenv("PATH", os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()]))


def cmake(family, language):
    """Runs the recipe as the manual prints it, for armv8."""
    assert int(re.search(r"\d+", call(require("cmake"), "--version"))[0]) >= 4
    [recipe] = re.findall(r"(?m)^cmake -B build .*", (ROOT / "docs/compiling.md").read_text())
    program, *flags = driver("armv8", family, language)
    name = "C" if language == "c" else "CXX"
    settings = [f"-DCMAKE_{name}_COMPILER={program}", f"-DCMAKE_{name}_FLAGS={' '.join([*flags, '-O2'])}"]
    settings += [f"-DCMAKE_{name}_COMPILER_WORKS=1", "-DCMAKE_TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY"]
    call("sh", "-c", f'{recipe} "$@"', "sh", "-S", "src", "-G", "Ninja", *settings)
    return ninja()


def ninja():
    return call(require("ninja"), "-C", "build", "-j1")


def built(pattern):
    [path] = Path("build").rglob(pattern)
    return barriers(path)


@pytest.mark.parametrize("family", ["gcc-15", "clang-22"])
def test_cmake_with_cplusplus_20_and_a_module(tmp_path, family):
    if family == "clang-22":
        require("clang-scan-deps-22")
    lines = "set(CMAKE_CXX_STANDARD 20)\nadd_library(p OBJECT a.cpp user.cpp)\n"
    lines += "target_sources(p PUBLIC FILE_SET CXX_MODULES FILES m.cppm)\n"
    user = CPLUSPLUS.replace("int payload", "import m;\nint payload") + "void both() { send(1); }\n"
    files = {"CMakeLists.txt": PROJECT.format("CXX") + lines, "a.cpp": CPLUSPLUS, "m.cppm": MODULE, "user.cpp": user}
    write(tmp_path / "src", files)
    cmake(family, "c++")
    assert built("a.cpp.o") == built("m.cppm.o") == built("user.cpp.o") == {"stlr"}
    assert "no work to do" in ninja()


@pytest.mark.parametrize("family", ["gcc", "clang-22"])
def test_cmake_with_a_precompiled_header(tmp_path, family):
    """The header with the node's type does not mention RMC, and the project sets a launcher of its own."""
    lines = "set(CMAKE_C_COMPILER_LAUNCHER env)\nadd_library(p OBJECT a.c b.c)\n"
    lines += "target_precompile_headers(p PRIVATE <stddef.h> node.h)\n"
    source = PUBLISH + "extern _Rmc(struct node *) head;\n" + READER
    files = {"a.c": source, "b.c": "struct node b;\n", "node.h": "struct node { int value; };\n", "rmc.toml": ""}
    write(tmp_path / "src", files | {"CMakeLists.txt": PROJECT.format("C") + lines})
    cmake(family, "c")
    assert built("a.c.o") == {"stlr"}
    assert "no work to do" in ninja()
    write(tmp_path / "src", {"rmc.toml": NO_RELEASE})
    ninja()
    assert built("a.c.o") == {"dmb ishst"}


def test_each_source_of_a_unity_build_keeps_its_costs(tmp_path):
    lines = "set(CMAKE_UNITY_BUILD ON)\nadd_library(p OBJECT dear/a.c b.c)\n"
    other = re.sub("payload|ready|publish", r"other_\g<0>", PUBLISH)
    files = {"dear/a.c": '#include "../p.h"\n', "p.h": PUBLISH, "dear/rmc.toml": DEAR_RELEASE, "b.c": other}
    write(tmp_path / "src", files | {"CMakeLists.txt": PROJECT.format("C") + lines})
    cmake("gcc", "c")
    assert built("unity*.o") == {"dmb ishst", "stlr"}


@pytest.mark.parametrize("name", ["gcc", "clang-22"])
def test_meson_with_a_precompiled_header(tmp_path, monkeypatch, name):
    project = "project('p', 'c')\nexecutable('p', 'a.c', 'b.c', c_pch: 'pch/p.h')\n"
    source = PROGRAM + "_Rmc(struct node *) head;\n" + READER
    write(tmp_path, {"meson.build": project, "pch/p.h": NODE, "a.c": source, "b.c": "struct node b;\n"})
    monkeypatch.setenv("CC", f"rmc-cc {require(name)}")
    call(require("meson"), "setup", "build")
    monkeypatch.setenv("RMC_CC_REPORT", str(tmp_path))
    ninja()
    call("build/p")
    assert '"first"' in next(tmp_path.glob("a.c.*.json")).read_text()


def test_a_header_that_exists_only_in_precompiled_form(cc, tmp_path):
    write(tmp_path, {"pch/p.h": "int x;\n", "o/keep": "", "b.c": "int *y = &x;\n", "a.c": PUBLISH})
    call(require("gcc"), "-c", "pch/p.h", "-o", "o/p.h.gch")
    words = "gcc", "-Io", "-fpch-preprocess", "-include", "p.h", "-c"
    cc(*words, "b.c")
    assert "precompiled header" in cc(*words, "a.c", status=1).stderr


def test_a_system_header_is_read_if_it_declares_atomics_and_named_if_not(cc, tmp_path):
    write(tmp_path, {"system/node.h": NODE, "a.c": "#include <node.h>\n" + READER})
    words = *driver("armv8", "gcc"), "-O2", "-isystem", "system", "-c", "a.c"
    cc(*words)
    assert barriers("a.o") == set()
    write(tmp_path, {"system/node.h": "int *of(int *);\nextern int *head;\n#include <type.h>\n", "system/type.h": ""})
    write(tmp_path, {"a.c": "#include <node.h>\n" + PUBLISH.replace("void p", "// rmc: fence-free\nvoid p")})
    assert "left unread: system/node.h\n" in cc(*words, status=1).stderr


def test_a_module_interface_in_two_steps(cc):
    Path("m.cppm").write_text(MODULE)
    Path("user.cpp").write_text("import m;\nvoid use() { send(1); }\n")
    compiler = *driver("armv8", "clang-22", "c++"), "-std=c++20", "-O2", "-Ddata=data"
    cc(*compiler, "--precompile", "m.cppm")
    cc(*compiler, "-c", "m.pcm")
    cc(*compiler, "-fmodule-file=m=m.pcm", "-c", "user.cpp")
    assert barriers("m.o") == {"stlr"}


def test_gcov_counts_the_users_lines(cc):
    Path("a.c").write_text(PROGRAM)
    cc(require("gcc"), "--coverage", "-c", "a.c")
    cc("gcc", "--coverage", "a.o")
    call("./a.out")
    assert re.search(r"1: +7: +L\(fill", call(require("gcov"), "--stdout", "a.c"))


def test_llvm_coverage_builds_the_fallback_and_says_so(cc):
    Path("a.c").write_text(PROGRAM)
    assert "fallback" in cc(require("clang-22"), "-fprofile-instr-generate", "-fcoverage-mapping", "a.c").stderr
    call("./a.out")
    call(require("llvm-profdata-22"), "merge", "default.profraw", "-o", "a.profile")
    shown = call(require("llvm-cov-22"), "show", "a.out", "-instr-profile=a.profile")
    assert re.search(r"7\| +1\| +L\(fill", shown)


@pytest.mark.parametrize(
    "words",
    [
        "clang-22 -g -grecord-command-line -frecord-command-line -fsanitize=address -flto=thin",
        "clang-22 -g --target=x86_64-pc-windows-msvc",
        "gcc -g -frecord-gcc-switches -flto -frandom-seed=1",
    ],
)
def test_the_same_input_gives_the_same_object(cc, words):
    Path("a.c").write_text(PUBLISH)
    program, *flags = words.split()
    made = []
    for _ in range(2):
        cc(require(program), *flags, *["-mno-incremental-linker-compatible"] * ("msvc" in words), "-c", "a.c", "-oa.o")
        made.append(Path("a.o").read_bytes())
    assert made[0] == made[1]


def test_commands_can_compile_the_same_text_at_once():
    Path("a.c").write_text(PUBLISH)
    words = require("rmc-cc"), *driver("armv8", "gcc"), "-O2", "-c", "a.c"
    running = [subprocess.Popen([*words, f"-o{number}.o"]) for number in range(4)]
    assert [each.wait() for each in running] == [0] * 4
    assert all(barriers(f"{number}.o") == {"stlr"} for number in range(4))


@pytest.fixture
def distccd(tmp_path, monkeypatch):
    """Its log."""
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        port = unused.getsockname()[1]
    (tmp_path / "commands").write_text(driver("armv8", "gcc")[0] + "\n")
    monkeypatch.setenv("DISTCC_HOSTS", f"127.0.0.1:{port}")
    monkeypatch.setenv("DISTCC_DIR", str(tmp_path))
    monkeypatch.setenv("DISTCC_FALLBACK", "0")
    words = "--daemon --no-detach --log-stderr --log-level=info --listen=127.0.0.1 --allow=127.0.0.1 --jobs=1"
    settings = os.environ | {"DISTCC_CMDLIST": str(tmp_path / "commands"), "TMPDIR": "/tmp"}  # it gives up root
    with (
        open(log := tmp_path / "distccd.log", "w") as stream,
        subprocess.Popen([require("distccd"), *words.split(), f"--port={port}"], stderr=stream, env=settings) as server,
    ):
        try:
            while "listening on" not in log.read_text():
                assert server.poll() is None, log.read_text()
                time.sleep(0.05)
            yield log
        finally:
            server.terminate()


def test_distcc_compiles_the_rewritten_text_on_its_server(cc, distccd):
    Path("a.c").write_text(PUBLISH)
    cc(require("distcc"), *driver("armv8", "gcc"), "-O2", "-g", "-ffunction-sections", "-MD", "-c", "a.c", "-o", "a.o")
    assert barriers("a.o") == {"stlr"}
    assert "rmc.h" in Path("a.d").read_text()
    assert re.search(r"compile from a\.i to a\.o", distccd.read_text())
