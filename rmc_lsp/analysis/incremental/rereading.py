"""Reads a file again after an edit, leaving out the bodies that cannot have been affected."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from rmc_lsp.analysis.incremental.line_edit import LineEdit
from rmc_lsp.analysis.incremental.revision import RestructuredError, Revision
from rmc_lsp.analysis.reading import Reader, is_worth_parsing
from rmc_lsp.frontend.preprocess.output import Files, Flags, Preprocessed, UnreadableError
from rmc_lsp.frontend.reader import survey_unit
from rmc_lsp.frontend.syntax.survey import Body, holds
from rmc_lsp.ir.function import Function, Unit
from rmc_lsp.ir.moving import coincide, moved
from rmc_lsp.ir.source import Span


@dataclass(frozen=True, slots=True)
class _Known:
    """One body, which every target sees between the same braces."""

    functions: Mapping[str, tuple[Function, ...]]  # by target
    is_shared: bool  # it may affect how other code is read
    is_plain: bool
    is_inert: bool  # nothing reads it, whatever is declared
    knows_line: bool  # it uses `__LINE__`


@dataclass(frozen=True, slots=True)
class Reading:
    flags: Flags
    units: dict[str, Unit]
    texts: Mapping[str, str | None]  # of each path asked for
    identities: Mapping[str, str]
    bodies: Mapping[Span, _Known]
    line_uses: Sequence[Span]  # outside those bodies
    macros_may_vary: bool


class Rereader(Reader):
    """Gives what a `Reader` gives, apart from extents."""

    def __init__(self, readings: dict[str, Reading], path: str, files: Files, targets: Sequence[str]) -> None:
        """`readings` holds the last one that had bodies, by language, and is kept up to date."""
        super().__init__(path, files, targets)
        self._readings = readings

    def read(self, flags: Flags) -> dict[str, Unit]:
        earlier, reading = self._readings.get(flags.language), None
        try:
            if earlier and earlier.flags == flags and list(earlier.units) == list(self._targets):
                for shortcut in (self._revise, self._revise_all_with_forms):
                    with suppress(RestructuredError, UnreadableError):
                        reading = reading or shortcut(earlier)
            reading = reading or self._survey(flags, {})
        except Exception as error:
            return self._failed(error)
        if reading.bodies:
            self._readings[flags.language] = reading
        return reading.units

    def _survey(self, flags: Flags, substitutes: Mapping[str, str]) -> Reading:
        files = _Watched(self._files, substitutes)
        sources = Reader(self._path, files, self._targets).sources(flags)
        distinct = {id(source): source for source in sources.values()}
        surveys = {
            key: survey_unit(source, flags.language, flags.atomics)
            if substitutes or is_worth_parsing(source, flags)
            else (Unit((), tuple(source.diagnostics)), [])
            for key, source in distinct.items()
        }
        by_span = {key: {body.span: body for body in bodies} for key, (_, bodies) in surveys.items()}
        seen = {target: by_span[id(source)] for target, source in sources.items()}
        paths = files.read_by_one_name({path for source in distinct.values() for path in source.sources})
        common = sorted(
            span for span in seen[self._targets[0]] if span.file in paths and all(span in b for b in by_span.values())
        )
        bodies, line_uses = _join(common, seen, distinct.values())
        units = {target: surveys[id(source)][0] for target, source in sources.items()}
        may_vary = any(source.macros_may_vary for source in distinct.values())
        return Reading(flags, units, files.texts, files.identities, bodies, line_uses, may_vary)

    def _revise(self, earlier: Reading) -> Reading:
        """Raises `RestructuredError` unless the earlier reading of each body that is left out still holds."""
        revisions = self._revisions(earlier)

        def move(span: Span) -> Span:
            return revisions[span.file].move(span) if span.file in revisions else span

        if any(move(use).line != use.line for use in earlier.line_uses):
            raise RestructuredError
        left_out = {
            span: known for span, known in earlier.bodies.items() if _may_skip(span, known, revisions[span.file])
        }
        substitutes = {
            self._files.identity(path): revision.without(span for span in left_out if span.file == path)
            for path, revision in revisions.items()
        }
        partial = self._survey_same_files(earlier, substitutes)
        if list(partial.bodies) != list(map(move, earlier.bodies)):
            raise RestructuredError

        bodies = {}
        displaced = list(partial.bodies) != list(earlier.bodies)
        kept: dict[str, list[Function]] = {target: [] for target in self._targets}
        for (span, old), (new_span, new) in zip(earlier.bodies.items(), partial.bodies.items(), strict=True):
            if new.is_shared and not old.is_shared and (span in left_out or span in revisions[span.file].changed):
                raise RestructuredError
            if span in left_out:
                bodies[new_span] = known = replace(old, functions=_moved(old.functions, move)) if displaced else old
                for target, functions in known.functions.items():
                    kept[target] += functions
            else:
                bodies[new_span] = replace(new, is_shared=new.is_shared or old.is_shared)
        units = {t: Unit((*unit.functions, *kept[t]), unit.diagnostics) for t, unit in partial.units.items()}
        return replace(partial, units=units, bodies=bodies)

    def _revise_all_with_forms(self, earlier: Reading) -> Reading:
        """For an edit to a type or a callee. While the macros stay the same, no other body can gain an RMC form."""
        if earlier.flags.atomics or earlier.macros_may_vary:
            raise RestructuredError
        left_out: dict[Span, _Known] = {}
        substitutes = {}
        for path, old in earlier.texts.items():
            new = self._files.read(path)
            inert = {span: known for span, known in earlier.bodies.items() if span.file == path and known.is_inert}
            if old == new and not inert:
                continue
            if old is None or new is None:
                raise RestructuredError
            if not (edit := LineEdit(old, new)).keeps_directives(earlier.flags.language == "c++"):
                raise RestructuredError
            if kept := {now: known for span, known in inert.items() if (now := edit.follow(span))}:
                substitutes[self._files.identity(path)] = edit.without(kept)
                left_out |= kept
        partial = self._survey_same_files(earlier, substitutes)
        if left_out and partial.macros_may_vary:
            raise RestructuredError
        if not all(span in partial.bodies and partial.bodies[span].is_inert for span in left_out):
            raise RestructuredError
        return replace(partial, bodies={**partial.bodies, **left_out})

    def _survey_same_files(self, earlier: Reading, substitutes: Mapping[str, str]) -> Reading:
        partial = self._survey(earlier.flags, substitutes)
        if (partial.texts.keys(), partial.identities) != (earlier.texts.keys(), earlier.identities):
            raise RestructuredError
        return partial

    def _revisions(self, earlier: Reading) -> dict[str, Revision]:
        """One for each file that has bodies. Any other file must be as it was."""
        spans: dict[str, list[Span]] = {}
        for span in earlier.bodies:
            spans.setdefault(earlier.identities[span.file], []).append(span)
        revisions = {}
        for path, old in earlier.texts.items():
            new = self._files.read(path)
            if old is not None and new is not None and (bodies := spans.get(earlier.identities[path])):
                revisions[bodies[0].file] = Revision(old, new, bodies)
            elif new != old:
                raise RestructuredError
        return revisions


def _may_skip(span: Span, known: _Known, revision: Revision) -> bool:
    """Raises `RestructuredError` if this body's change could reach other code."""
    is_edited = span in revision.changed
    is_renumbered = known.knows_line and revision.move(span).line != span.line
    if known.is_shared or revision.may_have_directive(span):
        if is_edited or is_renumbered:
            raise RestructuredError
        return False
    return known.is_plain and not is_edited and not (is_renumbered and any(known.functions.values()))


