"""The package works when it is installed away from the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.command import PUBLISH, ROOT, write
from tests.support.tools import pip_settings, require, unavailable


def call(*command, cwd, environment=None):
    environment = environment or {
        name: value for name, value in os.environ.items() if not name.startswith(("PYTHONPATH", "GIT_DIR"))
    }
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    """A copy of the working tree, without what git ignores by its name."""
    copy = tmp_path / "source"
    shutil.copytree(ROOT / "rmc_lsp", copy / "rmc_lsp", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    return copy


def from_wheel(source):
    call(sys.executable, "-m", "build", cwd=source)  # builds the wheel from the source distribution
    [wheel] = source.glob("dist/*.whl")
    return str(wheel)


def from_git(source):
    git = require("git")
    call(git, "init", "--quiet", cwd=source)
    call(git, "add", ".", cwd=source)
    identity = ["-c", "user.name=Test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    call(git, *identity, "commit", "--quiet", "--message=Snapshot", cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("requirement", [from_wheel, from_git])
def test_installed_command_checks_a_file(requirement, source, tmp_path):
    environment = tmp_path / "environment"
    call(sys.executable, "-m", "venv", "--without-pip", environment, cwd=tmp_path)
    pip = [sys.executable, "-m", "pip", "--python", environment / "bin" / "python"]
    call(*pip, "install", "--quiet", "--no-compile", requirement(source), cwd=tmp_path)
    shutil.rmtree(source)
    (tmp_path / "publish.c").write_text(PUBLISH)
    command = environment / "bin" / "rmc-lsp"

    [plan] = json.loads(call(command, "check", "--format=json", "--target=power", "publish.c", cwd=tmp_path))[
        "functions"
    ]
    assert [mechanism["kind"] for mechanism in plan["mechanisms"]] == ["lwsync"]
    header = Path(call(command, "include-dir", cwd=tmp_path).strip()) / "rmc.h"
    assert header.is_file()
    assert header.is_relative_to(environment.resolve())
    call(environment / "bin" / "python", "-c", "import rmc_lsp.server.stdio", cwd=tmp_path)


def test_the_readme_installs_with_the_systems_own_python(source, tmp_path):
    """On Debian and Ubuntu, that one refuses a bare `pip install`."""
    [command] = re.findall(r"^(\w+ install \.) ", (source / "README.md").read_text(), re.MULTILINE)
    if not shutil.which(command.split()[0], path=os.defpath):
        unavailable(command.split()[0])
    home = tmp_path / "home"
    environment = {"HOME": str(home), "PATH": os.defpath, **pip_settings(home)}
    call(*command.split(), cwd=source, environment=environment)
    shutil.rmtree(source)
    (tmp_path / "publish.c").write_text(PUBLISH)
    assert "lwsync" in call(home / ".local/bin/rmc-lsp", "check", "publish.c", cwd=tmp_path, environment=environment)
    assert call(home / ".local/bin/rmc-cc", "--version", cwd=tmp_path, environment=environment)


def test_packing_the_extension_runs_only_node(tmp_path):
    """scripts/setup, which installs system packages, is not there to be run."""
    programs = {"node": "exit 0", "npm": 'mkdir -p node_modules; echo "$@" >> ../npm.log'}
    write(tmp_path, {f"bin/{name}": f"#!/bin/sh\n{body}\n" for name, body in programs.items()})
    write(
        tmp_path, {"vscode-extension/package-lock.json": "{}", "scripts/vscode": (ROOT / "scripts/vscode").read_text()}
    )
    for name in programs:
        (tmp_path / "bin" / name).chmod(0o755)
    call("bash", "scripts/vscode", "package", cwd=tmp_path, environment={"PATH": f"{tmp_path}/bin:{os.defpath}"})
    assert (tmp_path / "npm.log").read_text().splitlines() == ["ci", "run --silent package"]
