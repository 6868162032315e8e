"""The instructions that a call executes, from a run under qemu-user."""

import re
from pathlib import Path

from benchmarks.library.versions import Version, run
from benchmarks.measure import MeasurementError
from tests.assembly.checker.image import Image, Line, read_image
from tests.assembly.checker.isa import TABLES
from tests.support.toolchains import MACHINES, Toolchain
from tests.support.tools import require

# Fixed addresses match the listing. libc stays outside the program, which keeps its allocator out of the counts.
_LINKING = ("-fno-pie", "-no-pie", "-static-libstdc++", "-static-libgcc", "-Wl,--gc-sections")
_ONE_AT_A_TIME = {"QEMU_SINGLESTEP": "1", "QEMU_ONE_INSN_PER_TB": "1"}  # before qemu 8.1, and since
_EXECUTED = re.compile(r"^Trace .*?\[\w+/(\w+)/", re.MULTILINE)


def disassemble(program: Path, target: str) -> Image:
    triple, _ = MACHINES[target]
    return read_image(program, TABLES[target], require(f"{triple}-objdump"), require(f"{triple}-addr2line"))


def trace(source: Path, version: Version, toolchain: Toolchain, scratch: Path) -> dict[str, list[Line]]:
    """For each probe that the program calls with `TRACE`, the instructions of the last such call."""
    program = scratch / f"{source.stem}-{toolchain}-{version.name}"
    version.build(toolchain, source, program, f"-I{Path(__file__).parent}", *_LINKING)
    image, log = disassemble(program, toolchain.target), scratch / f"{program.name}.log"
    triple, emulator = MACHINES[toolchain.target]
    logging = ["-d", "exec,nochain", "-dfilter", f"{min(image.lines):#x}..{max(image.lines):#x}", "-D", str(log)]
    names = run([require(emulator), "-L", f"/usr/{triple}", *logging, program], **_ONE_AT_A_TIME).split()
    executed = (image.lines.get(int(address, 16)) for address in _EXECUTED.findall(log.read_text()))
    calls = _between_marks(list(executed))
    if len(calls) != len(names):
        raise MeasurementError(f"{program.name}: {len(names)} calls were made, but {len(calls)} were traced")
    return dict(zip(names, calls, strict=True))


def _between_marks(executed: list[Line | None]) -> list[list[Line]]:
    calls: list[list[Line]] = []
    inside = False
    for line in executed:
        if line is None:
            if inside:
                raise MeasurementError("a traced call ran an instruction that is not in the listing")
        elif line.function == "trace_start":
            if not inside:
                calls.append([])
            inside = True
        elif line.function == "trace_stop":
            inside = False
        elif inside:
            calls[-1].append(line)
    return calls
