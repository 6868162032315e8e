"""The compiler flags that decide what a file means, each with where it came from."""

import os
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rmc_lsp.frontend.preprocess.output import Flags
from rmc_lsp.workspace.command_words import native
from rmc_lsp.workspace.files import absolute
from rmc_lsp.workspace.implied_macros import implied_macros
from rmc_lsp.workspace.validation import BadValueError

_FOLDER_OPTIONS = ("-I", "-iquote", "-isystem")
_LANGUAGES = {"c": "c", "c-header": "c", "c++": "c++", "c++-header": "c++", "c++-module": "c++"}

# The spellings of an option that takes a value, which may be joined to it or be the next word.
_GNU = {
    **{name: name for name in (*_FOLDER_OPTIONS, "-D", "-U", "-include", "-x")},
    "-std=": "-std",
    "--std": "-std",
    "--language": "-x",
    "--define-macro": "-D",
    "--undefine-macro": "-U",
    "--include-directory": "-I",
    "-idirafter": "-isystem",
    "--include-directory-after": "-isystem",
    **dict.fromkeys(("--include", "-imacros", "--imacros"), "-include"),
    **dict.fromkeys(("-o", "-MF", "-MT", "-MQ", "-Xlinker", "-Xassembler", "-mllvm"), ""),
    **dict.fromkeys(("-include-pch", "-isystem-after", "--include-prefix", "--include-with-prefix"), ""),
}
_MICROSOFT = {
    prefix + name: option
    for prefix in "/-"
    for name, option in {
        "I": "-I",
        "D": "-D",
        "U": "-U",
        "FI": "-include",
        "std:": "-std",
        **dict.fromkeys(("external:I", "imsvc"), "-isystem"),
    }.items()
}
_SWITCHES = {
    "-ansi": ("-std", "c90"),
    **{f"{prefix}T{letter}": ("-x", name) for prefix in "/-" for letter, name in (("P", "c++"), ("C", "c"))},
}
_MICROSOFT_DRIVER = re.compile(r"(?:clang-)?cl(?:-\d+)?(?:\.exe)?", re.IGNORECASE)
_CPLUSPLUS_DRIVER = re.compile(r".*\+\+(?:-[\w.]+)*(?:\.exe)?|icp[cx]", re.IGNORECASE)


class Flag(NamedTuple):
    option: str  # -I, -iquote, -isystem, -D, -U, -include, -x or -std
    value: str
    origin: str

    def __str__(self) -> str:
        return f"{self.option}{'=' if self.option == '-std' else ' '}{self.value}"


def language_name(name: str) -> str:
    if name not in _LANGUAGES:
        raise BadValueError(f"unknown language `{name}`; choose `c` or `c++`")
    return _LANGUAGES[name]


def located(flag: Flag, folder: str, windows: bool = False) -> Flag:
    """The flag with its path made absolute. A forced include that is not in `folder` is left for the search."""
    if flag.option not in (*_FOLDER_OPTIONS, "-include"):
        return flag
    flag = flag._replace(value=native(flag.value, windows))
    path = absolute(os.path.join(folder, flag.value))
    return flag if flag.option == "-include" and not os.path.lexists(path) else flag._replace(value=path)


def read_flags(words: Sequence[str], folder: str, origin: str, windows: bool) -> list[Flag]:
    """The flags that matter in a compiler's command. Launchers, the compiler and all else are passed over."""
    programs = [re.split(r"[/\\]", word)[-1] for word in _leading_programs(words)]
    microsoft = "--driver-mode=cl" in words or any(map(_MICROSOFT_DRIVER.fullmatch, programs))
    found = [("-x", "c++")] if any(map(_CPLUSPLUS_DRIVER.fullmatch, programs)) else []
    options = list(_options(words, _GNU | _MICROSOFT if microsoft else _GNU))
    found += implied_macros(value for option, value in options if option is None)  # a -D or -U wins over these
    for option, value in options:
        if option == "-x":
            found += [(option, _LANGUAGES[value])] if value in _LANGUAGES else []
        elif option and value not in ("", "-"):
            found.append((option, value.replace("c++latest", "c++23") if option == "-std" else value))
    return [located(Flag(option, value, origin), folder, windows) for option, value in found]


def _leading_programs(words: Sequence[str]) -> Iterator[str]:
    for word in words:
        if word.startswith("-"):
            return
        if not re.match(r"\w+=", word) and not word.endswith((".c++", ".h++")):
            yield word


def _options(words: Sequence[str], spellings: dict[str, str]) -> Iterator[tuple[str | None, str]]:
    """Each option with its value. Any other word comes with None."""
    longest_first = re.compile("|".join(map(re.escape, sorted(spellings, key=len, reverse=True))))
    if any("\0" in word for word in words):
        raise BadValueError("a flag holds a zero byte")
    rest = _unwrapped(words)
    for word in rest:
        if word in _SWITCHES:
            yield _SWITCHES[word]
        elif match := longest_first.match(word):
            joined = word[match.end() :]
            if word.startswith("--") and joined[:1] not in ("", "="):
                continue
            value = joined.removeprefix("=") if word.startswith("--") else joined
            if not joined and not word.endswith("="):
                value = next(rest, None) or _missing_value(word)
            yield spellings[match[0]], value.strip() if joined else value
        else:
            yield None, word


def _missing_value(word: str) -> str:
    raise BadValueError(f"`{word}` has no value after it")


def _unwrapped(words: Sequence[str]) -> Iterator[str]:
    for word in words:
        if word.startswith("-Wp,"):
            yield from word.split(",")[1:]
        elif word not in ("-Xclang", "-Xpreprocessor"):
            yield word.removeprefix("/clang:")


def combined(layers: Sequence[Sequence[Flag]]) -> list[Flag]:
    """One list in which a later layer wins: its folders are searched first, and its other flags come last."""
    folders = [flag for layer in reversed(layers) for flag in layer if flag.option in _FOLDER_OPTIONS]
    others = [flag for layer in layers for flag in layer if flag.option not in _FOLDER_OPTIONS]
    last = {flag.option: flag for flag in others if flag.option in ("-x", "-std")}
    return [*last.values(), *folders, *(flag for flag in others if flag.option not in last)]


def for_preprocessor(flags: Sequence[Flag]) -> Flags:
    def values(option: str) -> tuple[str, ...]:
        return tuple(flag.value for flag in flags if flag.option == option)

    def macro(flag: Flag) -> tuple[str, str | None]:
        name, equals, value = flag.value.partition("=")
        return name, None if flag.option == "-U" else value if equals else "1"

    return Flags(
        language=("c", *values("-x"))[-1],
        standard=("", *values("-std"))[-1],
        quote_dirs=values("-iquote"),
        include_dirs=values("-I"),
        system_dirs=values("-isystem"),
        macros=tuple(macro(flag) for flag in flags if flag.option in ("-D", "-U")),
        forced_includes=values("-include"),
    )
