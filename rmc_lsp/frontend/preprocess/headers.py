"""Finds the file that an `#include` names."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path, PurePath
from typing import NamedTuple

from rmc_lsp.frontend.preprocess.lexer import Token, spell
from rmc_lsp.frontend.preprocess.macros import PreprocessorError
from rmc_lsp.frontend.preprocess.output import Files, Flags, UnreadableError
from rmc_lsp.frontend.preprocess.system_headers import is_system_header

INCLUDE_DIR = Path(__file__).resolve().parents[2] / "include"
_OUR_HEADERS = ("rmc.h", "rmc++.h")
_SYSTEM_DIRS = ("/usr/include", "/usr/local/include")
_USES_RMC = re.compile(r'EDGE(?<=\b[XVP]EDGE)(?:_HERE)?\s*\(|rmc(?<=[<"/]rmc)(?:\+\+)?\.h[>"]')


class HeaderName(NamedTuple):
    name: str
    quoted: bool

    def __str__(self) -> str:
        return f'"{self.name}"' if self.quoted else f"<{self.name}>"


class Header(NamedTuple):
    path: str
    identity: str
    text: str
    next_folder: int = 0  # where an `#include_next` in it starts to search


def header_name(tokens: list[Token]) -> HeaderName | None:
    words = [token[0] for token in tokens]
    if words and len(words[0]) > 2 and words[0][0] == words[0][-1] == '"':
        return HeaderName(words[0][1:-1], quoted=True)
    if words[:1] == ["<"] and ">" in words[2:]:
        return HeaderName(spell(tokens[1 : words.index(">", 2)]), quoted=False)
    return None


class Headers:
    def __init__(self, flags: Flags, files: Files) -> None:
        # As in gcc, -I does not make a user's folder of a system one.
        system = {os.path.normpath(folder) for folder in (*flags.system_dirs, *_SYSTEM_DIRS)}
        user = [folder for folder in dict.fromkeys(flags.include_dirs) if os.path.normpath(folder) not in system]
        self._folders = [*flags.quote_dirs, *user]
        self._system_folders = system
        self._flags = flags
        self._files = files
        self._opened: dict[str, Header | None] = {}

    def folders(self, header: HeaderName, includer: Header, resume: bool) -> list[tuple[str, int]]:
        """The folders to search, each with the position of the one after it."""
        first = max(0 if header.quoted else len(self._flags.quote_dirs), includer.next_folder if resume else 0)
        beside = [(os.path.dirname(includer.path), 0)] if header.quoted and not resume else []
        return beside + [(folder, position) for position, folder in enumerate(self._folders[first:], first + 1)]

    def find(self, header: HeaderName, includer: Header, resume: bool = False) -> Header | None:
        name = os.path.basename(header.name)
        if name in _OUR_HEADERS:
            return self._open_ours(name)
        for folder, position in self.folders(header, includer, resume):
            if found := self.open(os.path.join(folder, header.name)):
                return found._replace(next_folder=position)
        return None

    def is_system(self, header: HeaderName) -> bool:
        """Whether a header that is not the user's is known to exist."""
        return is_system_header(header.name) or self._first_in(self._flags.system_dirs, header.name) is not None

    def why_missed(self, header: HeaderName, includer: Header, resume: bool) -> str | None:
        """Words for a header that was not found, unless it passes for the system's and so would not be read anyway."""
        if is_system_header(header.name):
            return None
        if found := self._first_in(self._flags.system_dirs, header.name):
            problem = f"{found.path} uses RMC, but is not read because it is a system header"
            return f"{problem}; name its folder with -I in place of -isystem" if _USES_RMC.search(found.text) else None
        folders = ", ".join(folder or "." for folder, _ in self.folders(header, includer, resume))
        problem = f"cannot find {header}; searched {folders or 'no folder'}"
        # A name in angle brackets is taken for the user's only if there is such a file nearby.
        above = [] if resume else PurePath(includer.path).parents[:-1]
        nearby = [str(each) for folder in above for each in (folder, folder / "include")]
        found = self._first_in((each for each in nearby if each not in self._system_folders), header.name)
        if found and found.identity != includer.identity:
            return f"{problem}; add a -I that leads to {found.path}"
        return problem if header.quoted else None

    def _first_in(self, folders: Iterable[str], name: str) -> Header | None:
        for folder in folders:
            with suppress(PreprocessorError):
                if found := self.open(os.path.join(folder, name)):
                    return found
        return None

    def open(self, path: str) -> Header | None:
        if path not in self._opened:
            try:
                text = None if "\0" in path else self._files.read(path)
            except UnreadableError as error:
                raise PreprocessorError(f"cannot read {path}: {error}") from error
            self._opened[path] = None if text is None else self._header(path, text)
        return self._opened[path]

    def _header(self, path: str, text: str) -> Header:
        identity = self._files.identity(path)
        tidy = os.path.normpath(path)  # which is another file if `..` follows a symbolic link
        return Header(tidy if tidy == path or self._files.identity(tidy) == identity else path, identity, text)

    def _open_ours(self, name: str) -> Header | None:
        path = str(INCLUDE_DIR / name)
        if name not in self._opened:
            try:
                self._opened[name] = Header(path, path, Path(path).read_text(encoding="utf-8"))
            except OSError as error:
                raise PreprocessorError(f"cannot read {path}: {error.strerror}") from error
        return self._opened[name]
