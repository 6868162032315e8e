"""What the launcher skips, shares or hands over changes no result."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from rmc_lsp.launcher.output import Output
from rmc_lsp.launcher.skipping import skip_tail, without_tables
from tests.support.command import PUBLISH, ROOT, write
from tests.support.tools import require

HEADER = PUBLISH.replace("void publish", "static inline void publish").replace("int payload;", "static int payload;")
USER = '#include "h.h"\nvoid %s(void) { publish(1); }\n'


@pytest.fixture
def arm(cc):
    return lambda name, **expected: cc(require("aarch64-linux-gnu-gcc"), "-O2", "-S", "-o-", name, **expected)


def entries():
    return len(os.listdir("cache"))


def test_files_that_share_a_header_share_its_edits(arm):
    write(Path(), {"h.h": HEADER, "a.c": USER % "one", "b.c": "#include <stddef.h>\n" + USER % "other"})
    write(Path(), {"c.c": "// Another comment\n\n" + USER % "third"})
    assert all("stlr" in arm(name).stdout for name in ("a.c", "c.c"))
    assert entries() == 1
    assert "stlr" in arm("b.c").stdout


def test_a_shared_header_still_obeys_each_folders_rules(arm):
    rule = '[target.armv8]\nforbid = ["release"]\n'
    user = USER.replace("h.h", "../h.h") % "f"
    write(Path(), {"h.h": HEADER, "one/a.c": user, "two/a.c": user, "two/rmc.toml": rule})
    assert "stlr" in arm("one/a.c").stdout
    assert "dmb" in arm("two/a.c").stdout


def test_a_callee_that_is_defined_after_the_header_is_read(arm):
    header = "static void fence(void);\n" + HEADER.replace("    L(announce", "    fence();\n    L(announce")
    user = USER % "f" + "static void fence(void) { %s }\n"
    write(Path(), {"h.h": header, "a.c": user % "__atomic_thread_fence(__ATOMIC_SEQ_CST);", "b.c": user % ""})
    assert "stlr" not in arm("a.c").stdout
    assert "stlr" in arm("b.c").stdout


def test_a_function_that_goes_on_after_a_header_is_read_whole(arm):
    start, _, rest = PUBLISH.partition("    VEDGE")
    write(Path(), {"body.h": "VEDGE" + rest.removesuffix("}\n"), "a.c": f'{start}#include "body.h"\n}}\n'})
    assert "stlr" in arm("a.c").stdout


@pytest.mark.parametrize("comment", ["", "// rmc: explore\n"])
def test_a_table_past_the_limit_on_tokens_builds_whole(cc, comment):
    main = "int main(void) { publish(1); return sizeof table != 800001 || table[800000] != 7; }\n"
    Path("a.c").write_text(f"{comment}const char table[] = {{ {'1,' * 800_000} 7 }};\n{PUBLISH}{main}")
    cc(require("gcc"), "a.c")
    subprocess.run("./a.out", check=True)


@pytest.mark.parametrize("row", ["1, ", '{1, -2.5, "a,}"},\n', "'x',\n"])
def test_skipping_a_table_keeps_every_position_and_all_other_text(row):
    text = f"int t[] = {{{row * 2000}L(tag, x), {row * 2000}}};"
    skipped = without_tables(text)
    assert list(map(len, skipped.split("\n"))) == list(map(len, text.split("\n")))
    assert skipped.index("L(tag, x)") == text.index("L(tag, x)")
    assert skipped[: skipped.index("L(")].count(row.strip()) == 8


@pytest.fixture
def own_installation(tmp_path, monkeypatch):
    """A copy, which no other test's resident process serves."""
    shutil.copytree(ROOT / "rmc_lsp", tmp_path / "rmc_lsp")
    monkeypatch.setenv("RMC_CC_CACHE", "off")
    yield
    for process in residents():
        os.kill(process, signal.SIGKILL)


def residents():
    found = subprocess.run(["pgrep", "-f", f"rmc_lsp.launcher.*{os.getcwd()}"], capture_output=True, text=True)
    return list(map(int, found.stdout.split()))


def build(name="a.c"):
    """The assembly and messages, and whether this launcher had to load the planner."""
    command = [sys.executable, "-Ximporttime", "-m", "rmc_lsp.launcher", require("aarch64-linux-gnu-gcc")]
    done = subprocess.run([*command, "-S", "-o-", os.path.abspath(name)], capture_output=True, text=True, timeout=60)
    messages = [line for line in done.stderr.splitlines() if not line.startswith("import time:")]
    return (done.stdout, messages), "rmc_lsp.launcher.rewriter" in done.stderr


@pytest.mark.usefixtures("own_installation")
def test_the_resident_process_changes_no_result(monkeypatch):
    require("pgrep")
    write(Path(), {"a.c": PUBLISH, "bad.c": PUBLISH.replace("(fill, announce)", "(fill, anounce)")})
    monkeypatch.setenv("RMC_CC_RESIDENT", "off")
    (expected, _), (error, _) = build(), build("bad.c")
    assert ("stlr" in expected[0], "[unknown-tag]" in error[1][0], residents()) == (True, True, [])
    monkeypatch.delenv("RMC_CC_RESIDENT")
    assert build() == (expected, True)
    deadline = time.monotonic() + 30
    while (again := build())[1] and time.monotonic() < deadline:  # until it has loaded
        pass
    assert again == (expected, False)
    assert build("bad.c") == (error, True)
    Path("rmc.toml").write_text('[target.armv8]\nforbid = ["release"]\n')
    assert "dmb" in build()[0][0]
    Path("rmc.toml").unlink()
    for process in residents():
        os.kill(process, signal.SIGSTOP)
    assert build() == (expected, True)


def tail_is_read(tail):
    head = b"struct n; typedef int word; extern int table[], limit; void callee(word *value); void f() { __rmc_x; }"
    output = Output(b'# 1 "a.c"\n# 1 "h.h" 1\n%s\n# 2 "a.c" 2\n%s\n' % (head, tail.encode()), "a.c")
    skip_tail(output)
    return output.stretches[-1].is_read


@pytest.mark.parametrize(
    "tail",
    [
        "void callee(word *value __attribute__((unused))) {}",
        'void callee(word *value)\n# 9 "a.c"\n{}',
        "void (callee)(word *value) {}",
        "void (*callee(void (*g)(int (*)(void))))(int) {}",
        "void callee(value) word *value; {}",
        'void callee __asm__("other");',
        "int table[4];",
        "int other, limit = 3;",
        "int (limit) = 3;",
        "int limit, other;",
        "struct n { int v; };",
        "#pragma weak callee",
    ],
)
def test_text_that_declares_a_headers_name_again_is_read(tail):
    assert tail_is_read(tail)


@pytest.mark.parametrize(
    "tail",
    [
        "static word other(struct n *value, word limit) { callee(&table[limit]); return '}'; }",
        'const char *other[] = {"callee("}; word (*pointer)(word);',
    ],
)
def test_text_that_only_uses_a_headers_names_is_skipped(tail):
    assert not tail_is_read(tail)


@pytest.mark.parametrize(("flags", "before"), [(["-DSTRICT"], ""), ([], "#define STRICT\n")])
def test_the_cache_sees_a_comment_that_a_macro_chooses(cc, flags, before):
    header = HEADER.replace("static inline", "#ifdef STRICT\n// rmc: fence-free\n#endif\nstatic inline")
    write(
        Path(), {"h.h": header, "a.c": USER % "f", "b.c": before + USER % "g", "c.c": USER % "h" + "#define STRICT\n"}
    )
    command = require("aarch64-linux-gnu-gcc"), "-c"
    cc(*command, "a.c")
    cc(*command, "c.c")
    assert entries() == 1
    assert "[unsatisfiable]" in cc(*command, *flags, "b.c", status=1).stderr


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_a_table_inside_an_assert_builds_and_keeps_the_lines_below(cc, compiler):
    rows = "7,\n" * 3000
    main = f"int main(void) {{ publish(1); assert(((int[]){{{rows}8}})[3000] == 8); return 0; }}\n"
    text = f"#include <assert.h>\n{PUBLISH}{main}"
    Path("a.c").write_text(text + "int line(void) { return __builtin_LINE(); }\n")
    assert f"${text.count(chr(10)) + 1}, %eax" in cc(require(compiler), "-O1", "-S", "-o-", "a.c").stdout
