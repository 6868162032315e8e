"""An old and a new gcc and clang for each target, and how to run what they build."""

import platform
import subprocess
from dataclasses import dataclass
from pathlib import Path

from tests.support.tools import require

# For each target: Debian's name for it, and its emulator.
MACHINES = {
    "x86": ("x86_64-linux-gnu", "qemu-x86_64"),
    "armv7": ("arm-linux-gnueabihf", "qemu-arm"),
    "armv8": ("aarch64-linux-gnu", "qemu-aarch64"),
    "power": ("powerpc64le-linux-gnu", "qemu-ppc64le"),
    "riscv": ("riscv64-linux-gnu", "qemu-riscv64"),
}
# The targets that each family has. "gcc" and "clang" are the system's own, and gcc 15 is conda-forge's.
FAMILIES = {"gcc": (*MACHINES,), "clang": (*MACHINES,), "gcc-15": ("x86", "armv8"), "clang-22": (*MACHINES,)}
HOST = {"x86_64": "x86", "armv7l": "armv7", "aarch64": "armv8", "ppc64le": "power", "riscv64": "riscv"}.get(
    platform.machine()
)


def driver(target, family, language="c"):
    """The start of a command that compiles or links "c" or "c++"."""
    triple, _ = MACHINES[target]
    gcc, clang = ("gcc", "clang") if language == "c" else ("g++", "clang++")
    if family == "gcc-15":
        return [require(f"{triple.replace('-linux', '-conda-linux')}-{gcc}")]
    # clang needs this too, for its headers, libraries and linker.
    gnu = require(gcc if target == HOST else f"{triple}-{gcc}")
    return [gnu] if family == "gcc" else [require(family.replace("clang", clang)), f"--target={triple}"]


@dataclass(frozen=True)
class Toolchain:
    """Each method skips the calling test if a program that it needs is missing."""

    target: str
    family: str  # one of FAMILIES

    def __str__(self):
        return f"{self.target}-{self.family}"

    @property
    def is_gcc(self):
        return self.family.startswith("gcc")

    def command(self, language="c"):
        return driver(self.target, self.family, language)

    def lowering_command(self, language="c"):
        return [require("rmc-cc"), *self.command(language)]

    def run(self, program, *arguments, timeout=120):
        """What a program prints. It must exit with 0."""
        prefix = [] if self.target == HOST else self._emulator()
        done = subprocess.run([*prefix, program, *arguments], capture_output=True, text=True, timeout=timeout)
        assert done.returncode == 0, f"{program} exited with {done.returncode}\n{done.stdout[-2000:]}{done.stderr}"
        return done.stdout

    def _emulator(self):
        triple, emulator = MACHINES[self.target]
        if self.family != "gcc-15":
            return [require(emulator), "-L", f"/usr/{triple}"]
        root, library = (
            subprocess.check_output([*self.command(), question], text=True).strip()
            for question in ("-print-sysroot", "-print-file-name=libatomic.so")
        )
        return [require(emulator), "-L", root, "-E", f"LD_LIBRARY_PATH={Path(library).parent}"]


TOOLCHAINS = [Toolchain(target, family) for target in MACHINES for family in ("gcc", "clang")]
NEWER = [Toolchain(target, family) for family in ("gcc-15", "clang-22") for target in FAMILIES[family]]
NATIVE = [toolchain for toolchain in TOOLCHAINS + NEWER if toolchain.target == HOST]
