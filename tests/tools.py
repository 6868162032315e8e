"""Finds the outside programs that tests run."""

import os
import re
import shutil
import subprocess
import sysconfig

import pytest

from tests.command import ROOT


def require(name):
    """The path of a program that the test cannot do without."""
    folders = [sysconfig.get_path("scripts"), *os.get_exec_path(), str(ROOT / "build" / "gcc15" / "bin")]
    return shutil.which(name, path=os.pathsep.join(folders)) or unavailable(name)


def require_version(name, wanted, folder="programs"):
    """A program whose (major, minor) version passes `wanted`: the one that scripts/setup installed, or one on PATH."""
    for found in filter(None, [shutil.which(name, path=ROOT / "build" / folder / "bin"), shutil.which(name)]):
        printed = subprocess.run([found, "--version"], capture_output=True, text=True, timeout=60).stdout
        if (version := re.search(r"v(\d+)\.(\d+)", printed)) and wanted((int(version[1]), int(version[2]))):
            return found
    return unavailable(f"a fitting version of {name}")


def unavailable(name):
    """Skips the test, except in CI, where nothing may go untested."""
    reason = f"{name} is not installed; scripts/test installs it"
    if os.environ.get("CI") == "true":
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)
