"""Derives the commands that we run from the user's. Each keeps every option in its place, but for those named here."""

import os
import re
from collections.abc import Callable, Mapping

from rmc_lsp.launcher.arguments import FORCED, Argument, names
from rmc_lsp.launcher.processes import read

INCLUDE_DIR = os.path.join(os.path.dirname(os.path.dirname(os.path.realpath(__file__))), "include")
LOWERING = "-D__RMC__"

_STAGES = names("-c -S -fsyntax-only --precompile")
_ONLY_PREPROCESSING = names("-E -M -MM")
_DEPENDENCIES = names("-MD -MMD -MF -MT -MQ -MP -MG -fdeps-format -fdeps-file -fdeps-target")
_OUTPUTS = names(
    "-o -MJ -save-temps --save-temps -aux-info --serialize-diagnostics -serialize-diagnostics -ftime-trace "
    "-fmodule-output"
)
_RESHAPING = names(
    "-P -C -CC -dM -dD -dN -dI -dU -fdirectives-only -frewrite-includes -fpch-preprocess -fuse-line-directives "
    "-fdebug-cpp"
)
_OF_THE_STEP = _STAGES | _ONLY_PREPROCESSING | _OUTPUTS | names("-x -- -MF -MG")
_SPENT = FORCED | _DEPENDENCIES | {"-fdirectives-only"}  # once every source is preprocessed
_FOR_CODE = ("-f", "-m", "-O", "-g", "-std=")  # how the options start that matter after preprocessing


class Command:
    def __init__(self, arguments: list[Argument], doubtful: list[str]) -> None:
        self.arguments = arguments
        self.doubtful = doubtful  # options that may or may not take the next word
        self.inputs = [each for each in arguments if not each.name]
        self.forwarded = [word for each in arguments for word in each.forwarded]
        self._values = {each.name: each.value for each in arguments}
        self.output = self.value("-o")
        self.links = not self.has(*_STAGES)
        self.only_preprocesses = self.has(*_ONLY_PREPROCESSING)
        is_inert = self.has("-###", "-fpreprocessed", "incomplete")
        self.sources = [] if is_inert else [each for each in self.inputs if each.is_source]
        # Ours come before any copy of them, but must not hide a header that only shares their name.
        is_name_taken = any(map(_has_unrelated_header, self.values("-I", "-isystem")))
        self.our_headers = ("-idirafter" if is_name_taken else "-I") + INCLUDE_DIR

    def has(self, *options: str) -> bool:
        return any(name in self._values for name in options)

    def value(self, option: str) -> str | None:
        return self._values.get(option)

    def values(self, *options: str) -> list[str]:
        return [each.value for each in self.arguments if each.name in options]

    def is_on(self, feature: str) -> bool:
        """Whether `-fFEATURE` comes after any `-fno-FEATURE`."""
        words = [word for each in self.arguments for word in each.words if word in (f"-f{feature}", f"-fno-{feature}")]
        return words[-1:] == [f"-f{feature}"]

    def outputs(self) -> list[str]:
        """The files that compiling the sources makes."""
        if self.output == "-" or self.has("-fsyntax-only"):
            return []
        if self.output or self.links:
            return [self.output or "a.out"]
        suffix = ".pcm" if self.has("--precompile") else ".s" if self.has("-S") else ".o"
        return [source.stem + suffix for source in self.sources]

    def with_flags(self, *flags: str) -> list[str]:
        """The whole command. The flags go just before the first source, which is a safe place even in a strange one."""
        first = next(each for each in self.arguments if each.name == "--" or each is self.sources[0])
        return [word for each in self.arguments for word in (*(flags if each is first else ()), *each.words)]

    def locate_forced(self, paths: Mapping[str, str]) -> None:
        """Gives some `-include` options the path of their header."""
        for each in self.arguments:
            if each.name == "-include" and each.value in paths:
                each.value, each.words = paths[each.value], ["-include", paths[each.value]]

    def preprocessing(self, source: Argument, flags: list[str]) -> list[str]:
        def words_of(option: Argument) -> list[str]:
            if option.forwarded:  # any of these words may be the value of the one before, so none can just go
                kept = [LOWERING if word in _RESHAPING else word for word in option.forwarded]
                return [",".join(["-Wp", *kept])] if option.name == "-Wp" else [option.name, *kept]
            return [] if option.name in _RESHAPING or self._is_included_anyway(option) else option.words

        return [self.our_headers, *self._step(source, words_of), LOWERING, "-E", "-dD", *flags]

    def as_written(self, source: Argument, flags: list[str]) -> list[str]:
        """One source, with the fallback header."""
        return [self.our_headers, *self._step(source, lambda option: option.words), *flags]

    def without_user_folders(self, source: Argument, empty_file: str) -> list[str]:
        return self._step(source, lambda option: [] if option.name in ("-I", *FORCED) else option.words, empty_file)

    def spoils_preprocessed_text(self) -> bool:
        """Whether an option would be applied a second time, so that no source can be left as it is."""
        is_forced = any(_is_forced_past_driver(each) for each in self.arguments)
        return is_forced or self._converts_input() or self.has("-fdirectives-only")

    def compiling(self, replacements: Mapping[Argument, str], *, is_clang: bool) -> list[str]:
        """The user's command, with preprocessed files in the place of some inputs."""
        is_all_text = all(each in replacements or each.suffix in (".o", ".a", ".so") for each in self.inputs)
        # A whole compile would give these to the code generator too, but the driver drops them for preprocessed text.
        lost = [word for word in self.forwarded if word.startswith(_FOR_CODE) and word not in _RESHAPING]
        words, language = [each for word in lost for each in (*["-Xclang"] * is_clang, word)], "none"
        for each in self.arguments:
            if not each.name:
                path, wanted = replacements.get(each, each.value), each.language
                if each in replacements:  # a C++ driver needs telling that a `.i` is C
                    wanted = "cpp-output" if wanted == "c" else "none"
                words += [*["-x", wanted] * (wanted != language), path]
                language = wanted
            elif is_all_text and each.name in _SPENT:
                continue
            elif each.name not in ("-x", "--") and not _is_forced_past_driver(each):
                words += each.words
        return words + ["-finput-charset=UTF-8"] * self._converts_input()

    def _step(self, source: Argument, words_of: Callable[[Argument], list[str]], path: str | None = None) -> list[str]:
        """The options, with one input. A word that names no file stays, since it cannot be an input that works."""
        words = []
        for each in self.arguments:
            if each is source:
                words += source.alone(path)
            elif each.name and each.name not in _OF_THE_STEP:
                words += words_of(each)
            elif not each.name and each not in self.sources and not os.path.exists(each.value):
                words += each.words
        return words

    def _converts_input(self) -> bool:
        return any(re.search("(^|,)-[f-]input-charset=", word) for each in self.arguments for word in each.words)

    def _is_included_anyway(self, option: Argument) -> bool:
        """clang's preprocessor reads a precompiled header's source, and would then read it again for `-include`."""
        return option.name == "-include-pch" and os.path.splitext(option.value)[0] in self.values("-include")


def _has_unrelated_header(folder: str) -> bool:
    path = os.path.join(folder, "rmc.h")
    return os.path.isfile(path) and os.access(path, os.R_OK) and b"VEDGE" not in read(path)


def _is_forced_past_driver(option: Argument) -> bool:
    return option.name in FORCED and option.words[0] == "-Xclang"
