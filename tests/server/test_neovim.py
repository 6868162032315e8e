import json
import os
import subprocess
from pathlib import Path

from tests.command import PUBLISH, write
from tests.tools import require


def test_hints_hover_and_diagnostics(tmp_path):
    write(tmp_path, {"my file.c": PUBLISH.replace("    L(announce", "    /*😀*/ L(announce")})
    script = Path(__file__).with_name("neovim.lua")
    command = [require("nvim"), "--clean", "--headless", "-n", "-l", script, require("rmc-lsp"), "my file.c", "seen"]
    homes = {f"XDG_{kind}_HOME": str(tmp_path / "home") for kind in ("CONFIG", "DATA", "STATE", "CACHE")}
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | homes, capture_output=True, text=True, timeout=180)
    assert done.returncode == 0, done.stderr

    seen = json.loads((tmp_path / "seen").read_text())
    assert seen["opened"] == [[7, 13, "lwsync (power)"], [7, 25, "stlr (armv8)"]]
    assert all(word in "\n".join(seen["hover"]) for word in ("fill", "announce", "lwsync"))
    assert seen["saved"] == [[7, 13, "dmb ish (armv8), sync (power)"]]
    assert seen["errors"] == [[5, 16, "unknown-tag"]]
