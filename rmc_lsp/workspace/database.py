"""Reads compile_commands.json."""

import json
import os
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from rmc_lsp.frontend.preprocess.output import Files
from rmc_lsp.ir.source import Span
from rmc_lsp.workspace.command_words import is_for_windows, native, split_command, with_response_files
from rmc_lsp.workspace.config_file import ConfigError
from rmc_lsp.workspace.flags import Flag, read_flags
from rmc_lsp.workspace.validation import BadValueError


class Entry(NamedTuple):
    file: str  # absolute
    folder: str
    command: str | tuple[str, ...]
    windows: bool


class Database:
    def __init__(self, path: str, entries: list[Entry]) -> None:
        self.path = path
        self.entries = entries
        self._by_name: dict[str, list[Entry]] = {}  # resolving every entry's links would be slow
        for entry in entries:
            self._by_name.setdefault(os.path.normcase(os.path.basename(entry.file)), []).append(entry)

    def entry_for(self, path: str, files: Files) -> Entry | None:
        """The first, if the file is compiled several times."""
        identity = files.identity(path)
        names = dict.fromkeys(os.path.normcase(os.path.basename(each)) for each in (path, identity))
        candidates = (entry for name in names for entry in self._by_name.get(name, ()))
        return next((entry for entry in candidates if files.identity(entry.file) == identity), None)

    def flags(self, entry: Entry, origin: str, files: Files) -> list[Flag]:
        """Raises `ConfigError`."""
        command, windows = entry.command, entry.windows
        try:
            words = split_command(command, windows) if isinstance(command, str) else command
            words = with_response_files(words, entry.folder, files, windows)
            return read_flags(list(_before_late_language(words, entry)), entry.folder, origin, windows)
        except BadValueError as error:
            raise ConfigError(Span(self.path, 1, 1, 1, 1), f"in the entry for {entry.file}: {error}") from error


def _before_late_language(words: list[str], entry: Entry) -> Iterator[str]:
    """Leaves out any `-x` that comes after the file, to which it does not apply."""
    passed = False
    for word in words:
        if not (passed and word.startswith("-x")):
            yield word
        passed = passed or (word[:1] != "-" and os.path.basename(word) == os.path.basename(entry.file))


@lru_cache(maxsize=2)  # the server asks again at each save
def parse_database(path: str, text: str) -> Database:
    """Raises `ConfigError`."""
    top = Span(path, 1, 1, 1, 1)
    try:
        document = json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        span = Span(path, error.lineno, error.colno, error.lineno, error.colno)
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        raise ConfigError(span, f"this is not valid JSON: {cause[:1].lower()}{cause[1:]}") from error
    except (RecursionError, ValueError) as error:
        raise ConfigError(top, "a value is too long or too deeply nested") from error
    if not isinstance(document, list):
        raise ConfigError(top, "a compilation database must be a list of entries")
    entries = []
    for number, item in enumerate(document, 1):
        try:
            entries.append(_entry(item, os.path.dirname(path)))
        except BadValueError as error:
            raise ConfigError(top, f"entry {number} {error}") from error
    return Database(path, entries)


def _entry(item: object, beside: str) -> Entry:
    if not isinstance(item, dict):
        raise BadValueError("must be an object")
    file, folder, command = item.get("file"), item.get("directory", ""), item.get("arguments") or item.get("command")
    if not isinstance(file, str) or not isinstance(folder, str) or "\0" in file + folder:
        raise BadValueError("needs a `file` and a `directory`, each a path")
    if isinstance(command, list) and command and all(isinstance(word, str) for word in command):
        command = tuple(command)
    elif not isinstance(command, str):
        raise BadValueError(f"({file}) needs a `command` string or an `arguments` list of strings")
    windows = is_for_windows(command if isinstance(command, str) else f"{command[0]} ")
    folder = os.path.join(beside, native(folder, windows))
    return Entry(os.path.join(folder, native(file, windows)), folder, command, windows)
