"""Preprocesses each source, has those that use RMC rewritten, and compiles the result."""

import gc
import os
import sys

from rmc_lsp.launcher.arguments import Argument
from rmc_lsp.launcher.command import LOWERING, Command
from rmc_lsp.launcher.compiler import Compiler
from rmc_lsp.launcher.preprocessing import Preprocessed, Preprocessor, is_used_up
from rmc_lsp.launcher.processes import Finished, LaunchError, Scratch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rmc_lsp.launcher.rewriter import Rewriter

# gcc takes a call to leave a `static` variable alone unless the callee names it, whatever barriers the callee holds.
_FOR_GCC = ["-fno-ipa-reference"]
_DOUBTFUL = (
    "{file} uses RMC, and the compiler did not say whether `{option}` takes the next word as its value, so its flags "
    "are uncertain; leave the option out, or join its value to it with `=`"
)
_UNREADABLE = (
    "rmc-cc: error: {file} uses RMC, but with these flags `-E` does not give its preprocessed text; each command must "
    "compile for one target, and find the source of each precompiled header\n"
)
_COVERAGE = (
    "rmc-cc: note: -fcoverage-mapping can map only the text as written, so this command uses the sequentially "
    "consistent fallback in place of the planned barriers"
)


class Build:
    def __init__(self, command: Command, compiler: Compiler, scratch: Scratch) -> None:
        self._command = command
        self._compiler = compiler
        self._scratch = scratch
        self._preprocessor = Preprocessor(command, compiler, scratch)
        self._report = os.environ.get("RMC_CC_REPORT")
        self._early_messages = b""
        self._extra_flags: list[str] = []
        self._watched: dict[Argument, list[str]] = {}  # what each source's dependency file lacks

    def run(self) -> int | None:
        """The exit status, or None if the command should run untouched."""
        command, texts = self._command, []
        for source in command.sources:
            texts.append(text := self._preprocessor.run(source))
            if text.done.status and any(each.includes_rmc for each in texts):
                return Finished(text.done.status, b"", text.done.messages).show()
            if not text.is_readable:
                return self._compile_unless_rmc(text)
        chosen = [text for text in texts if text.includes_rmc or is_used_up(text.source)]
        if not chosen:
            return None
        if command.doubtful:
            raise LaunchError(_DOUBTFUL.format(file=chosen[0].source.value, option=command.doubtful[0]))
        chosen = texts if command.spoils_preprocessed_text() else chosen
        self._early_messages = b"".join(text.done.messages for text in chosen)
        replacements = self._rewrite(chosen)
        if replacements is None:
            return 1
        if command.is_on("coverage-mapping") and not any(map(is_used_up, command.sources)):
            return self._compile_with_fallback(chosen)
        status = self._compile(replacements, texts)
        for text in chosen:
            text.rule.publish(self._watched[text.source])
        return status

    def _compile_unless_rmc(self, text: Preprocessed) -> int:
        """For when we cannot read a source. With `__RMC__` defined, a form that was not rewritten does not compile."""
        failure = Finished(1, b"", text.done.messages)
        if any(map(is_used_up, self._command.sources)):
            return failure.show()
        done = self._compiler.run_exactly(self._command.with_flags(self._command.our_headers, LOWERING))
        if not done.status or b"__rmc_" not in done.messages:
            return done.show()
        failure.messages += os.fsencode(_UNREADABLE.format(file=text.source.value))
        return failure.show()

    def _compile_with_fallback(self, texts: list[Preprocessed]) -> int:
        if not self._command.has("-w"):
            print(_COVERAGE, file=sys.stderr)
        status = self._compiler.run([self._command.our_headers, *self._command.with_flags("-DHAS_RMC=1")]).show()
        for text in texts:
            text.rule.publish(self._watched[text.source])
        return status

    def _rewrite(self, texts: list[Preprocessed]) -> dict[Argument, str] | None:
        """The rewritten files, or None after an error."""
        from rmc_lsp.launcher.cache import Entry
        from rmc_lsp.launcher.caches_in_front import files_to_watch
        from rmc_lsp.launcher.influences import Influences
        from rmc_lsp.launcher.skipping import skip_tail

        replacements, rewriter = {}, None
        for text in texts:
            source, (output, macros) = text.source, self._preprocessor.read(text)
            language, influences = "c++" if "__cplusplus" in macros.predefined else "c", Influences(output)
            self._watched[source] = files_to_watch(influences)
            members = output.unity_members()
            if language == "c" and not members:
                skip_tail(output)
                influences = Influences(output)
            self._extra_flags = _FOR_GCC if "__GNUC__" in macros.predefined and not self._compiler.is_clang else []
            settings = repr((macros.predefined, os.path.dirname(os.path.abspath(source.value)), members))
            # An `#if` can choose between comments, and so leave no trace in the text.
            entry = Entry(influences, os.fsencode(settings), macros.in_force_in(influences.annotated()))
            edits = None if self._report else entry.load()
            if edits is None and not self._report:
                from rmc_lsp.launcher import resident

                if (edits := resident.ask(self._command, output, language, macros)) is not None:
                    entry.store(edits)
            if edits is None:
                rewriter = rewriter or self._new_rewriter()
                edits, is_repeatable = rewriter.edits(output, language, macros)
                if edits is not None and is_repeatable:
                    entry.store(edits)
            if edits is not None:
                suffix = ".i" if language == "c" else ".iim" if source.is_module and self._compiler.is_clang else ".ii"
                replacements[source] = self._scratch.stable_path(source.stem + suffix, output.edited(edits))
        if rewriter is not None:
            rewriter.write_report()
        return replacements if len(replacements) == len(texts) else None

    def _new_rewriter(self) -> "Rewriter":
        gc.disable()  # while it loads; it sets its own pace
        from rmc_lsp.launcher import resident_process
        from rmc_lsp.launcher.rewriter import Rewriter

        gc.enable()
        if not self._report:
            resident_process.start()
        return Rewriter(self._command, self._report)

    def _compile(self, replacements: dict[Argument, str], texts: list[Preprocessed]) -> int:
        """Preprocessed text draws warnings that a macro or a comment would have silenced.

        So whenever there is one, the files as written decide what the user sees, and whether -Werror stops the build.
        """
        command = self._command
        words = command.compiling(replacements, is_clang=self._compiler.is_clang) + self._extra_flags
        first = self._compiler.run(words)
        first.messages = self._early_messages + first.messages
        has_warning = b"warning" in first.messages or b"-W" in first.messages
        if not (has_warning or first.status) or any(map(is_used_up, command.sources)):
            return first.show()
        flags = ["-DHAS_RMC=1", "-Wno-invalid-pch", "-S", "-o", self._scratch.path("check.s")]
        checks = [self._compiler.run(command.as_written(each.source, flags + each.rule.flags)) for each in texts]
        refusal = next((each.status for each in checks if each.status), 0)
        if refusal and not first.status:
            return first.show()  # it is only the fallback header that cannot compile this
        if first.status or command.links or len(command.inputs) > 1 or command.has("-fmodules", "-fmodules-ts"):
            # To judge the text, to hear the assembler and the linker alone, and to write gcc's module file last.
            quiet = self._compiler.run([*words, "-w"])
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