def _join(
    spans: Sequence[Span], seen: Mapping[str, Mapping[Span, Body]], sources: Iterable[Preprocessed]
) -> tuple[dict[Span, _Known], list[Span]]:
    """What the targets together know of each body, and the uses of `__LINE__` that are in none."""

    def body_around(place: Span) -> Span | None:
        before = spans[: bisect_right(spans, place)][-1:]
        return before[0] if before and holds(before[0], place) else None

    line_uses: dict[Span, Span | None] = {}
    stateful: set[Span | None] = set()
    for source in sources:
        line_uses.update({use: body_around(use) for use in source.line_uses})
        stateful.update(map(body_around, source.stateful_uses))
    numbered = set(line_uses.values())
    known = {}
    for span in spans:
        views = {target: bodies[span] for target, bodies in seen.items()}
        is_shared = span in stateful or any(view.is_consulted for view in views.values())
        known[span] = _Known(
            _shared_functions(views),
            is_shared=is_shared,
            is_plain=all(view.is_plain for view in views.values()),
            is_inert=not is_shared and all(view.is_plain and not view.may_have_form for view in views.values()),
            knows_line=span in numbered,
        )
    return known, [use for use, body in line_uses.items() if body is None]


def _shared_functions(views: Mapping[str, Body]) -> dict[str, tuple[Function, ...]]:
    """Targets that agree share one tuple, which is then moved once."""
    found: dict[str, tuple[Function, ...]] = {}
    for target, view in views.items():
        own = view.functions
        alike = (each for each in found.values() if len(each) == len(own) and all(map(coincide, each, own)))
        found[target] = next(alike, own)
    return found


def _moved(
    functions: Mapping[str, tuple[Function, ...]], move: Callable[[Span], Span]
) -> dict[str, tuple[Function, ...]]:
    distinct = {id(each): each for each in functions.values()}
    done = {key: tuple(moved(function, move) for function in each) for key, each in distinct.items()}
    return {target: done[id(each)] for target, each in functions.items()}


class _Watched:
    """Notes the real answer to all that it is asked, and gives a substitute for some files' text."""

    def __init__(self, files: Files, substitutes: Mapping[str, str]) -> None:
        self._files = files
        self._substitutes = substitutes  # by identity
        self.texts: dict[str, str | None] = {}
        self.identities: dict[str, str] = {}

    def read(self, path: str) -> str | None:
        self.texts[path] = text = self._files.read(path)
        return None if text is None else self._substitutes.get(self.identity(path), text)

    def identity(self, path: str) -> str:
        self.identities[path] = identity = self._files.identity(path)
        return identity

    def read_by_one_name(self, paths: Iterable[str]) -> set[str]:
        """Those of the paths that came from here, and that lead to a file which none of the others does."""
        read = {self.identities[path] for path, text in self.texts.items() if text is not None}
        identities = {path: self.identities[path] for path in paths if self.identities.get(path) in read}
        names = Counter(identities.values())
        return {path for path, identity in identities.items() if names[identity] == 1}
