"""Has the user's compiler preprocess a source. That one run also tells the language and the target."""

import os
import re

from rmc_lsp.launcher.arguments import FORCED, Argument
from rmc_lsp.launcher.command import Command
from rmc_lsp.launcher.compiler import Compiler
from rmc_lsp.launcher.dependency_file import DependencyFile, prerequisites
from rmc_lsp.launcher.macros import Macros
from rmc_lsp.launcher.output import Output
from rmc_lsp.launcher.processes import Finished, LaunchError, Scratch, read, write

STANDARD_INPUT = ("-", "/dev/stdin")


class Preprocessed:
    def __init__(self, source: Argument, done: Finished, rule: DependencyFile) -> None:
        self.source = source
        self.done = done
        self.rule = rule
        # An option that we do not know can make `-E` print something else, which says nothing about the file.
        self.is_readable = not done.status and done.output.startswith(b"# ") and b"\n#define __RMC__ " in done.output
        self.includes_rmc = b"\n#define RMC__NAME(" in done.output


class Preprocessor:
    def __init__(self, command: Command, compiler: Compiler, scratch: Scratch) -> None:
        self._command = command
        self._compiler = compiler
        self._scratch = scratch
        if any(source.value in STANDARD_INPUT for source in command.sources):
            compiler.keep_input()

    def run(self, source: Argument) -> Preprocessed:
        rule = DependencyFile(self._command, source, self._scratch, self._compiler.words[-1])
        done = self._compiler.run(self._command.preprocessing(source, rule.flags))
        if b"-Wunused-command-line-argument" in done.messages and not is_used_up(source):
            self._compiler.is_clang = True
            done = self._compiler.run(self._command.preprocessing(source, rule.flags))
        if done.status and (headers := self._sources_of_precompiled(source)):
            self._command.locate_forced(headers)
            done = self._compiler.run(self._command.preprocessing(source, rule.flags))
        rule.keep()
        return Preprocessed(source, done, rule)

    def read(self, preprocessed: Preprocessed) -> tuple[Output, Macros]:
        source, passed = preprocessed.source, self._command.values("-Xclang")
        macros = Macros(preprocessed.done.output, are_given_again=any(word.startswith("-D") for word in passed))
        self._compiler.is_clang = "__clang__" in macros.predefined
        debugs_macros = any(re.fullmatch(r"-g[a-z]*3", each.name) for each in self._command.arguments)
        text = macros.text_to_compile(keeps_definitions=debugs_macros)
        # CMake's precompiled header calls itself the system's, and so makes that of every header that it includes.
        folders = self._system_folders(preprocessed) if self._command.has(*FORCED) else None
        output = Output(text, "<stdin>" if source.value == "-" else source.value, folders)
        self._check_folder(output)
        return output, macros

    def _check_folder(self, output: Output) -> None:
        folder = self._command.value("-working-directory")
        is_elsewhere = folder is not None and os.path.realpath(folder) != os.path.realpath(os.curdir)
        if is_elsewhere and any(not file.startswith(("/", "<")) for file in output.files_read()):
            raise LaunchError(f"with -working-directory, rmc.toml would not be found; run the command in {folder}")

    def _system_folders(self, text: Preprocessed) -> list[str] | None:
        write(empty := self._scratch.path("empty" + text.source.suffix), b"")
        words = self._command.without_user_folders(text.source, empty)
        return self._compiler.searched_folders([*words, *text.rule.flags, "-E"])

    def _sources_of_precompiled(self, source: Argument) -> dict[str, str]:
        """Meson puts only the `.gch` on the include path. gcc can say what that was made from."""
        wanted = self._command.values("-include")
        if not wanted or is_used_up(source):
            return {}
        rule = self._scratch.path("precompiled.d")
        flags = ["-E", "-fpch-preprocess", "-fpch-deps", "-MD", "-MF", rule]
        if self._compiler.run(self._command.as_written(source, flags)).status or not os.path.isfile(rule):
            return {}
        paths = prerequisites(read(rule))[::-1]
        return {name: path for name in wanted for path in paths if os.path.basename(path) == os.path.basename(name)}


def is_used_up(source: Argument) -> bool:
    """A pipe has nothing left for a second reader."""
    path = source.value
    return path not in (*STANDARD_INPUT, os.devnull) and os.path.exists(path) and not os.path.isfile(path)
