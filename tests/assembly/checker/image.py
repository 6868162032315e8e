"""A statically linked program, read back with binutils."""

import re
import subprocess
from dataclasses import dataclass, field, replace
from itertools import groupby, islice, pairwise
from pathlib import PurePath

from tests.assembly.checker.effects import NotUnderstoodError

CONSTANT_SECTIONS = (".text", ".rodata", ".got", ".toc", ".data.rel.ro")


@dataclass(frozen=True)
class Line:
    """One instruction. `frames` holds its file's name and line, then those of the calls that it was inlined into."""

    address: int
    following: int
    text: str
    function: str
    thumb: bool = False
    frames: tuple = ()

    def __str__(self):
        where = " from ".join(f"{file}:{line}" for file, line in self.frames)
        return f"{self.address:x}: {self.text}  ({where or self.function})"


@dataclass
class Image:
    table: object
    lines: dict
    functions: dict  # each name's address
    constants: list  # the address and the bytes of each section that never changes
    variables: list  # the addresses and the unqualified name of each global
    _decoded: dict = field(default_factory=dict, init=False)

    def effects(self, address):
        if address not in self._decoded:
            if address not in self.lines:
                raise NotUnderstoodError(f"control reaches {address:x}, which is not an instruction")
            self._decoded[address] = self.table.decode(self.lines[address])
        return self._decoded[address]

    def constant(self, address, size, signed=False):
        for start, content in self.constants:
            if start <= address <= start + len(content) - size:
                return int.from_bytes(content[address - start : address - start + size], "little", signed=signed)
        return None

    def variable_at(self, address):
        return next((name for addresses, name in self.variables if address in addresses), None)

    def edited(self, texts):
        """A copy with other instructions at some addresses."""
        changed = {address: replace(self.lines[address], text=text) for address, text in texts.items()}
        return replace(self, lines=self.lines | changed)


def read_image(path, table, objdump, addr2line):
    listing = _output([objdump, "--section-headers", "--syms", "--disassemble", "--wide", "-z", path])
    rows, functions, function = [], {}, ""
    pattern = r"^([0-9a-f]+) <(.*)>:$|^ *([0-9a-f]+):\t([0-9a-f ]+)\t(.*)$"
    for start, name, address, encoding, text in re.findall(pattern, listing, re.MULTILINE):
        if name and not name.startswith((".L", "$")):
            function = name
            functions[name] = int(start, 16)
        elif address and not text.startswith("."):
            rows.append((int(address, 16), encoding.split(), " ".join(text.split()), function))
    frames = _frames(_output([addr2line, "-aie", path], "".join(f"{row[0]:x}\n" for row in rows)))
    _mend_prologues(frames, [[row[0] for row in group] for _, group in groupby(rows, key=lambda row: row[3])])
    lines = {
        address: Line(address, address + len("".join(words)) // 2, text, name, len(words[0]) == 4, frames[address])
        for address, words, text, name in rows
    }
    content = path.read_bytes()
    headers = re.findall(r"^ *\d+ (\S+) +(\w+) +(\w+) +\w+ +(\w+) +2\*\*", listing, re.MULTILINE)
    constants = [
        (int(start, 16), content[int(offset, 16) :][: int(size, 16)])
        for name, size, start, offset in headers
        if name in CONSTANT_SECTIONS
    ]
    variables = [
        (range(int(start, 16), int(start, 16) + int(size, 16)), re.sub(r"^_ZN.*\d(\D+)E$", r"\1", name))
        for start, size, name in re.findall(r"^(\w+) .{6}O \S+\t(\w+) +(?:\.hidden )?(\S+)$", listing, re.MULTILINE)
    ]
    return Image(table, lines, functions, constants, variables)


def _frames(text):
    frames = {}
    for block in re.split(r"^0x", text, flags=re.MULTILINE)[1:]:
        address, *places = block.splitlines()
        found = (re.match(r"(.*):(\d*)", place) for place in places)
        frames[int(address, 16)] = tuple(
            (PurePath(match[1]).name, int(match[2] or 0)) for match in found if match[1] not in ("??", "")
        )
    return frames


def _mend_prologues(frames, functions):
    """On POWER, clang 22 gives no line to a function's first instructions, so the last line before them runs on."""
    for before, addresses in pairwise(functions):
        last_line = frames[before[-1]][:1]
        count = next((index for index, each in enumerate(addresses) if frames[each][:1] != last_line), 0)
        outermost = (frame for address in addresses[count:] for frame in frames[address][-1:])
        own = tuple(islice((frame for frame in outermost if frame[1] and not frame[0].startswith("rmc")), 1))
        for address in addresses[:count]:
            frames[address] = frames[address][1:] or own or last_line


def _output(command, text=None):
    return subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout
