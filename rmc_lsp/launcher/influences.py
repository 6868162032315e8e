"""What a file's plans depend on, besides its preprocessed text."""

import hashlib
import marshal
import os
import sys
from functools import cache

from rmc_lsp import __version__
from rmc_lsp.launcher.command import INCLUDE_DIR
from rmc_lsp.launcher.output import Output
from rmc_lsp.launcher.processes import read

# ccache does not trust a list of files that has this one in it.
_NO_DIRECT_MODE = os.path.join(os.path.dirname(os.path.realpath(__file__)), "no_direct_mode.txt")


class Influences:
    def __init__(self, output: Output) -> None:
        # Stretches of line markers alone differ between the files that share a header, and decide nothing.
        self.places: list[int] = []  # of those that do
        self._texts: list[bytes | bool] = []
        for index, each in enumerate(output.stretches):
            if each.is_read and (each.has_code() or b"\n#pragma" in each.data):
                self.places.append(index)
                self._texts.append(each.data)
            elif self._texts and self._texts[-1] is not True and not each.is_read and each.has_code():
                self._texts.append(True)
        while self._texts[-1:] == [True]:
            self._texts.pop()
        marked = {name for each in output.stretches if each.is_read for name in _marked_names(each.data)}
        named = {os.path.abspath(name) for name in (*output.files_read(), *marked) if _is_a_place(name)}
        self.sources = sorted(path for path in named if os.path.dirname(path) != INCLUDE_DIR)
        folders = {os.path.dirname(each) for path in self.sources for each in (path, os.path.realpath(path))}
        self._sought = sorted({path for folder in folders for path in _places_for_config(folder)})
        self.configs = [path for path in self._sought if os.path.lexists(path)]

    def for_ccache(self) -> list[str]:
        """Its direct mode cannot watch for an rmc.toml that is not there yet."""
        return self.configs + [_NO_DIRECT_MODE] * (self.configs != self._sought)

    def annotated(self) -> dict[str, bytes]:
        return {path: text for path in self.sources if is_annotated(text := _contents(path) or b"")}

    def digest(self, *settings: bytes) -> bytes:
        configs = [(path, _contents(path)) for path in self._sought]
        parts = installation(), settings, self._texts, self.annotated(), configs
        return hashlib.sha256(marshal.dumps(parts, 2)).digest()


def is_annotated(source: bytes) -> bool:
    return source.count(b"rmc:") > source.count(b"rmc::")


@cache
def installation() -> tuple[str, str, list[tuple[str, int, int]]]:
    return __version__, sys.version, _stamps(os.path.dirname(INCLUDE_DIR))


def _marked_names(data: bytes) -> list[str]:
    """These include the names that `#line` gave, whose folders may have a policy."""
    return [os.fsdecode(piece.split(b'"', 2)[1]) for piece in data.split(b"\n# ")[1:] if b'"' in piece]


def _is_a_place(name: str) -> bool:
    """Markers also name the compiler's own definitions, and the working folder."""
    return name == "<stdin>" or not (name.startswith("<") or name.endswith("//"))


def _places_for_config(folder: str) -> list[str]:
    """As far up as the first that has one."""
    path, parent = os.path.join(folder, "rmc.toml"), os.path.dirname(folder)
    return [path] if parent == folder or os.path.lexists(path) else [path, *_places_for_config(parent)]


def _contents(path: str) -> bytes | None:
    """None only if there is nothing at the path."""
    try:
        return read(path) if os.path.isfile(path) else b"\0" if os.path.lexists(path) else None
    except OSError:
        return b"\0"


def _stamps(folder: str) -> list[tuple[str, int, int]]:
    """A checkout changes without a new version number."""
    stamps = []
    for entry in os.scandir(folder):
        if entry.name.endswith(".py"):
            stamps.append((entry.name, entry.stat().st_mtime_ns, entry.stat().st_size))
        elif entry.name != "__pycache__" and entry.is_dir():
            stamps += _stamps(entry.path)
    return sorted(stamps)
