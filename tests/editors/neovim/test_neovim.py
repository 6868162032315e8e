"""The repository as a plugin, in real Neovim, set up with the snippets of docs/neovim.md."""

import os
import re
import time
from contextlib import suppress
from pathlib import Path

import pynvim
import pytest

from rmc_lsp import __version__
from tests.explorer.programs import fixture
from tests.support.command import PUBLISH, ROOT, run, write
from tests.support.tools import require, require_version

SETUP, _, OLDER_SETUP = re.findall(r"```lua\n(.*?)```", (ROOT / "docs" / "neovim.md").read_text(), re.DOTALL)
CLANGD = """
vim.lsp.config("clangd", { cmd = { "clangd-22", "--background-index=false" }, filetypes = { "c", "cpp" } })
vim.lsp.enable("clangd")
"""
# The emoji makes bytes, UTF-16 units and characters disagree. The last function gets a warning from clangd.
SOURCE = PUBLISH.replace("    L(announce", "    /*😀*/ L(announce") + "int no_result(void) {}\n"
EDGE, STORE, LAST = 6, 8, 10
BEFORE_STORE = len("    /*😀*/ ".encode())
CALLER = "int scale(int value, int factor);\nint other(void) {\n    return 1000 + scale(1, 2);\n}\n"
C_FORMS = """#include <rmc.h>
rmc_int x;
void forms(int n) {
    VEDGE(a, b);
    L(a, rmc_init(&x, 1));
    LS(a, L(b, n = rmc_load(&x)));
    L(a, rmc_store(&x, rmc_exchange(&x, 1)));
    L(b, rmc_push());
    L(b, rmc_compare_exchange(&x, &n, rmc_fetch_add(&x, 1)));
}
"""
CPP_FORMS = """#include <rmc++.h>
rmc::atomic<int> x{0};
rmc::sc_atomic<int> y(0);
void forms(int n) {
    VEDGE(a, b);
    LS(a, L(b, x.store(y.exchange(1))));
    L(b, x.compare_exchange(n, 1) || x.compare_exchange_weak(n, 1) || y.compare_exchange_strong(n, 1));
    x.fetch_add(1), x.fetch_sub(1), x.fetch_and(1), x.fetch_or(1), x.fetch_xor(1);
}
"""
PATIENCE = 90


class Neovim:
    def __init__(self, program, folder, setup):
        write(folder, {"init.lua": setup.replace("/path/to/rmc-lsp", ROOT.as_posix())})
        command = [program, "--clean", "--embed", "--headless", "-n", "-u", str(folder / "init.lua")]
        self.rpc = pynvim.attach("child", argv=command)
        self.rpc.exec_lua("user = dofile(...)", str(Path(__file__).with_name("user.lua")))
        self.command = self.rpc.command

    def lua(self, expression):
        return self.rpc.exec_lua(f"return {expression}")

    def until(self, expression, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition(value := self.lua(expression)):
            assert time.monotonic() < deadline, f"{expression} is still {value}; messages: {self.lua('user.messages')}"
            time.sleep(0.02)
        return value

    def sees(self, *words, without=()):
        """Waits until the store's hints hold all these whole words, and returns the hints."""

        def matches(hints):
            seen = set(re.findall(r"\w+", " ".join(hint["text"] for hint in hints.get(str(STORE), []))))
            return seen >= set(words) and seen.isdisjoint(without)

        return self.until("user.drawn()", matches)[str(STORE)]

    def health(self):
        self.command("checkhealth rmc")
        self.until("vim.bo.filetype", lambda filetype: filetype == "checkhealth")
        return "\n".join(self.rpc.current.buffer)


@pytest.fixture
def start(tmp_path, monkeypatch):
    flags = f"-I{run('include-dir').stdout}"
    write(tmp_path, {"one/my file.c": SOURCE, "one/rmc.toml": "", "one/compile_flags.txt": flags})
    write(tmp_path, {"one/second.c": PUBLISH, "two/other.cpp": PUBLISH, "two/rmc.toml": ""})
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(require("rmc-lsp")).parent), prepend=os.pathsep)
    for kind in ("CONFIG", "DATA", "STATE", "CACHE"):
        monkeypatch.setenv(f"XDG_{kind}_HOME", str(tmp_path / "home"))
    started = []

    def start(setup=SETUP, program=None):
        program = program or require_version("nvim", lambda version: version >= (0, 12))
        started.append(vim := Neovim(program, tmp_path, setup))
        vim.command(r"edit one/my\ file.c")
        return vim

    yield start
    for vim in started:
        with suppress(EOFError):
            vim.command("qall!")
        vim.rpc.close()


