"""Runs the front end for several targets, as seldom as it can."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from rmc_lsp.analysis.internal_errors import describe
from rmc_lsp.frontend.preprocess.output import Files, Flags, Preprocessed
from rmc_lsp.frontend.preprocess.preprocessor import preprocess, skim
from rmc_lsp.ir.function import Unit
from rmc_lsp.ir.source import Diagnostic, Severity, Span
from rmc_lsp.targets import TARGETS
from rmc_lsp.workspace.sources import is_header

_TARGET_MACROS = frozenset(name for target in TARGETS.values() for name in target.macros)

# These search preprocessed text, where one character separates each token from the next.
# A form is a marker, a use of the namespace, or a macro that was left unexpanded for want of rmc.h.
_MAY_BE_FORM = re.compile(rb"rmc(?:_(?!u?int\s)|\s)|EDGE(?:_HERE)?\s\(|L(?<!\wL)(?:S|PRE|POST|GIVE|TAKE)?\s\(")
_MAY_BE_ATOMIC = re.compile(rb"[Aa]tomic|__sync_|memory_order")
_TAGS = (b"L (", b"L\n(", b"LS (", b"LS\n(")
_LITERAL = re.compile(rb""""(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+'""")
_CPLUSPLUS = re.compile(
    rb"\b(?:namespace\s(?:\w+\s)?\{|using\s(?:namespace|\w+\s=)|template\s<|class\s\w+\s(?:final\s)?[{:;]"
    rb"|(?:public|protected|private)\s:\s\D|extern\s\"|\w+_cast\s<|auto\s(?:[&*]+\s)?\w+\s[=:]|noexcept\s|decltype\s\("
    rb"|(?!gnu\s|clang\s|__gnu__\s)[A-Za-z_]\w*\s::\s[A-Za-z_~]|(?:int|long|char|bool|\w+_t|rmc_u?int)\s&\s\w+\s[,)=])"
)


class Reader:
    """Reads one file. Targets share the preprocessing if they agree on each macro that it used."""

    def __init__(self, path: str, files: Files, targets: Sequence[str]) -> None:
        self._path = path
        self._files = files
        self._targets = targets
        self._sources: dict[Flags, dict[str, Preprocessed]] = {}
        self._skims: dict[Flags, dict[str, Preprocessed]] = {}
        self._needs_text: set[Flags] = set()

    def read(self, flags: Flags) -> dict[str, Unit]:
        """Each target's view of the file; those that see the same text share one."""
        try:
            sources = self.sources(flags)
            distinct = {id(source): source for source in sources.values()}
            units = {key: _parse(source, flags) for key, source in distinct.items()}
        except Exception as error:
            return self._failed(error)
        return {target: units[id(source)] for target, source in sources.items()}

    def sources(self, flags: Flags) -> dict[str, Preprocessed]:
        """Those that are equal are one object."""
        found: dict[str, Preprocessed] = {}
        for target in self._targets:
            source = self._skim(flags, target) or self._preprocess(flags, target)
            found[target] = next((each for each in found.values() if each is source or each == source), source)
        return found

    def _failed(self, error: Exception) -> dict[str, Unit]:
        message = f"this file was not analysed: {describe(error)}"
        failure = Diagnostic(Span(self._path, 1, 1, 1, 1), Severity.ERROR, "not-analysed", message)
        return dict.fromkeys(self._targets, Unit((), (failure,)))

    def read_either_language(self, flags: Flags) -> tuple[str | None, dict[str, Unit]]:
        """For a header that may be C or C++: it is C unless it shows otherwise, and neither if it has no form."""
        as_c, as_cplusplus = replace(flags, language="c"), replace(flags, language="c++")
        if all(self._skim(each, target) for each in (as_c, as_cplusplus) for target in self._targets):
            return None, min(
                self.read(as_c), self.read(as_cplusplus), key=lambda units: (_errors(units), _problems(units))
            )
        source = self._preprocess(as_c, self._targets[0])
        names_cplusplus = any(path.endswith(("rmc++.h", ".hpp", ".hh", ".hxx")) for path in source.sources)
        if names_cplusplus or _CPLUSPLUS.search(_LITERAL.sub(b'""', source.text)):
            return "c++", self.read(as_cplusplus)
        if any("__cplusplus" in text for path, text in source.sources.items() if not path.endswith("rmc.h")):
            other = self._preprocess(as_cplusplus, self._targets[0])
            if len(_MAY_BE_FORM.findall(other.text)) > len(_MAY_BE_FORM.findall(source.text)):
                return "c++", self.read(as_cplusplus)
        units = self.read(as_c)
        if _errors(units) and _errors(others := self.read(as_cplusplus)) < _errors(units):
            return "c++", others
        return "c", units

    def _skim(self, flags: Flags, target: str) -> Preprocessed | None:
        if flags.atomics or flags in self._needs_text:
            return None
        done = self._skims.setdefault(flags, {})
        source = _shared(done, target) or skim(self._path, flags, self._files, TARGETS[target].macros, _TARGET_MACROS)
        if source is None:
            self._needs_text.add(flags)
            return None
        if is_header(self._path):
            source = replace(source, diagnostics=list(map(_lenient, source.diagnostics)))
        done[target] = source
        return source

    def _preprocess(self, flags: Flags, target: str) -> Preprocessed:
        macros, done = TARGETS[target].macros, self._sources.setdefault(flags, {})
        done[target] = _shared(done, target) or preprocess(self._path, flags, self._files, macros, _TARGET_MACROS)
        return done[target]


def _shared(done: Mapping[str, Preprocessed], target: str) -> Preprocessed | None:
    macros = TARGETS[target].macros
    for other, source in done.items():
        if all(macros.get(name) == TARGETS[other].macros.get(name) for name in source.target_macros_used):
            return source
    return None


def _lenient(diagnostic: Diagnostic) -> Diagnostic:
    """Many a header refuses to be read by itself. One with no RMC form must not fail the check for that."""
    return replace(diagnostic, severity=Severity.WARNING) if diagnostic.message.startswith("#error") else diagnostic


def is_worth_parsing(source: Preprocessed, flags: Flags) -> bool:
    """`L` or `LS` alone orders nothing, and may well come from a header that was not read."""
    if flags.atomics and _MAY_BE_ATOMIC.search(source.text):
        return True
    doubtful = _TAGS if source.skips_unknown_header else ()
    return bool(source.annotations) or any(each[0] not in doubtful for each in _MAY_BE_FORM.finditer(source.text))


def _parse(source: Preprocessed, flags: Flags) -> Unit:
    if not is_worth_parsing(source, flags):
        return Unit((), tuple(source.diagnostics))
    from rmc_lsp.frontend.reader import read_unit  # loading the parser costs more than the rest of such a run

    return read_unit(source, flags.language, flags.atomics)


def _errors(units: dict[str, Unit]) -> int:
    return sum(diagnostic.severity is Severity.ERROR for unit in units.values() for diagnostic in unit.diagnostics)


def _problems(units: dict[str, Unit]) -> int:
    return sum(len(unit.diagnostics) for unit in units.values())
