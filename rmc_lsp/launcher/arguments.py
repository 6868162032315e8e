"""Divides a compiler's words into options, with their values, and inputs."""

import os
import re
from collections.abc import Callable

ValueCounts = Callable[[list[str]], dict[str, int]]  # how many words each option takes, for those where that is known


def names(text: str) -> frozenset[str]:
    return frozenset(text.split())


_MODULES = names(".cppm .ccm .cxxm .c++m")
_SOURCES = names(".c .cc .cp .cpp .cxx .c++ .C .CC .CPP .CXX") | _MODULES
_HEADERS = names(".h .hh .hp .hpp .hxx .h++ .H .HPP .tcc")

# What gcc and clang agree on. The compiler is asked about every other option.
_TAKE_ONE_VALUE = names(
    "-o -x -I -D -U -L -l -MF -MT -MQ -include -imacros -idirafter -iquote -isystem -isysroot -Xlinker -Xassembler "
    "-Xpreprocessor -Xclang --param --std"
)
_TAKES_NO_VALUE = re.compile(
    r"-(?:[cSEwgPC-]|M|MM|MM?D|MP|g[0-3]|pipe|pthread|pedantic|fPI[CE]|fpi[ce]|fsyntax-only|(?:[OW]|[fm]no-).*|[DUIL].+)"
    r"|-[^X=][^=]*=.+"
)
_LONG_NAMES = {
    "--output": "-o",
    "--language": "-x",
    "--include": "-include",
    "--imacros": "-imacros",
    "--include-directory": "-I",
    "--define-macro": "-D",
    "--undefine-macro": "-U",
    "--compile": "-c",
    "--assemble": "-S",
    "--preprocess": "-E",
    "--dependencies": "-M",
    "--user-dependencies": "-MM",
    "--write-dependencies": "-MD",
    "--write-user-dependencies": "-MMD",
}
_JOINED = re.compile(r"(?s)(-M[FTQJ]|-iquote|-isystem|-include|-imacros|-o(?!bjc|bject)|-[xIDU])(.+)")
FORCED = names("-include -imacros -include-pch")


class Argument:
    """An option with its value, or an input, whose name is empty."""

    def __init__(self, name: str, value: str, words: list[str], language: str = "none") -> None:
        self.name = name
        self.value = value
        self.words = words
        self.language = language  # the `-x` in force

    @property
    def stem(self) -> str:
        return os.path.splitext(os.path.basename(self.value))[0]

    @property
    def suffix(self) -> str:
        return os.path.splitext(self.value)[1]

    @property
    def is_source(self) -> bool:
        return self.suffix in _SOURCES if self.language == "none" else self.language in ("c", "c++", "c++-module")

    @property
    def is_module(self) -> bool:
        return self.suffix in _MODULES if self.language == "none" else self.language == "c++-module"

    @property
    def is_header(self) -> bool:
        return self.suffix in _HEADERS if self.language == "none" else self.language.endswith("-header")

    @property
    def forwarded(self) -> list[str]:
        """The words that it hands to the preprocessor, past the driver."""
        if self.name == "-Wp":
            return self.value.split(",")
        return [self.value] if self.name == "-Xpreprocessor" else []

    def alone(self, path: str | None = None) -> list[str]:
        """The words that give this input, or a stand-in, its language."""
        return [*(["-x", self.language] if self.language != "none" else []), path or self.value]


def is_source_name(path: str) -> bool:
    return os.path.splitext(path)[1] in _SOURCES


def may_name_code(words: list[str]) -> bool:
    """False for a link step, however its words divide."""
    suffixes = _SOURCES | _HEADERS
    return any(word.startswith(("-x", "--language")) or os.path.splitext(word)[1] in suffixes for word in words)


def parse(words: list[str], ask: ValueCounts) -> tuple[list[Argument], list[str]]:
    """And the options for which nobody knows whether they take the next word. Those are read as taking none."""
    unlisted = [word for word in dict.fromkeys(words) if _is_option(word) and _listed_count(word) is None]
    answers = ask(unlisted) if unlisted else {}
    arguments: list[Argument] = []
    doubtful, language, index, has_options = [], "none", 0, True
    while index < len(words):
        word = words[index]
        if has_options and _is_option(word):
            count = answers.get(word, _listed_count(word))
            doubtful += [word] * (count is None)
            argument = _option(words[index : index + 4], count or 0)
        else:
            argument = Argument("", word, [word], language)
        arguments.append(argument)
        language = argument.value if argument.name == "-x" else language
        has_options = has_options and argument.name != "--"
        index += len(argument.words)
    return arguments, doubtful


def _is_option(word: str) -> bool:
    return word.startswith("-") and word != "-"


def _listed_count(option: str) -> int | None:
    name = _LONG_NAMES.get(option, option)
    return 1 if name in _TAKE_ONE_VALUE else 0 if _TAKES_NO_VALUE.fullmatch(name) else None


def _option(words: list[str], count: int) -> Argument:
    """The one that the words start with. It has `count` values."""
    word = words[0]
    if len(words) == 4 and word == words[2] == "-Xclang" and words[1] in FORCED:  # CMake's precompiled headers
        return Argument(words[1], words[3], words)
    if count >= len(words):
        return Argument("incomplete", word, words)
    if count:
        return Argument(_LONG_NAMES.get(word, word), words[1], words[: count + 1])
    if word.startswith("-Wp,"):
        return Argument("-Wp", word[4:], [word])
    if joined := _JOINED.fullmatch(word):
        return Argument(joined[1], joined[2], [word])
    name, _, value = word.partition("=")
    return Argument(_LONG_NAMES.get(name, name), value, [word])
