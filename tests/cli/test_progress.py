import os
import pty
import subprocess
import sys

from tests.support.command import PUBLISH, write

# The first file waits for a line of input, so the run is as long as the test wants.
SLOW = """
import sys
from rmc_lsp.cli import main, pool
analyse = pool.outcome_of
pool.outcome_of = lambda *arguments: (sys.stdin.readline(), analyse(*arguments))[1]
sys.exit(main.main(["check", "a.c", "b.c"]))
"""


def test_a_long_run_shows_progress_on_a_terminal_and_then_erases_it(tmp_path):
    write(tmp_path, {"a.c": PUBLISH, "b.c": PUBLISH})
    ours, theirs = pty.openpty()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": theirs}
    with subprocess.Popen([sys.executable, "-c", SLOW], cwd=tmp_path, **pipes) as process:
        shown = b""
        while b"s: a.c" not in shown:
            shown += os.read(ours, 1000)
        report, _ = process.communicate(timeout=60)
    os.write(theirs, b"end")
    while not shown.endswith(b"end"):
        shown += os.read(ours, 1000)
    assert b"Checking file 1 of 2" in shown
    assert shown.endswith(b"\r\x1b[Kend")
    assert b"Checking" not in report
