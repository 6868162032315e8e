from functools import cache

import pytest

from tests.assembly.checker.declarations import read_functions
from tests.assembly.toolchains import SOURCES, Toolchain
from tests.support.tools import require


@pytest.fixture(scope="session")
def declared():
    return [function for source in SOURCES for function in read_functions(source, require("gcc"))]


@pytest.fixture(scope="session")
def lowered(tmp_path_factory):
    """The fixtures' C and C++, lowered once for each target and compiler."""

    @cache
    def lower(target, family):
        return Toolchain(target, family).lower(SOURCES, tmp_path_factory.mktemp(f"{target}-{family}"))

    return lambda toolchain: lower(toolchain.target, toolchain.family)


@pytest.fixture(scope="session")
def built(lowered):
    @cache
    def build(toolchain, level):
        sources = lowered(toolchain)
        return toolchain.build(sources, sources[0].parent, level)

    return build
