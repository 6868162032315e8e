"""The user's files, as clang is shown them and as their author sees them."""

import json
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from rmc_lsp.ir.source import Span

_MAX_BYTES = 16 * 2**20


def absolute(path: str) -> str:
    """Keeps the user's symbolic links, unless a `..` after one would then lead elsewhere."""
    tidy = os.path.abspath(path)
    return tidy if tidy == path or os.path.realpath(tidy) == os.path.realpath(path) else os.path.realpath(path)


class Sources:
    def __init__(self, buffers: Mapping[str, str], read: Callable[[str], str] | None) -> None:
        self._read = read
        self._buffers = {os.path.realpath(path): _encoded(text) for path, text in buffers.items()}
        self._replaced = {absolute(path): _encoded(text) for path, text in buffers.items()}
        self._contents: dict[str, bytes | None] = dict(self._replaced)
        self._lines: dict[str, list[bytes]] = {}

    def content(self, path: str) -> bytes | None:
        """What clang is to read. None if there is no such file."""
        if path not in self._contents:
            saved = _saved(path)
            content = self._buffers.get(os.path.realpath(path), saved)
            if content is not None and content is saved:
                content = self._readable(path, content)
            if content is not None and content != saved:
                self._replaced[path] = content
            self._contents[path] = content
        return self._contents[path]

    def replaces_more(self, paths: Iterable[str]) -> bool:
        """Whether clang, having read these files, must be shown another text for one of them."""
        before = len(self._replaced)
        for path in paths:
            self.content(path)
        return len(self._replaced) > before

    def overlay(self, folder: Path, main: str, appended: str) -> list[str]:
        """The options that put our texts in place of the saved ones, under the same names."""
        texts = self._replaced | {main: (self.content(main) or b"") + os.fsencode(appended)}
        roots = []
        for number, (path, text) in enumerate(texts.items()):
            copy = folder / f"{number}.source"
            copy.write_bytes(text)
            roots.append({"type": "file", "name": path, "external-contents": str(copy)})
        overlay = folder / "overlay.json"
        description = {"version": 0, "use-external-names": False, "roots": roots}
        overlay.write_bytes(os.fsencode(json.dumps(description, ensure_ascii=False)))
        return ["-ivfsoverlay", str(overlay)]

    def text_from(self, span: Span, lines: int) -> str:
        chosen = self._lines_of(span.file)[span.line - 1 : span.line - 1 + lines]
        return "\n".join(map(_decoded, chosen))[span.column - 1 :]

    def span(self, path: str, line: int, byte_column: int) -> Span:
        lines = self._lines_of(path)
        column = max(byte_column, 1)
        if 0 < line <= len(lines):
            column = len(_decoded(lines[line - 1][: column - 1])) + 1
        return Span(path, line, column, line, column)

    def _lines_of(self, path: str) -> list[bytes]:
        if path not in self._lines:
            self._lines[path] = (self.content(path) or b"").splitlines()
        return self._lines[path]

    def _readable(self, path: str, saved: bytes) -> bytes:
        """An encoding with one byte for each character is left alone, so that strings keep their lengths."""
        saved = saved.removesuffix(b"\x1a")
        if self._read is None or (saved.isascii() and b"\0" not in saved):
            return saved
        text = self._read(path)
        return saved if not text or len(text) == len(saved) or text == _decoded(saved) else _encoded(text)


def _saved(path: str) -> bytes | None:
    try:
        if not os.path.isfile(path) or os.path.getsize(path) > _MAX_BYTES:
            return None
        return Path(path).read_bytes()
    except OSError:
        return None


def _encoded(text: str) -> bytes:
    return text.removeprefix("\ufeff").encode(errors="replace")


def _decoded(data: bytes) -> str:
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("latin-1")
