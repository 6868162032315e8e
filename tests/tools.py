"""Finds the outside programs that tests run."""

import os
import shutil
import sysconfig

import pytest


def require(name):
    """The path of a program that the test cannot do without."""
    found = shutil.which(name, path=os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()]))
    return found or unavailable(name)


def unavailable(name):
    """Skips the test, except in CI, where nothing may go untested."""
    reason = f"{name} is not installed; scripts/test installs it"
    if os.environ.get("CI") == "true":
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)
