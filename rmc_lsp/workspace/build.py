"""The flags that a project's build gives to a file."""

import os
from pathlib import PurePath

from rmc_lsp.frontend.preprocess.output import UnreadableError
from rmc_lsp.ir.source import Span
from rmc_lsp.workspace.command_words import with_response_files
from rmc_lsp.workspace.config_file import ConfigError
from rmc_lsp.workspace.database import Database, parse_database
from rmc_lsp.workspace.files import Snapshot
from rmc_lsp.workspace.flags import Flag, read_flags
from rmc_lsp.workspace.includers import Includers, nearest_entries
from rmc_lsp.workspace.sources import is_header, language_of
from rmc_lsp.workspace.validation import BadValueError

DATABASE = "compile_commands.json"
FLAGS_FILE = "compile_flags.txt"
MAX_DATABASE_BYTES = 512 * 2**20


class Build:
    def __init__(self, files: Snapshot) -> None:
        self._files = files
        self._includers = Includers(files)

    def flags_for(self, source: str, named: str | None) -> list[Flag]:
        """`named` is a database or its folder; without it the nearest is used. Raises `ConfigError`."""
        if named is None:
            names = (DATABASE, os.path.join("build", DATABASE), FLAGS_FILE)
            candidates = [str(folder / name) for folder in PurePath(source).parents for name in names]
        else:
            in_folder = [os.path.join(named, name) for name in (DATABASE, FLAGS_FILE)]
            candidates = in_folder if os.path.isdir(named) else [named]
        for path in candidates:
            if (text := self._read(path)) is None:
                continue
            if path.endswith(".txt"):
                return self._from_lines(path, text)
            return self._from_database(parse_database(path, text), source)
        if named is not None:
            raise ConfigError(Span(candidates[0], 1, 1, 1, 1), "this compilation database does not exist")
        return []

    def _read(self, path: str) -> str | None:
        try:
            return self._files.read(path, MAX_DATABASE_BYTES)
        except UnreadableError as error:
            raise ConfigError(Span(path, 1, 1, 1, 1), f"cannot read this file: {error}") from error

    def _from_lines(self, path: str, text: str) -> list[Flag]:
        folder = os.path.dirname(path)
        words = [word for line in text.splitlines() if (word := line.strip()) and not word.startswith("#")]
        try:
            return read_flags(["cc", *with_response_files(words, folder, self._files, False)], folder, path, False)
        except BadValueError as error:
            raise ConfigError(Span(path, 1, 1, 1, 1), str(error)) from error

    def _from_database(self, database: Database, source: str) -> list[Flag]:
        if entry := database.entry_for(source, self._files):
            return database.flags(entry, database.path, self._files)
        nearest = nearest_entries(database, source)
        for entry in nearest if is_header(source) else ():
            if self._includers.includes(database, entry, source):
                origin = f"{database.path}: the entry for {os.path.normpath(entry.file)}, which includes it"
                language = Flag("-x", language_of(entry.file) or "c", origin)
                return [language, *database.flags(entry, origin, self._files)]
        if not nearest:
            return []
        entry = next((each for each in nearest if language_of(each.file) == language_of(source)), nearest[0])
        origin = f"{database.path}: the nearest entry, for {os.path.normpath(entry.file)}"
        return [flag for flag in database.flags(entry, origin, self._files) if flag.option != "-x"]
