"""Finds the entry of a compilation database whose flags suit a file that has none."""

import heapq
import os
import re
from contextlib import suppress
from pathlib import PurePath

from rmc_lsp.frontend.preprocess.output import Files, Flags, UnreadableError
from rmc_lsp.workspace.config_file import ConfigError
from rmc_lsp.workspace.database import Database, Entry
from rmc_lsp.workspace.flags import for_preprocessor
from rmc_lsp.workspace.sources import language_of

MAX_ENTRIES_SEARCHED = 500

_INCLUDE = re.compile(r'#[ \t]*(?:include(?:_next)?|import)[ \t]*(?:"([^"\r\n]+)"|<([^>\r\n]+)>)')


def nearest_entries(database: Database, path: str) -> list[Entry]:
    """Those with the file's own stem first, then those that share most of its path."""
    stem, folders = _stem(path), [os.path.join(folder, "") for folder in PurePath(path).parents]

    def distance(entry: Entry) -> tuple[bool, int, int]:
        file = os.path.normpath(entry.file)
        return _stem(file) != stem, -sum(map(file.startswith, folders)), file.count(os.sep)

    return heapq.nsmallest(MAX_ENTRIES_SEARCHED, (e for e in database.entries if language_of(e.file)), key=distance)


def _stem(path: str) -> str:
    return os.path.basename(path).partition(".")[0]


class Includers:
    """Follows `#include` lines without preprocessing, so one under a false `#if` counts too."""

    def __init__(self, files: Files) -> None:
        self._files = files
        self._reached: dict[Entry, set[str]] = {}
        self._direct: dict[tuple[str, tuple[str, ...], tuple[str, ...]], list[str]] = {}

    def includes(self, database: Database, entry: Entry, header: str) -> bool:
        if entry not in self._reached:
            try:
                self._reached[entry] = self._walk(entry, for_preprocessor(database.flags(entry, "", self._files)))
            except ConfigError:  # which is reported if that file is checked
                self._reached[entry] = set()
        return self._files.identity(header) in self._reached[entry]

    def _walk(self, entry: Entry, flags: Flags) -> set[str]:
        folders = (entry.folder, *flags.quote_dirs, *flags.include_dirs)
        pending = [entry.file, *filter(None, (self._find(name, folders) for name in flags.forced_includes))]
        reached = set()
        while pending:
            path = pending.pop()
            if (identity := self._files.identity(path)) not in reached:
                reached.add(identity)
                pending += self._included_by(path, flags)
        return reached

    def _included_by(self, path: str, flags: Flags) -> list[str]:
        key = path, flags.quote_dirs, flags.include_dirs
        if key not in self._direct:
            self._direct[key] = []
            near = (os.path.dirname(path), *flags.quote_dirs)
            with suppress(UnreadableError):
                for quoted, angled in _INCLUDE.findall(self._files.read(path) or ""):
                    if found := self._find(quoted or angled, (near if quoted else ()) + flags.include_dirs):
                        self._direct[key].append(found)
        return self._direct[key]

    def _find(self, name: str, folders: tuple[str, ...]) -> str | None:
        return next(filter(os.path.isfile, (os.path.join(folder, name) for folder in folders)), None)
