"""Keeps recently read files lexed, so that a save or another target lexes only what changed."""

from threading import Lock

from rmc_lsp.frontend.preprocess.lexer import Chunk, lex


class LexedFiles:
    """Holds the latest version of each file. The least recently used go first."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity  # in characters
        self._size = 0
        self._entries: dict[tuple[str, bool, bool], tuple[str, list[Chunk]]] = {}
        self._lock = Lock()

    def chunks(self, path: str, text: str, cplusplus: bool, skim: bool = False) -> list[Chunk]:
        key = path, cplusplus, skim
        entry = self._entries.get(key)
        if entry is None or entry[0] != text:
            entry = text, lex(path, text, cplusplus, skim)
        with self._lock:
            self._forget(key)
            if len(text) <= self._capacity:
                self._entries[key] = entry
                self._size += len(text)
            while self._size > self._capacity:
                self._forget(next(iter(self._entries)))
        return entry[1]

    def _forget(self, key: tuple[str, bool, bool]) -> None:
        if entry := self._entries.pop(key, None):
            self._size -= len(entry[0])


LEXED_FILES = LexedFiles(capacity=2_000_000)
