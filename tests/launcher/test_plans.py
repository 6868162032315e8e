"""The build makes the plan that the editor shows, or stops."""

import json
import subprocess
from pathlib import Path

import pytest

from tests.support.command import MISSPELT, PUBLISH, ROOT, report, run, write
from tests.support.tools import require

FIXTURES = sorted(path for path in (ROOT / "fixtures").glob("*/*") if path.suffix in (".c", ".cpp"))
ARM = ("--target=aarch64-linux-gnu", "-S", "-o", "-")
SYSTEM_MACROS = """\
#include <assert.h>
#include <errno.h>
#include <stdatomic.h>
#include <rmc.h>
atomic_int flag, data;
int f(int expected) {
    XEDGE(a, b); VEDGE(b, c); VEDGE(c, d);
    atomic_init(&data, 0);
    assert(L(a, atomic_load_explicit(&flag, memory_order_relaxed)));
    L(b, atomic_exchange(&data,
                         errno));
    L(c, atomic_store_explicit(&flag, 1, memory_order_relaxed));
    return L(d, atomic_compare_exchange_weak_explicit(&data, &expected, 2, memory_order_relaxed, memory_order_relaxed));
}
"""


def assert_same_plans(cc, monkeypatch, source, *compiler, flags=()):
    monkeypatch.setenv("RMC_CC_REPORT", "report.json")
    flags = [*flags, "-std=c++20"] if source.suffix == ".cpp" else flags
    cc(*compiler, *flags, "-fsyntax-only", source)
    built, checked = json.loads(Path("report.json").read_text()), report("--target=armv8", *flags, source)
    for entry in (*built["functions"], *checked["functions"]):
        for each in (entry, *entry["mechanisms"]):
            each["file"] = Path(each["file"]).resolve()
    assert built["functions"]
    assert built["functions"] == checked["functions"]


@pytest.mark.parametrize("source", FIXTURES, ids=lambda path: path.name)
def test_every_fixture_gets_the_plan_of_check(cc, monkeypatch, source):
    assert_same_plans(cc, monkeypatch, source, require("aarch64-linux-gnu-gcc"))


def test_a_local_that_openmp_shares_is_ordered(cc, monkeypatch):
    region = "#pragma omp parallel\n{ VEDGE(a, b); L(a, data = 1); L(b, rmc_store(&flag, 1)); }"
    source = Path("team.cpp")
    source.write_text(f"#include <rmc.h>\nrmc_int flag;\nvoid f() {{ int data;\n{region} }}\n")
    assert_same_plans(cc, monkeypatch, source, require("aarch64-linux-gnu-gcc"), "-fopenmp")
    assert json.loads(Path("report.json").read_text())["functions"][0]["mechanisms"]


def test_the_library_gets_the_plan_of_check(cc, monkeypatch):
    library = ROOT / "fixtures" / "library"
    compiler = require("aarch64-linux-gnu-gcc")
    assert_same_plans(cc, monkeypatch, library / "probes/rcu_list.cpp", compiler, flags=[f"-I{library / 'rmc'}"])


@pytest.mark.parametrize("words", [("aarch64-linux-gnu-gcc",), ("clang", ARM[0])])
def test_system_macros_do_not_change_the_plan(cc, monkeypatch, tmp_path, words):
    write(tmp_path, {"a.c": SYSTEM_MACROS})
    assert_same_plans(cc, monkeypatch, tmp_path / "a.c", require(words[0]), *words[1:])


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.c": MISSPELT}, "a.c:6:17: error:"),
        ({"a.c": PUBLISH.replace("void publish", "// rmc: fence-free\nvoid publish")}, "[unsatisfiable]"),
        ({"a.c": PUBLISH.replace("void p", "#if 1\n// rmc: fence-free\n#endif\nvoid p")}, "[unsatisfiable]"),
        ({"rmc.toml": "nonsense = 1"}, "[bad-config]"),
    ],
)
def test_errors_stop_the_build_even_with_a_filled_cache(cc, tmp_path, files, message):
    write(tmp_path, {"a.c": PUBLISH.replace("void publish", "\nvoid publish")})
    assert "stlr" in cc(require("clang"), *ARM, "a.c").stdout
    write(tmp_path, files)
    done = cc("clang", *ARM, "a.c", status=1)
    assert message in done.stderr
    assert not done.stdout


def test_a_system_header_with_forms_is_analysed(cc, tmp_path):
    write(tmp_path, {"system/p.h": PUBLISH, "a.c": "#include <p.h>\n"})
    assert "stlr" in cc(require("clang"), *ARM, "-isystem", "system", "a.c").stdout


@pytest.mark.parametrize("target", ["mips-linux-gnu", "armv6-linux-gnueabi"])
def test_an_unknown_target_is_refused_only_with_rmc(cc, tmp_path, target):
    write(tmp_path, {"a.c": PUBLISH, "b.c": "int b;"})
    assert "fallback" in cc(require("clang"), f"--target={target}", "-S", "a.c", status=1).stderr
    cc("clang", f"--target={target}", "-S", "b.c")
    assert [path.name for path in tmp_path.glob("*.s")] == ["b.s"]


def test_the_cache_changes_no_result(cc, tmp_path):
    write(tmp_path, {"a.c": PUBLISH})
    words = require("clang"), *ARM, "-g", "a.c"
    first = cc(*words).stdout
    (entry,) = (tmp_path / "cache").iterdir()
    assert cc(*words).stdout == first
    entry.write_bytes(entry.read_bytes()[:-9] + b"a damaged")
    assert cc(*words).stdout == first


@pytest.mark.parametrize("name", ["idioms.c", "idioms.cpp"])
def test_lower_prints_source_that_compiles_by_itself(tmp_path, name):
    write(tmp_path, {name: run("lower", ROOT / "fixtures/cases" / name, "--target=armv8").stdout})
    command = [require("aarch64-linux-gnu-gcc"), f"-I{ROOT}/rmc_lsp/include", "-O2", "-S", "-o-", name]
    assert "stlr" in subprocess.check_output(command, text=True)


def test_lower_keeps_what_system_headers_depend_on(tmp_path):
    text = "#define _GNU_SOURCE\n#include <sched.h>\n" + PUBLISH + "int cpu(void) { return sched_getcpu(); }\n"
    write(tmp_path, {"a.c": text, "bad.c": MISSPELT})
    write(tmp_path, {"b.c": (lowered := run("lower", "a.c", "--target=x86").stdout)})
    assert "\nint cpu(void) { return sched_getcpu(); }\n" in lowered
    subprocess.run([require("gcc"), f"-I{ROOT}/rmc_lsp/include", "-Werror", "-c", "b.c"], check=True)
    failed = run("lower", "bad.c", "--target=x86")
    assert (failed.returncode, failed.stdout) == (1, "")
