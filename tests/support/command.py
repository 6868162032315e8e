"""Runs the real `rmc-lsp` command."""

import json
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
COMMAND = [sys.executable, "-m", "rmc_lsp"]

PUBLISH = """\
#include <rmc.h>
int payload;
rmc_int ready;

void publish(int value) {
    VEDGE(fill, announce);
    L(fill, payload = value);
    L(announce, rmc_store(&ready, 1));
}
"""
MISSPELT = PUBLISH.replace("VEDGE(fill, announce)", "VEDGE(fill, anounce)")


def run(*arguments, cwd=None):
    command = [*COMMAND, *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=120)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def report(*arguments, cwd=None):
    return json.loads(run("check", "--format=json", *arguments, cwd=cwd).stdout)


def write(folder, files):
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
