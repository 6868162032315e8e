"""Preprocesses a file, and keeps the directives that a compiler still needs in order to read the result."""

from collections.abc import Mapping
from typing import NamedTuple

from rmc_lsp.frontend.preprocess.headers import INCLUDE_DIR, HeaderName
from rmc_lsp.frontend.preprocess.lexer import Chunk, spell
from rmc_lsp.frontend.preprocess.output import Files, Flags, Preprocessed
from rmc_lsp.frontend.preprocess.preprocessor import _MACRO_STACK, _Preprocessor
from rmc_lsp.ir.source import Span


class Directive(NamedTuple):
    position: int  # the index of the token that follows it
    text: str
    defines: str = ""


def is_ours(path: str) -> bool:
    return path.startswith(str(INCLUDE_DIR))


def preprocess_retaining(
    path: str, flags: Flags, files: Files, target_macros: Mapping[str, str]
) -> tuple[Preprocessed, list[Directive]]:
    """The directives are pragmas, includes of the system's headers and of ours, and the macros that those may test."""
    retainer = _Retainer(path, flags, files)
    return retainer.run(target_macros), retainer.directives


class _Retainer(_Preprocessor):
    def __init__(self, path: str, flags: Flags, files: Files) -> None:
        super().__init__(path, flags, files, frozenset())
        self.directives: list[Directive] = []
        # The macros that changed since the last include that was kept.
        self._pending = {
            name.partition("(")[0]: None if value is None else f"{name} {value}" for name, value in flags.macros
        }

    def _keep(self, text: str, defines: str = "") -> None:
        self.directives.append(Directive(len(self._transcript.tokens), text, defines))

    def _obey(self, chunk: Chunk) -> None:
        super()._obey(chunk)
        if chunk.directive in ("define", "undef") and not is_ours(chunk.span.file):
            self._pending[chunk.tokens[0][0]] = spell(chunk.tokens) if chunk.directive == "define" else None

    def _include(self, name: HeaderName, span: Span, resume: bool = False, once: bool = False) -> None:
        header = self._headers.find(name, self._stack[-1].header, resume)
        if not is_ours(span.file) and (header is None or is_ours(header.path)):
            kept = {each.defines for each in self.directives}
            for macro, definition in self._pending.items():
                if definition is None or macro in kept or macro.startswith("_"):
                    self._keep(f"#undef {macro}")
                if definition is not None:
                    self._keep(f"#define {definition}", macro)
            self._pending.clear()
            self._keep(f"#include {name}")
        super()._include(name, span, resume, once)

    def _pragma(self, text: str) -> None:
        super()._pragma(text)
        if text.strip() != "once" and not _MACRO_STACK.match(text) and not is_ours(self._stack[-1].header.path):
            self._keep(f"#pragma {text}")
