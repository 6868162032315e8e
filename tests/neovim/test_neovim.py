"""The repository as a plugin, in real Neovim, set up with the snippets of docs/neovim.md."""

import os
import re
import time
from contextlib import suppress
from pathlib import Path

import pynvim
import pytest

from rmc_lsp import __version__
from tests.command import PUBLISH, ROOT, run, write
from tests.explore.programs import fixture
from tests.tools import require, require_version

SETUP, _, OLDER_SETUP = re.findall(r"```lua\n(.*?)```", (ROOT / "docs" / "neovim.md").read_text(), re.DOTALL)
CLANGD = """
vim.lsp.config("clangd", { cmd = { "clangd", "--background-index=false" }, filetypes = { "c" } })
vim.lsp.enable("clangd")
"""
# The emoji makes bytes, UTF-16 units and characters disagree. The last function gets a warning from clangd.
SOURCE = PUBLISH.replace("    L(announce", "    /*😀*/ L(announce") + "int no_result(void) {}\n"
EDGE, STORE, LAST = 6, 8, 10
BEFORE_STORE = len("    /*😀*/ ".encode())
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

        return self.until("user.hints()", matches)[str(STORE)]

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
def test_editing(start, servers):
    with_clangd = "clangd" in servers and require("clangd")
    warnings = [[LAST, "clang"]] if with_clangd else []
    vim = start(SETUP + CLANGD if with_clangd else SETUP)
    vim.until("user.servers()", lambda names: names == servers)
    hints = vim.sees("lwsync", "stlr")
    assert [hint["column"] for hint in hints if "lwsync" in hint["text"]] == [BEFORE_STORE]
    vim.until("user.warnings()", lambda seen: seen == warnings)

    vim.command(f"{EDGE}substitute/VEDGE/PEDGE/ | write")
    vim.sees("sync", "mfence", without=["lwsync"])

    vim.rpc.current.window.cursor = (EDGE, 5)
    vim.lua("vim.lsp.buf.hover()")
    hover = vim.until("user.hover_text()", bool)
    assert all(word in hover for word in ("fill", "announce", "mfence"))
    assert re.search(r"^  x86     `mfence` at line 8 +\d", hover, re.MULTILINE)

    vim.command(f"{EDGE}substitute/announce/anounce/ | write")
    assert vim.until("user.errors()", bool) == [[EDGE, 16, "unknown-tag"]]
    vim.rpc.current.window.cursor = (EDGE, 17)
    vim.lua("user.fix('announce')")
    vim.until(f"vim.fn.getline({EDGE})", lambda line: line == "    PEDGE(fill, announce);")
    vim.command("write")
    vim.until("user.errors()", lambda errors: not errors)
    vim.sees("sync", "mfence")

    vim.command("RmcTarget armv8")
    vim.sees("dmb", without=["sync", "mfence"])
    vim.command("RmcTarget default")
    vim.sees("dmb", "sync", "mfence")
    vim.until("user.warnings()", lambda seen: seen == warnings)
    assert vim.lua("user.messages") == []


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
    require("clangd")
    vim = start(SETUP + CLANGD)
    vim.sees("lwsync")
    vim.command("enew | set filetype=c")
    vim.rpc.current.buffer[:] = PUBLISH.splitlines()
    vim.until("user.servers()", lambda names: names == ["clangd"])
    vim.command("write one/named.c")
    vim.sees("lwsync")
    vim.command(f"{EDGE}substitute/VEDGE/PEDGE/ | write")
    vim.sees("mfence")
    vim.command(f"file one/renamed.c | {EDGE}substitute/PEDGE/VEDGE/ | write")
    vim.sees("lwsync")
    assert vim.lua("user.messages") == []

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


def test_health(start):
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
    assert "pip install" in report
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
