"""Understands a compiler's command line, and derives from it the commands that we run."""

import os
from itertools import pairwise

from rmc_lsp.launcher.response_files import expanded

INCLUDE_DIR = os.path.join(os.path.dirname(os.path.dirname(os.path.realpath(__file__))), "include")


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_WRAPPERS = _words("ccache sccache distcc icecc buildcache env nice time")
_SOURCES = _words(".c .cc .cp .cpp .cxx .c++ .C .CC .CPP .CXX")
_HEADERS = _words(".h .hh .hp .hpp .hxx .h++ .H .HPP .tcc")
_TAKE_A_VALUE = _words(
    "-o -x -I -D -U -A -B -F -L -l -T -Tbss -Tdata -Ttext -u -z -e -G -MF -MT -MQ -MJ -include -imacros -include-pch "
    "-idirafter -iprefix -iquote -isysroot -isystem -isystem-after -cxx-isystem -imultilib -imultiarch -iwithprefix "
    "-iwithprefixbefore -iwithsysroot -iframework -ivfsoverlay -Xlinker -Xassembler -Xpreprocessor -Xclang -Xanalyzer "
    "-mllvm -target -arch -framework -rpath -resource-dir -gcc-toolchain -aux-info -dumpbase -dumpbase-ext -dumpdir "
    "-wrapper -specs --specs --param --sysroot --config --std --serialize-diagnostics -serialize-diagnostics"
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
_MAY_BE_JOINED = (
    "-MF",
    "-MT",
    "-MQ",
    "-MJ",
    "-iquote",
    "-isystem",
    "-include",
    "-imacros",
    "-o",
    "-x",
    "-I",
    "-D",
    "-U",
)
_STAGES = _words("-c -S -fsyntax-only")
_DEPENDENCIES = _words("-MD -MMD -MF -MT -MQ -MP -MG -Wp,-MD -Wp,-MMD")
_FORCED = _words("-include -imacros -include-pch")
_FINAL = _STAGES | _words(
    "-o -x -MJ -save-temps --save-temps -aux-info --serialize-diagnostics -serialize-diagnostics -ftime-trace"
)
_RESHAPING = _words("-P -C -CC -dM -dD -dN -dI -dU -fdirectives-only -frewrite-includes -fpch-preprocess -Wp,-P")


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
        return self.suffix in _SOURCES if self.language == "none" else self.language in ("c", "c++")

    @property
    def is_header(self) -> bool:
        return self.suffix in _HEADERS if self.language == "none" else self.language.endswith("-header")

    def alone(self, path: str | None = None) -> list[str]:
        """The words that give this input, or a stand-in, its language."""
        return [*(["-x", self.language] if self.language != "none" else []), path or self.value]


class Command:
    def __init__(self, words: list[str]) -> None:
        length = _length_of_compiler(words)
        self.compiler = [word for word in words[: length - 1] if not _is_us(word)] + [words[length - 1]]
        self._given = words[length:]
        self.has_response_file = any(word.startswith("@") for word in self._given)
        self.arguments = _parse(expanded(self._given))
        self.inputs = [each for each in self.arguments if not each.name]
        self._values = {each.name: each.value for each in self.arguments}
        self.output = self._values.get("-o")
        self.links = not self._has(*_STAGES)
        self.sources = [] if self._has("-###", "-fpreprocessed") else [each for each in self.inputs if each.is_source]
        has_header = any(each.is_header for each in self.inputs)
        self.only_reads_headers = self._has("-E", "-M", "-MM") if self.sources else has_header

    def outputs(self) -> list[str]:
        """The files that compiling the sources makes."""
        if self.output == "-" or self._has("-fsyntax-only"):
            return []
        if self.output or self.links:
            return [self.output or "a.out"]
        return [source.stem + (".s" if self._has("-S") else ".o") for source in self.sources]

    def untouched(self) -> list[str]:
        return [*self.compiler, *self._given]

    def with_our_headers(self) -> list[str]:
        return [*self.compiler, f"-I{INCLUDE_DIR}", *self._given]

    def preprocessing(self, source: Argument) -> list[str]:
        """This step writes the dependency file, since the next sees no `#include`."""
        options = self._options(_FINAL | _RESHAPING)
        return [f"-I{INCLUDE_DIR}", *options, *self._dependency_defaults(source), "-D__RMC__", "-E", *source.alone()]

    def listing_macros(self, source: Argument, empty_file: str) -> list[str]:
        options = self._options(_FINAL | _RESHAPING | _DEPENDENCIES | _FORCED)
        return [*options, "-w", "-E", "-dM", *source.alone(empty_file)]

    def checking(self, source: Argument, output: str) -> list[str]:
        """Compiles the file as written, with the fallback header, for the sake of its warnings."""
        options = self._options(_FINAL | _DEPENDENCIES)
        return [f"-I{INCLUDE_DIR}", *options, "-DHAS_RMC=1", "-S", "-o", output, *source.alone()]

    def compiling(self, replacements: dict[Argument, str]) -> list[str]:
        """The user's command, with preprocessed files in the place of some inputs."""
        words = []
        for each in self.arguments:
            path = replacements.get(each)
            if path is None:
                words += [] if each.name in _FORCED and len(replacements) == len(self.inputs) else each.words
            elif each.language == "none":
                words.append(path)
            else:
                words += ["-x", "c++-cpp-output" if path.endswith(".ii") else "cpp-output", path]
                words += [] if each is self.inputs[-1] else ["-x", each.language]
        return words

    def _has(self, *names: str) -> bool:
        return any(name in self._values for name in names)

    def _options(self, without: frozenset[str]) -> list[str]:
        return [word for each in self.arguments if each.name and each.name not in without for word in each.words]

    def _dependency_defaults(self, source: Argument) -> list[str]:
        """The names that the compiler would have taken from `-o`."""
        target = ["-MQ", self.output] if self.output and not self._has("-MT", "-MQ") else []
        if not self._has("-MD", "-MMD"):
            return target if self._has("-Wp,-MD", "-Wp,-MMD") and self._is_named_clang() else []
        stem = os.path.splitext(self.output)[0] if self.output else source.stem
        return target if self._has("-MF") else [*target, "-MF", f"{stem}.d"]

    def _is_named_clang(self) -> bool:
        import shutil

        return "clang" in os.path.basename(os.path.realpath(shutil.which(self.compiler[-1]) or ""))


def _is_us(word: str) -> bool:
    """A build may name the launcher twice, in `CC` and as CMake's launcher."""
    return os.path.basename(word) == "rmc-cc"


def _length_of_compiler(words: list[str]) -> int:
    """In words, with the programs that only run it, and the `NAME=value` words of `env`."""
    for length, (word, following) in enumerate(pairwise(words), 1):
        is_wrapper = os.path.basename(word) in _WRAPPERS or _is_us(word)
        is_setting = length > 1 and "=" in word and word.partition("=")[0].isidentifier()
        if not (is_wrapper or is_setting) or following.startswith("-"):
            return length
    return len(words)


def _parse(words: list[str]) -> list[Argument]:
    arguments, language, index = [], "none", 0
    while index < len(words):
        argument = _argument(words[index : index + 4], language)
        arguments.append(argument)
        language = argument.value if argument.name == "-x" else language
        index += len(argument.words)
    return arguments


def _argument(words: list[str], language: str) -> Argument:
    """The one that the words start with."""
    word = words[0]
    if word == "-" or not word.startswith("-"):
        return Argument("", word, [word], language)
    if len(words) == 4 and word == words[2] == "-Xclang" and words[1] in _FORCED:  # CMake's precompiled headers
        return Argument(words[1], words[3], words)
    if word.startswith(("-Wp,-MD,", "-Wp,-MMD,")):
        return Argument(word[: word.index(",", 4)], "", [word])
    name = _LONG_NAMES.get(word, word)
    if name in _TAKE_A_VALUE and len(words) > 1:
        return Argument(name, words[1], words[:2])
    if word.startswith(_MAY_BE_JOINED):
        name = next(each for each in _MAY_BE_JOINED if word.startswith(each))
        return Argument(name, word[len(name) :], [word])
    name, _, value = name.partition("=")
    return Argument(_LONG_NAMES.get(name, name), value, [word])
