"""As much of Windows as can be simulated: the modules and names that its Python lacks."""

import subprocess
import sys

from tests.support.command import PUBLISH, ROOT, write


def run_without_posix(*words, cwd):
    command = [sys.executable, "-P", ROOT / "tests" / "support" / "without_posix.py", *words]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=300)


def test_every_module_loads_and_a_file_is_checked(tmp_path):
    write(tmp_path, {"a.c": PUBLISH})
    done = run_without_posix("rmc_lsp.cli.main", "check", "--target=power", "a.c", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert "lwsync" in done.stdout


def test_the_launcher_says_that_it_cannot_run(tmp_path):
    done = run_without_posix("rmc_lsp.launcher.main", "gcc", "-c", "a.c", cwd=tmp_path)
    assert done.returncode == 2
    assert done.stderr.startswith("rmc-cc: error: it does not run on Windows")
