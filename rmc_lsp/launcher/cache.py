"""Remembers each file's edits, so that a rebuild need not load the parser or the solver."""

import hashlib
import marshal
import os

from rmc_lsp.launcher.influences import Influences
from rmc_lsp.launcher.output import AT_THE_END, Edit
from rmc_lsp.launcher.processes import read, write

_SLOT_DIGITS = 4  # a key's first digits name its file, which bounds the cache with no need to sweep it
_SEAL_BYTES = hashlib.sha256().digest_size


class Entry:
    """One that is missing, damaged or another key's is a miss, and one that cannot be written is no error."""

    def __init__(self, influences: Influences, *settings: bytes) -> None:
        folder, self._places = _folder(), [*influences.places, AT_THE_END]
        self._key = influences.digest(*settings) if folder else b""
        self._path = folder and os.path.join(folder, self._key.hex()[:_SLOT_DIGITS])

    def load(self) -> list[Edit] | None:
        try:
            data = read(self._path)
        except OSError:
            return None
        seal, payload = data[:_SEAL_BYTES], data[_SEAL_BYTES:]
        if seal != self._seal(payload):
            return None
        return [(self._places[number], start, end, text) for number, start, end, text in marshal.loads(payload)]

    def store(self, edits: list[Edit]) -> None:
        if not self._path:
            return
        numbers = {place: number for number, place in enumerate(self._places)}
        payload, draft = (
            marshal.dumps([(numbers[each[0]], *each[1:]) for each in edits]),
            f"{self._path}.{os.urandom(8).hex()}",
        )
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
