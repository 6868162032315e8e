"""Remembers each file's edits, so that a rebuild need not load the parser or the solver."""

import hashlib
import marshal
import os
import sys

from rmc_lsp import __version__
from rmc_lsp.launcher.command import INCLUDE_DIR
from rmc_lsp.launcher.output import Edit, Output
from rmc_lsp.launcher.processes import read, write

_SLOT_DIGITS = 4  # a key's first digits name its file, which bounds the cache with no need to sweep it
_SEAL_BYTES = hashlib.sha256().digest_size


class Entry:
    """One that is missing, damaged or another key's is a miss, and one that cannot be written is no error."""

    def __init__(self, output: Output, settings: list[str]) -> None:
        folder = _folder()
        self._key = _key(output, settings) if folder else b""
        self._path = folder and os.path.join(folder, self._key.hex()[:_SLOT_DIGITS])

    def load(self) -> list[Edit] | None:
        try:
            data = read(self._path)
        except OSError:
            return None
        seal, payload = data[:_SEAL_BYTES], data[_SEAL_BYTES:]
        return list(marshal.loads(payload)) if seal == self._seal(payload) else None

    def store(self, edits: list[Edit]) -> None:
        if not self._path:
            return
        payload, draft = marshal.dumps(edits), f"{self._path}.{os.urandom(8).hex()}"
        try:
            os.makedirs(os.path.dirname(self._path), 0o700, exist_ok=True)
            write(draft, self._seal(payload) + payload)
            os.replace(draft, self._path)
        except OSError:
            if os.path.exists(draft):
                os.unlink(draft)

    def _seal(self, payload: bytes) -> bytes:
        return hashlib.sha256(self._key + payload).digest()


def _folder() -> str:
    if chosen := os.environ.get("RMC_CC_CACHE"):
        return "" if chosen == "off" else chosen
    caches = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return os.path.join(caches, "rmc-lsp") if os.path.isabs(caches) else ""


def _key(output: Output, settings: list[str]) -> bytes:
    texts = [(index, each.data) for index, each in enumerate(output.stretches) if each.is_read]
    names = {name for _, data in texts for name in _marked_names(data)}
    files = sorted({os.path.abspath(name) for name in (*output.files_read(), *names)})
    annotated = [(path, text) for path in files if b"rmc:" in (text := _contents(path) or b"")]
    folders = {folder for path in files for each in (path, os.path.realpath(path)) for folder in _folders_above(each)}
    configs = [(folder, _contents(os.path.join(folder, "rmc.toml"))) for folder in sorted(folders)]
    program = __version__, sys.version, _stamps(os.path.dirname(INCLUDE_DIR))
    return hashlib.sha256(marshal.dumps((program, settings, texts, annotated, configs), 2)).digest()


def _marked_names(data: bytes) -> list[str]:
    """These include the names that `#line` gave, whose folders may have a policy."""
    return [os.fsdecode(piece.split(b'"', 2)[1]) for piece in data.split(b"\n# ")[1:] if b'"' in piece]


def _folders_above(path: str) -> list[str]:
    parent = os.path.dirname(path)
    return [] if parent == path else [parent, *_folders_above(parent)]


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
