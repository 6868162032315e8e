"""Builds a program lowered, and under the fallback header."""

import subprocess
from pathlib import Path

from rmc_lsp.frontend.preprocess.headers import INCLUDE_DIR

HERE = Path(__file__).parent


def compile_with(toolchain, source, *flags, lowered):
    language = "c" if source.suffix == ".c" else "c++"
    compiler = toolchain.lowering_command(language) if lowered else toolchain.command(language)
    command = [*compiler, f"-I{INCLUDE_DIR}", f"-I{HERE}", source, *flags]
    return subprocess.run(command, capture_output=True, text=True, timeout=400)


def output_of(toolchain, source, folder, *flags, lowered):
    """The lines that the program prints."""
    program = folder / "program"
    libraries = ["-latomic"] if toolchain.is_gcc else []  # for narrow atomics on RISC-V
    built = compile_with(toolchain, source, *flags, "-o", program, *libraries, lowered=lowered)
    assert built.returncode == 0, built.stderr[:4000]
    how, *lines = toolchain.run(program).splitlines()
    assert how == ("lowered" if lowered else "fallback")
    return lines
