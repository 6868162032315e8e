"""Commands behave as they do without the launcher."""

import os
import signal
import subprocess
from pathlib import Path

import pytest

from rmc_lsp.launcher.command import INCLUDE_DIR
from tests.support.command import PUBLISH, ROOT, write
from tests.support.tools import require

INCLUDE = f"-I{ROOT}/rmc_lsp/include"
MAIN = "#include <stdio.h>\nvoid publish(int);\nconst char *name(void);\nint main(void) { publish(1); puts(name()); }\n"
LIBRARY = PUBLISH + "#if HAS_RMC\nconst char *name(void) { return __FILE__; }\n#endif\n"
QUIET_AS_WRITTEN = """\
#define SAME(a, b) ((a) == (b))
int f(int x) {
    if (SAME(x, 1)) return 2;
    switch (x) {
    case 3: x++; /* fallthrough */
    default: return x;
    }
}
"""


@pytest.fixture(autouse=True)
def program(tmp_path):
    write(tmp_path, {"main.c": MAIN, "src/a b.c": LIBRARY, "a.c": LIBRARY})


def test_several_inputs_from_a_response_file_link(cc, compiler):
    Path("words").write_text("-g -O2 -flto main.c 'src/a b.c'")
    cc(compiler, "@words")
    assert subprocess.check_output(["./a.out"]) == b"src/a b.c\n"


def test_default_names_and_debug_information(cc, compiler):
    cc(compiler, "-S", "-g", "main.c", "src/a b.c")
    assert Path("main.s").exists()
    assert 'a b.c"' in Path("a b.s").read_text()
    assert "rmc-cc-" not in Path("a b.s").read_text()


@pytest.mark.parametrize("text", [LIBRARY, "int publish;"], ids=["rmc", "plain"])
def test_a_source_on_standard_input_is_compiled(cc, compiler, text):
    assert "publish:" in cc(compiler, "-xc", "-", "-S", "-o", "-", stdin=text).stdout


@pytest.mark.parametrize("flags", ["-MMD -MP -o src/x.o", "-MD -MT t -MF src/x.d", "-Wp,-MMD,src/x.d -o y.o"])
def test_a_dependency_file_lists_what_the_compilers_own_does(cc, compiler, flags):
    words = compiler, INCLUDE, "-c", "a.c", *flags.split()
    subprocess.run(words, check=True)
    expected = Path("src/x.d").read_text().split()
    os.remove("src/x.d")
    cc(*words)
    found = Path("src/x.d").read_text().split()
    assert [word for word in found if word != "\\" and "rmc_lowered.h" not in word] == [
        w for w in expected if w != "\\"
    ]


def test_werror_judges_the_file_as_written(cc, compiler):
    words = compiler, "-Wall", "-Wextra", "-Werror", "-DX", "-Isrc", "-c", "a.c"
    Path("a.c").write_text(PUBLISH + QUIET_AS_WRITTEN)
    assert cc(*words).stderr == ""
    os.remove("a.o")
    Path("a.c").write_text(PUBLISH + "void g(void) { int idle; }\n")
    assert "a.c:10:20: error: unused variable" in cc(*words, status=1).stderr
    assert not Path("a.o").exists()


def test_linker_flags_under_werror_do_not_skip_the_rewriting(cc, compiler, monkeypatch):
    monkeypatch.setenv("RMC_CC_REPORT", "report.json")
    Path("a.c").write_text(PUBLISH + "int main(void) { return 0; }\n")
    assert cc(compiler, "-Werror", f"-I{INCLUDE_DIR}", "a.c", "-lm", "-Wl,-O1").stderr == ""
    assert '"publish"' in Path("report.json").read_text()


@pytest.mark.parametrize("wrappers", ["env", "nice env LC_ALL=C", "rmc-cc", "env /nowhere/rmc-cc"])
def test_programs_that_only_run_the_compiler(cc, wrappers):
    assert "name:" in cc(*wrappers.split(), require("gcc"), "-S", "-o-", "a.c").stdout
    assert "main:" in cc(*wrappers.split(), "gcc", "-S", "-o-", "main.c").stdout


def test_only_the_last_step_writes_a_time_trace(cc):
    cc(require("clang"), "-ftime-trace", "-c", "a.c")
    assert [path.name for path in Path().glob("*.json")] == ["a.json"]


def test_failures_keep_their_status(cc, compiler):
    assert "name" in cc(compiler, "main.c", status=1).stderr
    assert "cannot run" in cc("./no-compiler", "-c", "a.c", status=127).stderr


def test_make_and_cmake(tmp_path, compiler):
    launcher = require("rmc-cc")
    project = "cmake_minimum_required(VERSION 3.16)\nproject(p C)\nadd_executable(main main.c a.c)\n"
    write(tmp_path, {"Makefile": "main: main.o a.o\n", "CMakeLists.txt": project})
    subprocess.run([require("make"), "-j2", f"CC={launcher} {compiler}"], check=True)
    settings = f"-DCMAKE_C_COMPILER={compiler}", f"-DCMAKE_C_COMPILER_LAUNCHER={launcher}"
    subprocess.run([require("cmake"), "-B", "build", *settings], check=True)
    subprocess.run(["cmake", "--build", "build"], check=True)
    assert subprocess.check_output(["./main"]) == b"a.c\n"
    assert subprocess.check_output(["build/main"]).endswith(b"/a.c\n")


def test_a_signal_ends_the_compiler_too():
    os.mkfifo("started")
    Path("slow").write_text("#!/bin/sh\necho $$ > started\nexec sleep 60\n")
    os.chmod("slow", 0o755)
    with subprocess.Popen([require("rmc-cc"), "./slow", "-c", "a.c"]) as launcher:
        child = int(Path("started").read_text())
        launcher.terminate()
    assert launcher.returncode == -signal.SIGTERM
    with pytest.raises(ProcessLookupError):
        os.kill(child, 0)