@pytest.mark.parametrize("servers", [["rmc"], ["clangd", "rmc"]], ids="+".join)
def test_hints_and_diagnostics_follow_an_editing_session(start, servers):
    with_clangd = "clangd" in servers and require("clangd-22")
    warnings = [[LAST, "clang"]] if with_clangd else []
    vim = start(SETUP + CLANGD if with_clangd else SETUP)
    vim.until("user.servers()", lambda names: names == servers)
    *marks, words = vim.sees("lwsync", "stlr")
    columns = BEFORE_STORE, BEFORE_STORE + len("L(announce, ")
    assert marks == [{"column": column, "text": "▸", "at": "inline"} for column in columns]
    assert words["at"] == "eol"
    vim.until("user.warnings()", lambda seen: seen == warnings)

    vim.command(f"{EDGE}substitute/VEDGE/PEDGE/ | write")
    vim.sees("sync", "rw", without=["lwsync"])

    vim.rpc.current.window.cursor = (EDGE, 5)
    vim.lua("vim.lsp.buf.hover()")
    hover = vim.until("user.hover_text()", bool)
    assert all(word in hover for word in ("fill", "announce", "sync"))
    assert re.search(r"^  power  +1 `sync` at line 8", hover, re.MULTILINE)

    vim.command(f"{EDGE}substitute/announce/anounce/ | write")
    assert vim.until("user.errors()", bool) == [[EDGE, 16, "unknown-tag"]]
    vim.rpc.current.window.cursor = (EDGE, 17)
    vim.lua("user.fix('announce')")
    vim.until(f"vim.fn.getline({EDGE})", lambda line: line == "    PEDGE(fill, announce);")
    vim.command("write")
    vim.until("user.errors()", lambda errors: not errors)
    vim.sees("sync", "rw")

    vim.command("RmcTarget armv8")
    vim.sees("dmb", without=["sync", "rw"])
    vim.command("RmcTarget default")
    vim.sees("dmb", "sync", "rw")
    vim.until("user.warnings()", lambda seen: seen == warnings)
    assert vim.lua("user.messages") == []


def test_barriers_are_diagnostics_and_are_shown_once(start):
    vim = start(SETUP + "vim.diagnostic.config({ virtual_text = true, virtual_lines = true })")
    vim.command("edit one/second.c")
    once = ["▸", "↑ dmb ishst (armv7) · lwsync · fence w,w  ▸ stlr"]
    vim.until("#vim.diagnostic.get(0)", bool)
    assert [each["text"] for each in vim.sees("lwsync")] == once
    for column in (4, 16):
        vim.command("normal ]d")
        assert tuple(vim.rpc.current.window.cursor) == (STORE, column)
    vim.lua("vim.diagnostic.setloclist({ open = false })")
    listed = [each["text"] for each in vim.rpc.call("getloclist", 0)]
    assert listed == ["before: dmb ishst (armv7) · lwsync (power) · fence w,w (riscv)", "stlr (armv8)"]

    vim.lua("vim.lsp.inlay_hint.enable(false)")
    assert not {each["text"] for each in vim.sees("armv8", without=["power"])} & set(once)  # the line's last diagnostic
    vim.lua("vim.lsp.inlay_hint.enable()")
    vim.until("user.drawn()", lambda drawn: [each["text"] for each in drawn.get(str(STORE), [])] == once)

    vim.command(f"{EDGE}substitute/announce/anounce/")
    vim.sees("waiting", "save", without=["lwsync"])
    vim.command("write")
    vim.until("user.drawn()", lambda drawn: "anounce" in str(drawn.get(str(EDGE))))  # an error is drawn as usual


@pytest.mark.parametrize("slow", ["clangd", "rmc"])
def test_deleting_a_line_while_one_server_is_slow(start, slow):
    require("clangd-22")
    Path("one/two.c").write_text(PUBLISH + CALLER)
    vim = start(SETUP + CLANGD)
    vim.command("edit one/two.c")
    vim.sees("lwsync")
    vim.until("user.drawn()", lambda drawn: "factor:" in str(drawn))
    # A shorter line takes the place of each that had a hint.
    vim.command(f"execute 'lua user.lose_hints_from(\"{slow}\")' | {STORE}delete")
    vim.until("user.hint_answers", bool)
    drawn = vim.lua("user.drawn()")
    assert ("waiting" in str(drawn)) == (slow == "clangd")
    assert "lwsync" not in str(drawn)
    assert (vim.rpc.vvars["errmsg"], vim.rpc.call("execute", "messages").count("rror")) == ("", 0)


@pytest.mark.parametrize(("name", "text"), [("forms.c", C_FORMS), ("forms.cpp", CPP_FORMS)], ids=["C", "C++"])
def test_our_headers_give_clangd_no_hints(start, name, text):
    require("clangd-22")
    Path("one", name).write_text(text + CALLER)
    vim = start(CLANGD + "vim.lsp.inlay_hint.enable()")
    vim.command(f"edit one/{name}")
    hints = vim.until("user.drawn()", lambda drawn: "factor:" in str(drawn))
    assert [each["text"] for line in hints.values() for each in line] == ["value:", "factor:"]


def test_the_chosen_target_reaches_a_server_that_starts_later(start):
    vim = start(SETUP + 'vim.lsp.config("rmc", { settings = { rmc = { targets = { "armv8" } } } })')
    vim.sees("stlr", without=["lwsync"])
    vim.command("RmcTarget power")
    vim.command("edit two/other.cpp")
    vim.sees("lwsync", without=["stlr"])
    assert vim.lua("#vim.lsp.get_clients()") == 2


