"""A compiler's preprocessed output, divided into what the analysis reads and what it leaves out."""

import os
import re

from rmc_lsp.launcher.arguments import is_source_name
from rmc_lsp.launcher.processes import read

Edit = tuple[int, int, int, str]  # a stretch's index, a range of its characters, and the text to put there
AT_THE_END = -1  # in the place of an index

_CHANGE_OF_FILE = re.compile(rb'\n# \d+ "(.*)" ([12])( 3)?(?: 4)?(?=\n)')
_HEADER = "rmc.h"
_BUILT_IN_HEADERS = ("rmc++.h", "rmc_lowered.h")  # the analysis knows what these declare
_USE = rb"__rmc_|\brmc\s*::|\bnamespace\s+(?:\w+\s*=\s*)?rmc\b|\bpush_here\b"


def file_name(quoted: bytes) -> str:
    """Of what stands between the quotes of a line marker."""

    def unescaped(match: re.Match[bytes]) -> bytes:
        return bytes([int(match[1], 8)]) if match[1] else {b"n": b"\n", b"t": b"\t"}.get(match[2], match[2])

    return os.fsdecode(re.sub(rb"\\(?:([0-3][0-7]{2})|(.))", unescaped, quoted) if b"\\" in quoted else quoted)


class Stretch:
    """Text from one file, with no other's inside. It starts with a line marker."""

    def __init__(self, file: str, is_system: bool, included_as: str, data: bytes) -> None:
        self.file = file
        self.included_as = included_as  # the file that the main one includes to get here; empty in the main one
        self.data = data
        self.is_system = is_system
        self.is_read = False

    def text(self) -> str:
        return self.data.decode(errors="surrogateescape")

    def uses_rmc(self) -> bool:
        if (b"rmc" not in self.data and b"push_here" not in self.data) or self.file.endswith(_BUILT_IN_HEADERS):
            return False
        return re.search(_USE, self.data) is not None

    def declares_atomics(self) -> bool:
        """`_Rmc` leaves no name of ours behind, so the source has to tell."""
        if b"rmc_" in self.data and re.search(rb"\brmc_u?int\b", self.data):
            return True
        may_declare = b"_Atomic(" in self.data or b"__typeof__(" in self.data
        return may_declare and os.path.isfile(self.file) and b"_Rmc" in read(self.file)

    def has_code(self) -> bool:
        return re.search(rb"(?m)^[ \t]*[^#\s]", self.data) is not None


class Output:
    def __init__(self, text: bytes, main_file: str, system_folders: list[str] | None = None) -> None:
        """Given the system's folders, no header outside them is the system's, whatever its marker says."""
        self.stretches = _divide(text, main_file)
        if system_folders is not None:
            folders = tuple(os.path.join(os.path.realpath(folder), "") for folder in system_folders)
            flagged = {each.file for each in self.stretches if each.is_system and not each.file.startswith("<")}
            outside = {file for file in flagged if not _is_within(file, folders)}
            for each in self.stretches:
                each.is_system = each.is_system and each.file not in outside
        system = (each for each in self.stretches if each.is_system)
        with_rmc = {each.file for each in system if each.uses_rmc() or each.declares_atomics()}
        for each in self.stretches:
            name = each.file.rpartition("/")[2]
            is_wanted = not each.is_system or name == _HEADER or each.file in with_rmc
            each.is_read = is_wanted and name not in _BUILT_IN_HEADERS

    def files_read(self) -> list[str]:
        return list(dict.fromkeys(each.file for each in self.stretches if each.is_read))

    def unity_members(self) -> dict[str, str]:
        """For a main file that only includes others, as in a unity build: which of them brought in each file."""
        joined = [each for each in self.stretches if is_source_name(each.included_as)]
        if not joined or any(each.has_code() for each in self.stretches if not each.included_as):
            return {}
        forced = dict.fromkeys(self.files_read(), joined[0].included_as)
        return forced | {each.file: each.included_as for each in reversed(joined)}

    def edited(self, edits: list[Edit]) -> bytes:
        """Edits at one place are made in the order given."""
        by_stretch: dict[int, list[Edit]] = {}
        for edit in sorted(edits, key=lambda edit: edit[:2]):
            by_stretch.setdefault(edit[0], []).append(edit)
        parts = [each.data for each in self.stretches]
        ending = "".join(edit[3] for edit in by_stretch.pop(AT_THE_END, [])).encode()
        for index, own in by_stretch.items():
            text, pieces, position = self.stretches[index].text(), [], 0
            for _, start, end, replacement in own:
                pieces += [text[position:start], replacement]
                position = max(position, end)
            parts[index] = "".join([*pieces, text[position:]]).encode(errors="surrogateescape")
        return b"".join([*parts, ending])


def _divide(text: bytes, main_file: str) -> list[Stretch]:
    """Only the marker that enters a file says whether it is the system's: gcc also flags what system macros give."""
    stretches, stack, start = [], [(main_file, False, "")], 0
    for marker in _CHANGE_OF_FILE.finditer(text):
        end = marker.start() + 1
        stretches.append(Stretch(*stack[-1], text[start:end]))
        start = end
        if marker[2] == b"1":
            name = file_name(marker[1])
            stack.append((name, bool(marker[3]), stack[-1][2] or name))
        elif len(stack) > 1:
            stack.pop()
    return [*stretches, Stretch(*stack[-1], text[start:])]


def _is_within(file: str, real_folders: tuple[str, ...]) -> bool:
    """The file itself may be a link to anywhere."""
    return os.path.join(os.path.realpath(os.path.dirname(file)), "").startswith(real_folders)
