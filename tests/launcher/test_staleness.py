"""No build tool keeps an object whose plan has changed."""

import os
from pathlib import Path

import pytest

from tests.launcher.programs import DEAR_RELEASE, NO_RELEASE, OUR_HEADERS, barriers, call
from tests.support.command import PUBLISH, write
from tests.support.tools import require

MODES = {"direct": {}, "preprocessor": {"CCACHE_NODIRECT": "1"}, "depend": {"CCACHE_DEPEND": "1"}}
# The fallback's text has no trace of this edge, or of its header.
HIDDEN_EDGE = "#define ORDER\n#if HAS_RMC\n#undef ORDER\n#include <order.h>\n#endif\n"
SOURCE = HIDDEN_EDGE + PUBLISH.replace("VEDGE(fill, announce);", "ORDER").replace("void p", "// a remark\nvoid p")
SOURCE = "#include <rmc.h>\n" + SOURCE


def edit(files):
    """ccache does not trust a file that was written just now."""
    write(Path(), files)
    for name in files:
        os.utime(name, (1e9, 1e9))


@pytest.fixture
def cached(monkeypatch, tmp_path):
    monkeypatch.setenv("CCACHE_DIR", str(tmp_path / "ccache"))
    monkeypatch.setenv("CCACHE_SLOPPINESS", "include_file_ctime,include_file_mtime")

    def build(*launchers, status=0):
        Path("a.o").unlink(missing_ok=True)
        compiler = Path(require("aarch64-linux-gnu-gcc")).name  # ccache gives up on a path, as on a second source
        words = compiler, OUR_HEADERS, "-Isrc", "-O2", "-MD", "-c", "src/a.c", "-o", "a.o"
        call(*map(require, launchers), *words, status=status)
        return None if status else barriers("a.o")

    return build


def hits():
    counts = dict(line.split("\t") for line in call("ccache", "--print-stats").splitlines())
    return int(counts["direct_cache_hit"]) + int(counts["preprocessed_cache_hit"])


@pytest.mark.parametrize("mode", MODES)
def test_ccache_in_front(cached, monkeypatch, mode):
    for name, value in MODES[mode].items():
        monkeypatch.setenv(name, value)
    edit({"src/a.c": SOURCE, "src/order.h": "#define ORDER VEDGE(fill, announce);\n"})
    assert "dmb ish" in cached("ccache")
    assert cached("ccache", "rmc-cc") == {"stlr"}
    edit({"src/rmc.toml": NO_RELEASE})
    assert cached("ccache", "rmc-cc") == {"dmb ishst"}
    assert hits() == 0
    assert cached("ccache", "rmc-cc") == {"dmb ishst"}
    assert hits() == 1
    edit({"src/rmc.toml": "\n"})
    assert cached("ccache", "rmc-cc") == {"stlr"}
    edit({"src/a.c": SOURCE.replace("a remark", "rmc: fence-free")})
    cached("ccache", "rmc-cc", status=1)
    edit({"src/a.c": SOURCE, "src/order.h": "#define ORDER XEDGE(fill, announce);\n"})
    assert cached("ccache", "rmc-cc") == set()


def test_a_cache_behind_the_launcher_hits_and_keeps_the_barrier(cached):
    edit({"src/a.c": PUBLISH})
    assert cached("rmc-cc", "ccache") == cached("rmc-cc", "ccache") == {"stlr"}
    assert hits() == 1
    assert "src/a.c" in Path("a.d").read_text()
    edit({"rmc.toml": DEAR_RELEASE})
    assert cached("rmc-cc", "ccache") == {"dmb ishst"}


def test_as_a_prefix_of_ccache(cached, monkeypatch):
    edit({"src/a.c": PUBLISH})
    monkeypatch.setenv("CCACHE_PREFIX", require("rmc-cc"))
    cached("ccache", status=1)
    monkeypatch.setenv("CCACHE_PREFIX_CPP", require("rmc-cc"))
    assert cached("ccache") == {"stlr"}


@pytest.mark.parametrize(
    "flags",
    [
        "-c -MMD -MP -MF a.d",
        "-c -Wp,-MD,a.d -Wp,-MT,a.o",
        "-c -Xpreprocessor -MD -Xpreprocessor a.d",
        "-MM -MF a.d",
        "-M -o a.d",
    ],
)
def test_make_watches_each_rmc_toml(cc, tmp_path, flags):
    files = {"a.c": '#include "my $lib/p.h"\n', "my $lib/p.h": PUBLISH, "rmc.toml": "", "my $lib/rmc.toml": ""}
    edit(files | {"Makefile": "a.o:\n\ttouch a.o\ninclude a.d\n"})
    edit({"a.c": files["a.c"] + "static int idle;\n", "forced.h": ""})  # each makes another step read a source
    cc(require("gcc"), "-Wall", "-include", "forced.h", *flags.split(), "a.c")
    Path("a.o").touch()
    call(require("make"), "-q")
    for path in ("my $lib/p.h", tmp_path / "rmc.toml", tmp_path / "my $lib/rmc.toml"):
        call("make", "-q", "-W", path, status=1)