def test_a_hidden_buffer_gets_the_new_target(start):
    vim = start()
    vim.sees("stlr", "lwsync")
    vim.command("edit one/second.c")
    vim.sees("stlr", "lwsync")
    vim.command("RmcTarget power")
    vim.sees("lwsync", without=["stlr"])
    vim.command("buffer #")
    vim.sees("lwsync", without=["stlr"])


def test_a_buffer_that_gets_a_name_or_changes_it_or_loses_its_server(start):
    require("clangd-22")
    vim = start(SETUP + CLANGD)
    vim.sees("lwsync")
    vim.command("enew | set filetype=c")
    vim.rpc.current.buffer[:] = PUBLISH.splitlines()
    vim.until("user.servers()", lambda names: names == ["clangd"])
    vim.command("write one/named.c")
    vim.sees("lwsync")
    vim.command(f"{EDGE}substitute/VEDGE/PEDGE/ | write")
    vim.sees("sync", without=["lwsync"])
    vim.command(f"file one/renamed.c | {EDGE}substitute/PEDGE/VEDGE/ | write")
    vim.sees("lwsync")
    assert [each for each in vim.lua("user.messages") if not each.startswith("clangd:")] == []  # it needs a name too

    vim.lua("vim.lsp.get_clients({ name = 'rmc' })[1]:stop()")
    vim.until("#vim.lsp.get_clients({ name = 'rmc', _uninitialized = true })", lambda count: count == 0)
    vim.command("buffer 1")  # which raises any error in an autocommand


def test_a_wrong_target_is_refused(start):
    vim = start()
    vim.command("RmcTarget power riscv")
    vim.command("RmcTarget armv8 sparc")
    vim.command("RmcTarget")
    refusal, current = vim.lua("user.messages")
    assert "`sparc` is not a target" in refusal
    assert current == "RMC targets: power, riscv"
    vim.sees("lwsync", "fence", without=["stlr"])
    assert vim.rpc.call("getcompletion", "RmcTarget arm", "cmdline") == ["armv7", "armv8"]


def test_the_setup_for_older_versions(start):
    vim = start(OLDER_SETUP)
    vim.sees("lwsync", "stlr")
    vim.command("RmcTarget power")
    vim.sees("lwsync", without=["stlr"])


def test_a_version_without_hints_gets_the_barriers_as_diagnostics(start):
    vim = start(OLDER_SETUP, require_version("nvim", lambda version: (0, 8) <= version < (0, 10), "older"))
    on_the_store = f"vim.tbl_map(function(each) return each.message end, vim.diagnostic.get(0, {{lnum = {STORE - 1}}}))"
    vim.until(on_the_store, lambda messages: "lwsync" in str(messages) and "stlr" in str(messages))
    vim.command("RmcTarget power")
    vim.until(on_the_store, lambda messages: "lwsync" in str(messages) and "stlr" not in str(messages))
    vim.command(f"{EDGE}substitute/announce/anounce/ | write")
    assert vim.until("user.errors()", bool) == [[EDGE, 16, "unknown-tag"]]
    assert vim.lua("user.messages") == []


def test_checkhealth_reports_on_the_server(start):
    vim = start()
    vim.sees("lwsync")
    report = vim.health()
    assert f"rmc-lsp {__version__}" in report
    assert "Running for" in report
    assert not re.search("ERROR|WARNING", report)

    vim.lua("vim.lsp.inlay_hint.enable(false)")
    assert "Inlay hints are off" in vim.health()


def test_health_says_how_to_install_a_missing_server(start):
    report = start(SETUP + 'vim.lsp.config("rmc", { cmd = { "/missing/rmc-lsp", "serve" } })').health()
    assert "Cannot find `/missing/rmc-lsp`" in report
    assert "pipx install" in report
    assert "No server is running" in report


def test_exploring_from_the_lens(start):
    Path("one/mp.c").write_text(fixture("message_passing.c", ("    XEDGE(notice, use);\n", "")))
    vim = start()
    vim.command("edit one/mp.c")
    vim.until("user.servers()", bool)
    vim.lua("vim.lsp.codelens.enable()")
    vim.until("#vim.lsp.codelens.get(0)", bool)
    vim.command("2")
    vim.lua("vim.lsp.codelens.run()")
    vim.until("user.errors()", lambda errors: errors == [[17, 8, "counterexample"]])
    vim.command("17")
    vim.lua("user.fix('XEDGE')")
    vim.until("user.errors()", lambda errors: not errors)
    assert vim.rpc.current.buffer[:] == fixture("message_passing.c").splitlines()


def test_a_command_toggles_the_cost_of_atomics(start):
    vim = start()
    vim.sees("stlr", "lwsync")
    vim.command(f"call setline({STORE}, getline({STORE}) .. ' __atomic_thread_fence(__ATOMIC_ACQ_REL);') | write")
    vim.command("RmcTarget riscv")
    vim.sees("w", without=["lwsync", "tso"])
    vim.command("RmcAtomics")
    vim.sees("w", "tso")
    vim.command("RmcAtomics")
    vim.sees("w", without=["tso"])
