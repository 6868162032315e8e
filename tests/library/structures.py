"""Finds the library's structures, and makes damaged copies of them."""

import shutil

from tests.support.command import ROOT

LIBRARY = ROOT / "fixtures" / "library"
HEADERS = sorted(path.stem for path in (LIBRARY / "rmc").glob("*.hpp"))
NAMES = [name for name in HEADERS if name != "index_stack"]  # which is only a part of others


def edited_library(folder, name, old, new):
    """A copy of the library, with one change to a structure's RMC version."""
    copy = shutil.copytree(LIBRARY, folder / "library")
    header = copy / "rmc" / f"{name}.hpp"
    text = header.read_text()
    assert text.count(old) == 1
    header.write_text(text.replace(old, new))
    return copy
