"""Runs the preprocessor on snippets."""

from itertools import pairwise

from rmc_lsp.frontend.preprocess.output import Flags
from rmc_lsp.frontend.preprocess.preprocessor import preprocess
from tests.support.memory_files import MemoryFiles

MAIN = "/project/main.c"


def run(source, headers=None, target=None, **flags):
    files = MemoryFiles({MAIN: source} | (headers or {}))
    return preprocess(MAIN, Flags(**flags), files, target or {}, {"__aarch64__", "__riscv", "__SIZEOF_POINTER__"})


def tokens(result):
    return [result.text[start : end - 1].decode() for start, end in pairwise([*result.starts, len(result.text)])]


def text(source, *arguments, **flags):
    """The output of a snippet that must have no diagnostics."""
    result = run(source, *arguments, **flags)
    assert (result.diagnostics, result.damaged) == ([], [])
    return " ".join(tokens(result))


def reliable(result):
    """The tokens that no error touches."""
    return [
        token
        for token, start in zip(tokens(result), result.starts, strict=True)
        if not any(extent.start <= start < extent.end for extent in result.damaged)
    ]
