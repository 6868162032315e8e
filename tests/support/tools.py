"""Finds the outside programs that tests run."""

import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

from tests.support.command import ROOT


def require(name):
    """The path of a program that the test cannot do without."""
    folders = [sysconfig.get_path("scripts"), *os.get_exec_path(), str(ROOT / "build" / "gcc15" / "bin")]
    return shutil.which(name, path=os.pathsep.join(folders)) or unavailable(name)


def require_version(name, wanted, folder="programs"):
    """A program whose (major, minor) version passes `wanted`: the one that scripts/setup installed, or one on PATH."""
    for found in filter(None, [shutil.which(name, path=ROOT / "build" / folder / "bin"), shutil.which(name)]):
        printed = subprocess.run([found, "--version"], capture_output=True, text=True, timeout=60).stdout
        if (version := re.search(r"(\d+)\.(\d+)", printed)) and wanted((int(version[1]), int(version[2]))):
            return found
    return unavailable(f"a fitting version of {name}")


def pip_settings(home):
    """Lets pip reach its usual index from another home folder. Gives the environment variables that it also needs."""
    (home / ".config").mkdir(parents=True, exist_ok=True)
    (home / ".config" / "pip").symlink_to(Path(os.environ.get("XDG_CONFIG_HOME", Path.home() / ".config"), "pip"))
    wanted = re.compile(r"PIP_.*|SSL_CERT_.*|.*_CA_BUNDLE|.*_PROXY", re.IGNORECASE)
    return {name: value for name, value in os.environ.items() if wanted.fullmatch(name)}


def unavailable(name):
    """Skips the test, except in CI, where nothing may go untested."""
    reason = f"{name} is not installed; scripts/test installs it"
    if os.environ.get("CI") == "true":
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)
