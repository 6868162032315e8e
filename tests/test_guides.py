"""A guide's commands print what it shows, once its changes have been made.

In a `console` block, `...` stands for any lines. A `diff` block changes the file that was copied first.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.command import ROOT
from tests.support.tools import require


def patched(text, diff):
    for hunk in diff.split("@@\n"):
        lines = hunk.splitlines(keepends=True)
        old, new = ("".join(line[1:] or "\n" for line in lines if line[0] != other) for other in "+-")
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    return text


@pytest.mark.parametrize("guide", ["tutorial.md", "atomics.md"])
def test_a_guides_commands_print_what_it_shows(guide, tmp_path):
    require("gcc")
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    page = (ROOT / "docs" / guide).read_text()
    source = tmp_path / re.search(r"\$ cp examples/(\S+) \.", page)[1]
    for kind, block in re.findall(r"^```(console|diff)\n(.*?)^```", page, re.DOTALL | re.MULTILINE):
        if kind == "diff":
            source.write_text(patched(source.read_text(), block))
            continue
        for line, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
            done = subprocess.run(line, shell=True, cwd=tmp_path, env=environment, capture_output=True, text=True)
            pattern = r"(?:.*\n)*".join(map(re.escape, re.split(r"^\.\.\.\n", shown, flags=re.MULTILINE)))
            assert re.fullmatch(pattern, done.stdout + done.stderr), f"{line}\n{done.stdout}{done.stderr}"
