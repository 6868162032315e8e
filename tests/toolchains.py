"""gcc and clang for each target, and how to run what they build."""

import platform
import subprocess
from dataclasses import dataclass

from tests.tools import require

# For each target: Debian's name for it, and its emulator.
MACHINES = {
    "x86": ("x86_64-linux-gnu", "qemu-x86_64"),
    "armv7": ("arm-linux-gnueabihf", "qemu-arm"),
    "armv8": ("aarch64-linux-gnu", "qemu-aarch64"),
    "power": ("powerpc64le-linux-gnu", "qemu-ppc64le"),
    "riscv": ("riscv64-linux-gnu", "qemu-riscv64"),
}
HOST = {"x86_64": "x86", "armv7l": "armv7", "aarch64": "armv8", "ppc64le": "power", "riscv64": "riscv"}.get(
    platform.machine()
)


@dataclass(frozen=True)
class Toolchain:
    """Each method skips the calling test if a program that it needs is missing."""

    target: str
    family: str  # "gcc" or "clang"

    def __str__(self):
        return f"{self.target}-{self.family}"

    def command(self, language="c"):
        """The start of a command that compiles or links "c" or "c++"."""
        triple, _ = MACHINES[self.target]
        gcc, clang = ("gcc", "clang") if language == "c" else ("g++", "clang++")
        # clang needs this too, for its headers, libraries and linker.
        gnu = require(gcc if self.target == HOST else f"{triple}-{gcc}")
        return [gnu] if self.family == "gcc" else [require(clang), f"--target={triple}"]

    def lowering_command(self, language="c"):
        return [require("rmc-cc"), *self.command(language)]

    def run(self, program, *arguments, timeout=120):
        """What a program prints. It must exit with 0."""
        triple, emulator = MACHINES[self.target]
        prefix = [] if self.target == HOST else [require(emulator), "-L", f"/usr/{triple}"]
        done = subprocess.run([*prefix, program, *arguments], capture_output=True, text=True, timeout=timeout)
        assert done.returncode == 0, f"{program} exited with {done.returncode}\n{done.stdout[-2000:]}{done.stderr}"
        return done.stdout


TOOLCHAINS = [Toolchain(target, family) for target in MACHINES for family in ("gcc", "clang")]
NATIVE = [toolchain for toolchain in TOOLCHAINS if toolchain.target == HOST]
