"""From a path to its plans and diagnostics."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from rmc_lsp.analysis.options import Options
from rmc_lsp.analysis.plan_cache import PlanCache
from rmc_lsp.analysis.policy import PolicyPlanner, Progress
from rmc_lsp.analysis.reading import Reader
from rmc_lsp.frontend.preprocess.output import Files, Flags, UnreadableError
from rmc_lsp.ir.function import Function, Unit
from rmc_lsp.ir.moving import coincide
from rmc_lsp.ir.source import Span
from rmc_lsp.report.results import FileResult
from rmc_lsp.workspace.build import Build
from rmc_lsp.workspace.config import Config
from rmc_lsp.workspace.files import MAX_FILE_BYTES, Snapshot
from rmc_lsp.workspace.flags import Flag, combined, for_preprocessor
from rmc_lsp.workspace.sources import is_header, language_of


class Analyser:
    """Analyses the files of one snapshot. A function that several of them include is planned once."""

    def __init__(
        self,
        files: Snapshot,
        options: Options,
        plans: PlanCache | None = None,
        reader: Callable[[str, Files, Sequence[str]], Reader] = Reader,
    ) -> None:
        self._reader = reader
        self._files = files
        self._options = options
        self._build = Build(files)
        self.flags_used: dict[str, list[Flag]] = {}  # by path
        self._plans = plans or PlanCache()
        self._planner = PolicyPlanner(files, options, self._plans)

    def analyse(self, path: str, on_progress: Progress | None = None) -> FileResult:
        """The path is absolute. Raises `UnreadableError` or `ConfigError`; every other failure is a diagnostic."""
        result = self._plan(path, on_progress)
        if not any(each.function.has_forms for each in result.functions):
            return result
        from rmc_lsp.analysis.advice.adviser import with_advice  # a file with no RMC form does not wait for this

        def replan(texts: Mapping[str, str]) -> FileResult:
            trial = Analyser(_Overlay(self._files, texts), self._options, self._plans, self._reader)
            return trial._plan(path, on_progress)

        language = for_preprocessor(self.flags_used[path]).language
        with suppress(Exception):  # advice guesses at unexpanded text, and is not worth losing a plan for
            return with_advice(result, language, self._files.text, self._plans, replan)
        return result

    def _plan(self, path: str, on_progress: Progress | None) -> FileResult:
        config = self._planner.config(path)
        units = self._read(path, config)
        diagnostics = [diagnostic for unit in units.values() for diagnostic in unit.diagnostics]
        return self._planner.plan(path, config, _distinct_functions(units), diagnostics, on_progress)

    def flags(self, path: str, config: Config) -> list[Flag]:
        """Raises `UnreadableError` or `ConfigError`."""
        if self._files.read(path) is None:
            raise UnreadableError("there is no such file")
        configured = [Flag("-I", folder, config.path) for folder in config.include_dirs]
        configured += [Flag("-D", f"{name}={value}", config.path) for name, value in config.macros]
        return combined([self._build.flags_for(path, config.compile_commands), configured, self._options.flags])

    def _read(self, path: str, config: Config) -> dict[str, Unit]:
        flags = self.flags(path, config)
        reader = self._reader(path, self._files, config.targets)
        if not any(flag.option == "-x" for flag in flags):
            if is_header(path) and language_of(path) != "c++":
                language, units = reader.read_either_language(self._for_reader(flags))
                self.flags_used[path] = [Flag("-x", language, "the file's contents"), *flags] if language else flags
                return units
            flags.insert(0, Flag("-x", language_of(path) or "c", "the file's name"))
        self.flags_used[path] = flags
        return reader.read(self._for_reader(flags))

    def _for_reader(self, flags: Sequence[Flag]) -> Flags:
        return replace(for_preprocessor(flags), atomics=self._options.atomics)


class _Overlay(Snapshot):
    """Another snapshot, with other text for some files."""

    def __init__(self, files: Snapshot, texts: Mapping[str, str]) -> None:
        super().__init__()
        self._files = files
        self._changed = {self.identity(path): text for path, text in texts.items()}

    def read(self, path: str, limit: int = MAX_FILE_BYTES) -> str | None:
        return self._changed.get(self.identity(path)) or self._files.read(path, limit)

    def identity(self, path: str) -> str:
        return self._files.identity(path)


def _distinct_functions(units: Mapping[str, Unit]) -> Iterator[tuple[Function, list[str]]]:
    """Each function with the targets on which it has the same graph at the same positions."""
    found: dict[tuple[Span, str], list[tuple[Function, list[str]]]] = {}
    for target, unit in units.items():
        for function in unit.functions:
            variants = found.setdefault((function.name_span, function.name), [])
            targets = next((targets for other, targets in variants if coincide(other, function)), None)
            if targets is None:
                variants.append((function, [target]))
            elif target not in targets:
                targets.append(target)
    return (variant for variants in found.values() for variant in variants)
