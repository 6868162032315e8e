import subprocess
import sys

import pytest

from tests.support.tools import require


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    """Every test also shows that no temporary file is left."""
    (tmp_path / "tmp").mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TMPDIR", str(tmp_path / "tmp"))
    monkeypatch.setenv("RMC_CC_CACHE", str(tmp_path / "cache"))
    yield
    assert not list((tmp_path / "tmp").glob("rmc-cc-*"))


@pytest.fixture(params=["gcc", "clang"])
def compiler(request):
    return require(request.param)


@pytest.fixture
def cc():
    def run(*words, status=0, stdin=""):
        command = [sys.executable, "-m", "rmc_lsp.launcher", *map(str, words)]
        done = subprocess.run(command, input=stdin, capture_output=True, text=True, timeout=120)
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run
