"""Runs an editor in a terminal of its own, and reads its screen."""

import os
import re
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

from tests.support.tools import require

PATIENCE = 90


class Terminal:
    def __init__(self, socket):
        self._tmux = [require("tmux"), "-u", "-f", os.devnull, "-S", socket]

    def tmux(self, *arguments):
        return subprocess.run([*self._tmux, *arguments], capture_output=True, text=True, check=True, timeout=60).stdout

    def start(self, *command):
        self.tmux("new-session", "-d", "-x", "140", "-y", "40", "--", *map(str, command))

    def press(self, *keys):
        self.tmux("send-keys", *keys)

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition(screen := self.tmux("capture-pane", "-p")):
            assert time.monotonic() < deadline, screen
            time.sleep(0.05)

    def sees_hinted(self, *lines):
        """Waits until exactly these lines have a hint of ours. A line's number and indent are left out."""

        def hinted(screen):
            found = (line for line in screen.splitlines() if re.search("[↑▸↓]|RMC: ", line))
            return [re.sub(r"^\W*\d+\s+", "", line).strip() for line in found]

        self.until(lambda screen: hinted(screen) == list(lines))


@pytest.fixture
def terminal(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(require("rmc-lsp")).parent), prepend=os.pathsep)
    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    for name in ("HOME", *(f"XDG_{kind}_HOME" for kind in ("CONFIG", "DATA", "STATE", "CACHE"))):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    with tempfile.TemporaryDirectory() as folder:  # a socket's path must be short
        yield (started := Terminal(os.path.join(folder, "tmux")))
        started.tmux("kill-server")
