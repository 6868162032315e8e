"""Reads and decodes files as people save them."""

import codecs
import os
import re
import stat
from collections.abc import Mapping

from rmc_lsp.frontend.preprocess.output import UnreadableError

MAX_FILE_BYTES = 16 * 2**20

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DOUBLE_BYTE = ("cp932", "gb18030")  # the second has every byte pair of GBK and Big5
_SECOND_BYTE_ENDS_LINE = re.compile(rb"[\x81-\xfe]\\[ \t]*[\r\n]")
_KANA = re.compile("[\u3041-\u30ff]")


class Snapshot:
    """The files as one analysis sees them. Each is read once, and an editor's buffer wins over the disk."""

    def __init__(self, buffers: Mapping[str, str] | None = None) -> None:
        self._identities: dict[str, str] = {}
        self._buffers = {self.identity(path): text for path, text in (buffers or {}).items()}
        self._texts: dict[str, str | None] = {}

    @property
    def buffers(self) -> Mapping[str, str]:
        return self._buffers

    def read(self, path: str, limit: int = MAX_FILE_BYTES) -> str | None:
        """The decoded text, or None if there is no such file. Raises `UnreadableError`."""
        identity = self.identity(path)
        if identity in self._texts:
            return self._texts[identity]
        if identity in self._buffers:
            text: str | None = self._buffers[identity].removeprefix("\ufeff")
        else:
            data = _read_bytes(path, limit)
            text = None if data is None else decode(data)
        self._texts[identity] = text
        return text

    def text(self, path: str) -> str:
        """For quoting a file in a message: empty if it cannot be read."""
        try:
            return self.read(path) or ""
        except UnreadableError:
            return ""

    def depends_on(self, path: str) -> bool:
        """Whether the file was asked for, even in vain."""
        return self.identity(path) in self._texts

    def identity(self, path: str) -> str:
        if path not in self._identities:
            self._identities[path] = path if "\0" in path else os.path.normcase(os.path.realpath(path))
        return self._identities[path]


def absolute(path: str) -> str:
    """An absolute path that keeps the user's symbolic links, unless a `..` after one would then lead elsewhere."""
    tidy = os.path.abspath(path)
    return tidy if os.path.realpath(tidy) == os.path.realpath(path) else os.path.realpath(path)


def decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_encoding(data)
    text = data.decode(encoding, errors="replace")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise UnreadableError(f"it is a binary file, with a zero byte on line {line}")
    return text.removesuffix("\x1a")  # DOS ends a file with this


def _unmarked_encoding(data: bytes) -> str:
    # Source is mostly ASCII, so in UTF-16 most characters have a zero byte, always on the same side.
    head = data[:1024]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 32:
        return "utf-16-be" if even > odd else "utf-16-le"
    if _decodes(data, "utf-8"):
        return "utf-8"
    whole = [name for name in _DOUBLE_BYTE if _decodes(data, name)]
    # A character's second byte may be a backslash, which read alone would continue a comment over the next line.
    if _SECOND_BYTE_ENDS_LINE.search(data):
        return min(whole, key=lambda name: len(data.decode(name)), default="cp932")
    return "cp932" if "cp932" in whole and _KANA.search(data.decode("cp932")) else "latin-1"


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _read_bytes(path: str, limit: int) -> bytes | None:
    try:
        status = os.stat(path)
        mode = status.st_mode
        if stat.S_ISDIR(mode):
            return None  # a compiler's include search passes over folders too
        if not stat.S_ISREG(mode):
            raise UnreadableError("it is a pipe, a socket or a device, not a regular file")
        with open(path, "rb") as file:
            data = file.read(min(status.st_size, limit) + 1)
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None
    except OSError as error:
        raise UnreadableError(cause(error)) from error
    if len(data) > limit:
        raise UnreadableError(f"it is larger than the limit of {limit // 2**20} MiB")
    return data


def cause(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
