"""The open documents, and the latest analysis of each."""

import asyncio
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from urllib.parse import quote

from rmc_lsp.analysis.ide.drift import Drift
from rmc_lsp.server.jobs.parcels import Parcel
from rmc_lsp.server.jobs.solve import CONFIGURATION_FILES, Outline
from rmc_lsp.server.protocol.uris import path_of, uri_in
from rmc_lsp.workspace.files import Snapshot


@dataclass(slots=True)
class Analysis:
    outline: Outline
    details: asyncio.Future[list[Parcel] | None]  # they come a little later; None if the worker died first
    drifts: dict[str, tuple[str, Drift]] = field(default_factory=dict)  # by path, with the text that it leads to


@dataclass(slots=True, eq=False)
class Document:
    uri: str
    path: str
    identity: str
    text: str
    version: int
    analysis: Analysis | None = None

    @property
    def is_source(self) -> bool:
        return os.path.basename(self.path) not in CONFIGURATION_FILES

    @property
    def is_edited(self) -> bool:
        return self.analysis is None or self.analysis.outline.texts[self.path] != self.text


class Documents:
    def __init__(self, folders: Callable[[], dict[str, str]]) -> None:
        self._folders = folders
        self._open: dict[str, Document] = {}  # by `_key`, because clients spell one file's URI in several ways

    def __iter__(self) -> Iterator[Document]:
        return iter(list(self._open.values()))

    def get(self, uri: str) -> Document | None:
        return self._open.get(_key(uri))

    def at(self, path: str) -> Document | None:
        if found := next((document for document in self if document.path == path), None):
            return found
        identity = _identity(path)
        return next((document for document in self if document.identity == identity), None)

    def open(self, uri: str, language: str, text: str, version: int, home: str) -> Document:
        """A document that is not a file is treated as one in the folder `home`."""
        path = path_of(uri) or os.path.join(
            home, quote(uri, safe="", errors="replace") + (".cpp" if language == "cpp" else ".c")
        )
        document = self._open[_key(uri)] = Document(uri, path, _identity(path), text, version)
        return document

    def close(self, uri: str) -> Document | None:
        return self._open.pop(_key(uri), None)

    def uri_of(self, path: str) -> str:
        document = self.at(path)
        return document.uri if document else uri_in(self._folders(), path)

    def readers_of(self, path: str) -> list[Document]:
        """The other documents whose analysis read this file, or may be about to."""
        identity = _identity(path)
        others = (document for document in self if document.path != path and document.is_source)
        return [each for each in others if each.analysis is None or identity in each.analysis.outline.inputs]

    def includers_of(self, path: str) -> list[Document]:
        return [reader for reader in self.readers_of(path) if reader.analysis]


def _key(uri: str) -> str:
    path = path_of(uri)
    return os.path.normcase(path) if path else uri


def _identity(path: str) -> str:
    return Snapshot().identity(path)
