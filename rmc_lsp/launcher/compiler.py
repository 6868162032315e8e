"""The program that a command runs, and what it says about its own options."""

import os
import re
import sys

from rmc_lsp.launcher import response_files
from rmc_lsp.launcher.arguments import names
from rmc_lsp.launcher.processes import Finished, Scratch, write

_WRAPPERS = names("ccache sccache distcc icecc buildcache env nice time")
_SCRIPTS = names(".py .sh .pl")
_MOST_VALUES = 3  # as in `-sectalign SEGMENT SECTION VALUE`
_REJECTED = re.compile(rb"(?i)(?:unrecognized|unknown|unsupported) [\w -]+:? ['\"]--rmc-(\d+)-(\d)['\"]")
_SEARCHED = re.compile(rb"(?s)#include <\.\.\.> search starts here:\n(.*?)End of search list")


def divide(words: list[str]) -> tuple[list[str], list[str]]:
    """The words that start the compiler, as in `env A=b ccache gcc` or `zig cc`, and its arguments."""
    length = 1
    while length < len(words) and _is_part_of_compiler(words[length], words[length - 1]):
        length += 1
    return [word for word in words[: length - 1] if not is_us(word)] + [words[length - 1]], words[length:]


def is_us(word: str) -> bool:
    """A build may name the launcher twice, in `CC` and as CMake's launcher."""
    return os.path.basename(word) == "rmc-cc"


def _is_part_of_compiler(word: str, previous: str) -> bool:
    if word.startswith(("-", "@")):
        return False
    is_setting = "=" in previous and previous.partition("=")[0].isidentifier()
    suffix = os.path.splitext(word)[1]
    return is_setting or is_us(previous) or os.path.basename(previous) in _WRAPPERS or not suffix or suffix in _SCRIPTS


class Compiler:
    def __init__(self, words: list[str], scratch: Scratch, *, needs_response_file: bool) -> None:
        self.words = words
        self.is_clang = False  # as far as is known yet
        self._scratch = scratch
        self._needs_response_file = needs_response_file  # the arguments may not fit on a command line
        self._keeps_input = False
        # The compiler cannot see the terminal through our capture. The user's own flag comes later, and wins.
        in_colour = os.isatty(2) and os.environ.get("TERM", "dumb") != "dumb" and not os.environ.get("NO_COLOR")
        self._colour = ["-fdiagnostics-color=always"] if in_colour else []

    def run(self, arguments: list[str]) -> Finished:
        # clang objects to the linker's flags in a step that does not link, and to the preprocessor's in the next.
        return self.run_exactly([*self._colour, *["-Qunused-arguments"] * self.is_clang, *arguments])

    def run_exactly(self, arguments: list[str], **settings: str) -> Finished:
        self.rewind_input()
        if self._needs_response_file:
            write(path := self._scratch.path("arguments"), response_files.contents(arguments))
            arguments = [f"@{path}"]
        return self._scratch.run([*self.words, *arguments], settings)

    def value_counts(self, options: list[str]) -> dict[str, int]:
        """Each option is followed by options that do not exist. It took those that the driver does not reject."""
        counts: dict[str, int] = {}
        while pending := [option for option in options if option not in counts]:  # a driver may stop at one error
            words = ["-###"]
            for index, option in enumerate(pending):
                words += [option, *(f"--rmc-{index}-{place}" for place in range(_MOST_VALUES + 1))]
            rejected = _REJECTED.findall(self.run_exactly(words, LC_ALL="C").messages)
            for index, place in sorted(rejected):
                counts.setdefault(pending[int(index)], int(place))
            if not rejected and len(pending) > 1:  # one of them kept the driver from answering
                return counts | {name: count for each in pending for name, count in self.value_counts([each]).items()}
            if not rejected:
                break
        return counts

    def searched_folders(self, arguments: list[str]) -> list[str] | None:
        listed = _SEARCHED.search(self.run_exactly([*arguments, "-v"], LC_ALL="C").messages)
        lines = os.fsdecode(listed[1]).splitlines() if listed else []
        return [line.strip().removesuffix(" (framework directory)") for line in lines] or None

    def keep_input(self) -> None:
        """Makes standard input a file, which can be read more than once."""
        write(path := self._scratch.path("input"), sys.stdin.buffer.read())
        with open(path, "rb") as file:
            os.dup2(file.fileno(), 0)
        self._keeps_input = True

    def rewind_input(self) -> None:
        if self._keeps_input:
            os.lseek(0, 0, os.SEEK_SET)
