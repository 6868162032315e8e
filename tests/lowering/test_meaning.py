"""Lowering keeps evaluation order, types, value categories, elision and destructors, and adds no warning."""

import re

import pytest

from tests.lowering.building import HERE, compile_with, output_of
from tests.support.command import ROOT
from tests.support.toolchains import NATIVE, NEWER, TOOLCHAINS, Toolchain

STRICT = ["-Wall", "-Wextra", "-Werror"]
STANDARDS = {".c": ["c99", "c11", "gnu17", "c2x"], ".cpp": ["c++11", "c++14", "c++17", "c++20"]}
PROGRAMS = [HERE / "meaning.c", HERE / "meaning.cpp"]
FIXTURES = sorted(path for folder in ("cases", "cpp") for path in (ROOT / "fixtures" / folder).glob("*.c*"))


def name_of(path):
    return path.name


@pytest.mark.parametrize("toolchain", NATIVE, ids=str)
@pytest.mark.parametrize("source", PROGRAMS, ids=name_of)
def test_the_checks_hold_under_the_fallback(source, toolchain, tmp_path):
    standard = STANDARDS[source.suffix][-1]
    assert output_of(toolchain, source, tmp_path, *STRICT, f"-std={standard}", lowered=False) == ["done"]


@pytest.mark.parametrize("toolchain", TOOLCHAINS + NEWER, ids=str)
@pytest.mark.parametrize("source", PROGRAMS, ids=name_of)
def test_the_checks_hold_lowered(source, toolchain, tmp_path):
    # Between them, the toolchains cover every standard, optimised and not.
    turn = (TOOLCHAINS + NEWER).index(toolchain)
    flags = [f"-std={STANDARDS[source.suffix][(turn // 2 + turn % 2 * 2) % 4]}", "-O2" if turn % 3 else "-O0"]
    assert output_of(toolchain, source, tmp_path, *STRICT, *flags, lowered=True) == ["done"]


@pytest.mark.parametrize("family", ["gcc", "clang"])
@pytest.mark.parametrize("source", FIXTURES, ids=name_of)
def test_fixtures_compile_as_cleanly_as_under_the_fallback(source, family, tmp_path):
    """In the oldest standard that the fixture allows, on the target with the most kinds of rewrite."""
    toolchain = Toolchain("armv8", family)
    for standard in STANDARDS[source.suffix]:
        flags = ["-Wall", "-Wextra", f"-std={standard}", "-S", "-o", tmp_path / "out.s"]
        fallback = compile_with(toolchain, source, *flags, lowered=False)
        if fallback.returncode == 0:
            break
    assert fallback.returncode == 0, fallback.stderr
    lowered = compile_with(toolchain, source, *flags, lowered=True)
    assert lowered.returncode == 0, lowered.stderr
    assert warnings(lowered) <= warnings(fallback), lowered.stderr


def warnings(built):
    """The option behind each warning, with its line."""
    return set(re.findall(r"^(\S+?:\d+):\d+: warning: .*?(\[-W\S+\])$", built.stderr, re.MULTILINE))


@pytest.mark.parametrize("toolchain", [*NATIVE, Toolchain("armv8", "gcc"), Toolchain("power", "clang-22")], ids=str)
def test_a_constant_needs_no_definition(toolchain, tmp_path):
    assert output_of(toolchain, HERE / "constants.cpp", tmp_path, *STRICT, "-std=c++11", lowered=True) == ["done"]
