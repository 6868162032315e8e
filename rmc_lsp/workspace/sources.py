"""Which files are source, and in which language."""

import os
from collections.abc import Callable, Iterator

_MODULE_INTERFACES = (".cppm", ".ccm", ".cxxm", ".c++m", ".ixx", ".mpp", ".mxx")
_SOURCES = (".c", ".cc", ".cpp", ".cxx", ".c++", *_MODULE_INTERFACES)
_CPLUSPLUS_HEADERS = (".H", ".hh", ".hpp", ".hxx", ".h++", ".ipp", ".tcc", ".tpp", ".inl")
_LANGUAGES = dict.fromkeys((".C", *_SOURCES, *_CPLUSPLUS_HEADERS), "c++") | {".c": "c", ".h": "c"}


def is_header(path: str) -> bool:
    return not path.lower().endswith(_SOURCES)


def language_of(path: str) -> str | None:
    extension = os.path.splitext(path)[1]
    return _LANGUAGES.get(extension) or _LANGUAGES.get(extension.lower())


def sources_at(path: str, on_error: Callable[[OSError], None]) -> Iterator[str]:
    """The path itself, or for a folder the sources and headers under it that are not hidden, in a fixed order."""
    if not os.path.isdir(path):
        yield path
        return
    seen = {os.path.realpath(path)}
    for folder, folders, files in os.walk(path, onerror=on_error, followlinks=True):
        entered = []
        for name in sorted(folders):
            real = os.path.realpath(os.path.join(folder, name))
            leads_up = os.path.join(os.path.realpath(folder), "").startswith(os.path.join(real, ""))
            if not name.startswith(".") and real not in seen and not leads_up:
                seen.add(real)
                entered.append(name)
        folders[:] = entered
        yield from (os.path.join(folder, name) for name in sorted(files) if language_of(name) and name[0] != ".")
