"""A compiler's preprocessed output, divided into what the analysis reads and what it leaves out."""

import os
import re

Edit = tuple[int, int, int, str]  # a stretch's index, a range of its characters, and the text to put there

_CHANGE_OF_FILE = re.compile(rb'\n# \d+ "(.*)" ([12])( 3)?(?: 4)?(?=\n)')
_HEADER = "rmc.h"
_BUILT_IN_HEADERS = ("rmc++.h", "rmc_lowered.h")  # the analysis knows what these declare
_USE = rb"__rmc_|\brmc\s*::|\bnamespace\s+(?:\w+\s*=\s*)?rmc\b|\bpush_here\b"


def includes_rmc(text: bytes) -> bool:
    return b'/rmc.h" 1' in text or b'"rmc.h" 1' in text


def file_name(quoted: bytes) -> str:
    """Of what stands between the quotes of a line marker."""

    def unescaped(match: re.Match[bytes]) -> bytes:
        return bytes([int(match[1], 8)]) if match[1] else {b"n": b"\n", b"t": b"\t"}.get(match[2], match[2])

    return os.fsdecode(re.sub(rb"\\(?:([0-3][0-7]{2})|(.))", unescaped, quoted) if b"\\" in quoted else quoted)


class Stretch:
    """Text from one file, with no other's inside. It starts with a line marker."""

    def __init__(self, file: str, data: bytes, is_system: bool) -> None:
        self.file = file
        self.data = data
        self.is_system = is_system
        self.is_read = False

    def text(self) -> str:
        return self.data.decode(errors="surrogateescape")

    def uses_rmc(self) -> bool:
        if (b"rmc" not in self.data and b"push_here" not in self.data) or self.file.endswith(_BUILT_IN_HEADERS):
            return False
        return re.search(_USE, self.data) is not None


class Output:
    def __init__(self, text: bytes, main_file: str) -> None:
        self.stretches = _divide(text, main_file)
        with_forms = {each.file for each in self.stretches if each.is_system and each.uses_rmc()}
        for each in self.stretches:
            name = each.file.rpartition("/")[2]
            is_wanted = not each.is_system or name == _HEADER or each.file in with_forms
            each.is_read = is_wanted and name not in _BUILT_IN_HEADERS

    def files_read(self) -> list[str]:
        return list(dict.fromkeys(each.file for each in self.stretches if each.is_read))

    def edited(self, edits: list[Edit]) -> bytes:
        """Edits at one place are made in the order given."""
        by_stretch: dict[int, list[Edit]] = {}
        for edit in sorted(edits, key=lambda edit: edit[:2]):
            by_stretch.setdefault(edit[0], []).append(edit)
        parts = [each.data for each in self.stretches]
        for index, own in by_stretch.items():
            text, pieces, position = self.stretches[index].text(), [], 0
            for _, start, end, replacement in own:
                pieces += [text[position:start], replacement]
                position = max(position, end)
            parts[index] = "".join([*pieces, text[position:]]).encode(errors="surrogateescape")
        return b"".join(parts)


def _divide(text: bytes, main_file: str) -> list[Stretch]:
    """Only the marker that enters a file says whether it is the system's: gcc also flags what system macros give."""
    stretches, stack, start = [], [(main_file, False)], 0
    for marker in _CHANGE_OF_FILE.finditer(text):
        end = marker.start() + 1
        stretches.append(Stretch(stack[-1][0], text[start:end], stack[-1][1]))
        start = end
        if marker[2] == b"1":
            stack.append((file_name(marker[1]), bool(marker[3])))
        elif len(stack) > 1:
            stack.pop()
    return [*stretches, Stretch(stack[-1][0], text[start:], stack[-1][1])]
