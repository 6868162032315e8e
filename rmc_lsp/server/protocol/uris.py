"""Between paths and the URIs by which a client knows them."""

import os
import re
from collections.abc import Mapping
from pathlib import Path, PurePath
from urllib.parse import quote, unquote_to_bytes

_FILE_URI = re.compile(r"file:(?://(?P<host>[^/]*))?(?P<path>/.*)", re.IGNORECASE | re.DOTALL)
_BEFORE_DRIVE = re.compile(r"^/(?=[A-Za-z]:)")


def path_of(uri: str) -> str | None:
    """None if it names no file that can be read from here. Escapes stand for bytes, which need not be UTF-8."""
    if not (parts := _FILE_URI.fullmatch(uri)):
        return None
    path = os.fsdecode(unquote_to_bytes(parts["path"].encode(errors="surrogateescape")))
    is_local = (parts["host"] or "localhost").lower() == "localhost"
    if os.name == "nt":
        return os.path.abspath(_BEFORE_DRIVE.sub("", path) if is_local else f"//{parts['host']}{path}")
    return os.path.abspath("/" + path.lstrip("/")) if is_local else None


def uri_in(folders: Mapping[str, str], path: str) -> str:
    """By way of a workspace folder that holds the file, even behind a link, or the editor would open a second copy.

    `folders` gives the URI of each, by path.
    """
    for spelt in (os.path.abspath, os.path.realpath):
        file = PurePath(spelt(path))
        for folder, uri in folders.items():
            if file.is_relative_to(root := spelt(folder)):
                return f"{uri.removesuffix('/')}/{quote(os.fsencode(file.relative_to(root).as_posix()))}"
    return Path(os.path.abspath(path)).as_uri()
