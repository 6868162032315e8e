"""The three versions of the library, and how each is built."""

import os
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.measure import ROOT, TIMEOUT_SECONDS, MeasurementError
from rmc_lsp.frontend.preprocess.headers import INCLUDE_DIR
from tests.support.toolchains import Toolchain

LIBRARY = ROOT / "fixtures" / "library"


@dataclass(frozen=True)
class Version:
    name: str
    folder: str
    flags: tuple[str, ...] = ()

    def build(self, toolchain: Toolchain, source: Path, output: Path, *flags: str) -> Path:
        compiler = toolchain.lowering_command("c++") if self is RMC else toolchain.command("c++")
        includes = [f"-I{folder}" for folder in (LIBRARY / self.folder, LIBRARY, INCLUDE_DIR)]
        run([*compiler, "-std=c++17", "-O2", "-pthread", *includes, *self.flags, source, *flags, "-o", output])
        return output


RMC = Version("RMC", "rmc")
STANDARD = Version("C++11", "standard")
SEQ_CST = Version("seq_cst", "standard", ("-DLIBRARY_SEQ_CST",))
VERSIONS = (RMC, STANDARD, SEQ_CST)


def run(command: Sequence[str | Path], **variables: str) -> str:
    name = " ".join(map(str, command))
    environment = {**os.environ, "RMC_CC_CACHE": "off", **variables}
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT_SECONDS, env=environment)
    except subprocess.TimeoutExpired:
        raise MeasurementError(f"{name}: still running after {TIMEOUT_SECONDS} s") from None
    if done.returncode:
        raise MeasurementError(f"{name}: exit status {done.returncode}\n{done.stderr[:2000]}")
    return done.stdout


def compiler_name(toolchain: Toolchain) -> str:
    return f"{toolchain.family} {run([*toolchain.command('c++'), '-dumpversion']).strip().partition('.')[0]}"
