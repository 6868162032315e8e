"""Preprocesses each source, has those that use RMC rewritten, and compiles the result."""

import os
import sys

from rmc_lsp.launcher import response_files
from rmc_lsp.launcher.architecture import parse_macros, target_of
from rmc_lsp.launcher.command import Argument, Command
from rmc_lsp.launcher.output import Edit, Output, includes_rmc
from rmc_lsp.launcher.processes import Finished, LaunchError, Scratch, write

_STANDARD_INPUT = ("-", "/dev/stdin")
# gcc takes a call to leave a `static` variable alone unless the callee names it, whatever barriers the callee holds.
_FOR_GCC = ["-fno-ipa-reference"]
_UNKNOWN_TARGET = (
    "{file} uses RMC, but `{compiler}` with these flags compiles for none of the supported targets (x86, ARMv7 and "
    "later, 64-bit POWER, and 64-bit RISC-V with atomics); compile it without rmc-cc, and with "
    "-I$(rmc-lsp include-dir), to get the sequentially consistent fallback"
)


def build(command: Command, scratch: Scratch) -> int | None:
    """The exit status, or None if the command should run untouched."""
    return _Build(command, scratch).run()


class _Build:
    def __init__(self, command: Command, scratch: Scratch) -> None:
        self._command = command
        self._scratch = scratch
        self._reads_input = any(source.value in _STANDARD_INPUT for source in command.sources)
        self._report = os.environ.get("RMC_CC_REPORT")
        self._is_clang = False
        self._early_messages = b""
        # The compiler cannot see the terminal through our capture. The user's own flag comes later, and wins.
        in_colour = os.isatty(2) and os.environ.get("TERM", "dumb") != "dumb" and not os.environ.get("NO_COLOR")
        self._colour = ["-fdiagnostics-color=always"] if in_colour else []

    def run(self) -> int | None:
        if self._reads_input:
            self._keep_input()
        outputs = {}
        for source in self._command.sources:
            done = self._run(self._command.preprocessing(source))
            if b"-Wunused-command-line-argument" in done.messages and not _is_used_up(source):
                self._is_clang = True  # and it objects to the linker's flags in a step that does not link
                done = self._run(self._command.preprocessing(source))
            if done.status:  # so we cannot tell whether it uses RMC
                return Finished(done.status, b"", done.messages).show()
            if includes_rmc(done.output) or _is_used_up(source):
                outputs[source] = Output(done.output, "<stdin>" if source.value == "-" else source.value)
                self._early_messages += done.messages
        if not outputs:
            self._rewind_input()
            return None
        replacements = self._rewrite(outputs)
        return 1 if replacements is None else self._compile(replacements)

    def _rewrite(self, outputs: dict[Argument, Output]) -> dict[Argument, str] | None:
        """The rewritten files, or None after an error."""
        probes = {source: self._start_probe(source) for source in outputs}
        from rmc_lsp.launcher.cache import Entry

        replacements, rewriter = {}, None
        for source, output in outputs.items():
            macros = self._macros(probes[source])
            language, target = "c++" if "__cplusplus" in macros else "c", target_of(macros)
            edits: list[Edit] | None = []
            if target is not None:
                entry = Entry(output, [language, target, os.path.abspath(source.value)])
                if self._report or (edits := entry.load()) is None:
                    from rmc_lsp.launcher.rewriter import Rewriter

                    rewriter = rewriter or Rewriter(self._command, self._report)
                    edits, is_repeatable = rewriter.edits(output, language, target, macros)
                    if edits is not None and is_repeatable:
                        entry.store(edits)
            elif any(stretch.uses_rmc() for stretch in output.stretches):
                raise LaunchError(_UNKNOWN_TARGET.format(file=source.value, compiler=self._command.compiler[-1]))
            if edits is not None:
                replacements[source] = self._scratch.path(source.stem + (".i" if language == "c" else ".ii"))
                write(replacements[source], output.edited(edits))
        if rewriter is not None:
            rewriter.write_report()
        return replacements if len(replacements) == len(outputs) else None

    def _start_probe(self, source: Argument) -> int:
        write(empty := self._scratch.path("empty" + source.suffix), b"")
        return self._start(self._command.listing_macros(source, empty))

    def _macros(self, probe: int) -> dict[str, str]:
        done = self._scratch.finish(probe)
        if done.status:
            Finished(done.status, b"", done.messages).show()
            raise LaunchError("the compiler did not list its predefined macros, so the target is unknown")
        macros = parse_macros(done.output)
        self._is_clang = "__clang__" in macros
        return macros

    def _compile(self, replacements: dict[Argument, str]) -> int:
        """Preprocessed text draws warnings that a macro or a comment would have silenced.

        So whenever there is one, the files as written decide what the user sees, and whether -Werror stops the build.
        """
        command = self._command
        words = command.compiling(replacements) + ([] if self._is_clang else _FOR_GCC)
        first = self._run(words)
        first.messages = self._early_messages + first.messages
        has_warning = b"warning" in first.messages or b"-W" in first.messages
        if not (has_warning or first.status) or any(map(_is_used_up, command.sources)):
            return first.show()
        checks = [self._run(command.checking(each, self._scratch.path("check.s"))) for each in command.sources]
        refusal = next((each.status for each in checks if each.status), 0)
        if refusal and not first.status:
            return first.show()  # it is only the fallback header that cannot compile this
        if first.status or command.links or len(command.inputs) > 1:
            # To judge the text, and to hear the assembler and the linker alone.
            quiet = self._run([*words, "-w"])
        else:
            quiet = Finished(0, first.output, b"")
        if refusal and quiet.status:
            return quiet.show()
        if refusal:
            self._remove_outputs()
        messages = b"".join(each.messages for each in checks) + quiet.messages
        return Finished(refusal or quiet.status, b"" if refusal else quiet.output, messages).show()

    def _remove_outputs(self) -> None:
        for path in self._command.outputs():
            if os.path.isfile(path) and not os.path.islink(path):
                os.unlink(path)

    def _run(self, arguments: list[str]) -> Finished:
        self._rewind_input()
        return self._scratch.finish(self._start(arguments))

    def _start(self, arguments: list[str]) -> int:
        if self._command.has_response_file:  # the arguments may not fit on a command line
            write(path := self._scratch.path("arguments"), response_files.contents(arguments))
            arguments = [f"@{path}"]
        quiet = ["-Qunused-arguments"] * self._is_clang
        return self._scratch.start([*self._command.compiler, *self._colour, *quiet, *arguments])

    def _keep_input(self) -> None:
        """Makes standard input a file, which can be read more than once."""
        write(path := self._scratch.path("input"), sys.stdin.buffer.read())
        with open(path, "rb") as file:
            os.dup2(file.fileno(), 0)

    def _rewind_input(self) -> None:
        if self._reads_input:
            os.lseek(0, 0, os.SEEK_SET)


def _is_used_up(source: Argument) -> bool:
    """A pipe has nothing left for a second reader."""
    path = source.value
    return path not in (*_STANDARD_INPUT, os.devnull) and os.path.exists(path) and not os.path.isfile(path)
