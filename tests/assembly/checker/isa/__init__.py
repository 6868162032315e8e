"""One instruction table for each target, in the syntax of GNU objdump."""

from tests.assembly.checker.isa import armv7, armv8, power, riscv, x86

TABLES = {"x86": x86.TABLE, "armv7": armv7.TABLE, "armv8": armv8.TABLE, "power": power.TABLE, "riscv": riscv.TABLE}
