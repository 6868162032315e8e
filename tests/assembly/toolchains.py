"""Compiles and links for each target, and hands the result to the checker."""

import os
import shlex
import subprocess
from dataclasses import dataclass
from pathlib import Path

from tests.assembly.checker.image import read_image
from tests.assembly.checker.isa import TABLES
from tests.support.toolchains import FAMILIES, MACHINES, driver
from tests.support.tools import require

FIXTURES = Path(__file__).parent / "fixtures"
TRIPLES = {target: triple for target, (triple, _) in MACHINES.items()}
SOURCES = [FIXTURES / "all.c", FIXTURES / "all.cpp", FIXTURES / "restricted.c"]
DIVISIONS = (
    "__divsi3",
    "__udivsi3",
    "__aeabi_idiv",
    "__aeabi_uidiv",
    ".divsi3_skip_div0_test",
    ".udivsi3_skip_div0_test",
)
OUTSIDE = ("more", "escape", "fresh", *DIVISIONS)  # their results carry no dependency
LINE_TABLES = ("-gdwarf-4", "-g1")  # These change no instruction.
LINKING = ("-static", "-nostdlib", "-Wl,--entry=0", "-Wl,--no-relax")
RECORDER = """#!/bin/sh
for word; do case $word in *.i | *.ii) cp "$word" {folder} && kept=1;; esac; done
[ "$kept" ] || exec {compiler} "$@"
"""


@dataclass(frozen=True)
class Toolchain:
    target: str
    family: str
    flags: tuple = ()

    def __str__(self):
        return "-".join([self.target, self.family, *(flag.lstrip("-") for flag in self.flags)])

    def tool(self, name):
        return require(f"{TRIPLES[self.target]}-{name}")

    @property
    def compiler(self):
        return [*driver(self.target, self.family), *self.flags]

    def lower(self, sources, folder):
        """What rmc-cc hands to this compiler for each source. Planning is slow, so one text serves several builds."""
        recorder = folder / "recorder"
        recorder.write_text(RECORDER.format(folder=shlex.quote(str(folder)), compiler=shlex.join(self.compiler)))
        recorder.chmod(0o755)
        run([require("rmc-cc"), recorder, "-w", "-c", *sources], folder)
        return [folder / (source.stem + (".i" if source.suffix == ".c" else ".ii")) for source in sources]

    def build(self, sources, folder, *flags, launcher=()):
        """Compiles the sources and links them into one program, which is never run."""
        compiler = [*launcher, *self.compiler, *LINE_TABLES, *flags, "-w"]
        objects = [f"{source.name}.o" for source in sources]
        for source, output in zip(sources, objects, strict=True):
            run([*compiler, "-c", source, "-o", output], folder)
        if not (folder / "outside.o").exists():
            run([self.tool("gcc"), "-c", FIXTURES / "outside.c"], folder)
        linker = compiler if "-flto" in flags else [self.tool("gcc")]
        libraries = ["-lgcc", *["-latomic"] * (self.target == "riscv")]
        run([*linker, *LINKING, *objects, "outside.o", *libraries, "-o", "program"], folder)
        return read_image(folder / "program", TABLES[self.target], self.tool("objdump"), self.tool("addr2line"))


TOOLCHAINS = [Toolchain(target, family) for target in TRIPLES for family in ("gcc", "clang")]
NEWER = [Toolchain(target, family) for family in ("gcc-15", "clang-22") for target in FAMILIES[family]]
WITH_LSE = [Toolchain("armv8", family, ("-march=armv8.1-a",)) for family in FAMILIES]


def run(command, folder):
    environment = os.environ | {"RMC_CC_CACHE": "off"}
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, env=environment, check=False)
    assert done.returncode == 0, done.stderr
