"""Reads a file, and notes what a later edit needs to know of each function body."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from rmc_lsp.analysis.incremental.revision import RestructuredError
from rmc_lsp.analysis.reading import Reader, is_worth_parsing
from rmc_lsp.frontend.preprocess.output import Files, Flags, Preprocessed
from rmc_lsp.frontend.reader import survey_unit
from rmc_lsp.frontend.syntax.survey import Body, Skeleton, Survey, holds
from rmc_lsp.ir.function import Function, Unit
from rmc_lsp.ir.moving import coincide, moved
from rmc_lsp.ir.source import Span


@dataclass(frozen=True, slots=True)
class Known:
    """One body, which every target sees between the same braces."""

    functions: Mapping[str, tuple[Function, ...]]  # by target
    words: tuple[str, ...]
    is_wanted: bool  # it may be translated for its own sake
    is_shared: bool  # it may affect how other code is read
    is_plain: bool
    knows_line: bool  # it uses `__LINE__`

    def moved(self, move: Callable[[Span], Span]) -> "Known":
        if not any(self.functions.values()):
            return self
        distinct = {id(each): each for each in self.functions.values()}
        done = {key: tuple(moved(function, move) for function in each) for key, each in distinct.items()}
        return replace(self, functions={target: done[id(each)] for target, each in self.functions.items()})


@dataclass(frozen=True, slots=True)
class Reading:
    path: str
    flags: Flags
    units: dict[str, Unit]
    texts: Mapping[str, str | None]  # of each path asked for
    identities: Mapping[str, str]
    bodies: Mapping[Span, Known]
    skeletons: Mapping[str, Skeleton]  # by target
    line_uses: Sequence[Span]  # outside those bodies
    annotations: Sequence[Span]
    has_hidden_state: bool  # text can affect other text through no name, by packing it or changing its macros

    def again(self, files: Files, substitutes: Mapping[str, str]) -> "Reading":
        """With other text for some files, by identity. Raises `RestructuredError` unless the same ones are read."""
        partial = survey(self.path, files, list(self.units), self.flags, substitutes)
        if (partial.texts.keys(), partial.identities) != (self.texts.keys(), self.identities):
            raise RestructuredError
        return partial

    def completed(self, left_out: Mapping[Span, Known]) -> "Reading":
        """With the bodies that were blank. A constructor gives a function even so, from its initialisers."""
        units = {}
        for target, unit in self.units.items():
            hollow = {each.name_span for span in left_out for each in self.bodies[span].functions[target]}
            read = (each for each in unit.functions if each.name_span not in hollow)
            kept = (each for known in left_out.values() for each in known.functions[target])
            units[target] = replace(unit, functions=(*read, *kept))
        return replace(self, units=units, bodies={**self.bodies, **left_out})


def survey(path: str, real: Files, targets: Sequence[str], flags: Flags, substitutes: Mapping[str, str]) -> Reading:
    files = _Watched(real, substitutes)
    sources = Reader(path, files, targets).sources(flags)
    distinct = {id(source): source for source in sources.values()}
    surveys = {
        key: survey_unit(source, flags.language, flags.atomics)
        if substitutes or is_worth_parsing(source, flags)
        else (Unit((), tuple(source.diagnostics)), Survey())
        for key, source in distinct.items()
    }
    by_span = {key: {body.span: body for body in found.bodies} for key, (_, found) in surveys.items()}
    seen = {target: by_span[id(source)] for target, source in sources.items()}
    paths = files.read_by_one_name({each for source in distinct.values() for each in source.sources})
    common = sorted(
        span for span in seen[targets[0]] if span.file in paths and all(span in b for b in by_span.values())
    )
    bodies, line_uses = _join(common, seen, distinct.values(), flags.atomics)
    units = {target: surveys[id(source)][0] for target, source in sources.items()}
    hidden = any(source.macros_may_vary or source.packed for source in distinct.values())
    bare = {key: found.skeleton(bodies) for key, (_, found) in surveys.items()}
    skeletons = {target: bare[id(source)] for target, source in sources.items()}
    annotations = [span for source in distinct.values() for span, _ in source.annotations]
    return Reading(path, flags, units, files.texts, files.identities, bodies, skeletons, line_uses, annotations, hidden)


def _join(
    spans: Sequence[Span], seen: Mapping[str, Mapping[Span, Body]], sources: Iterable[Preprocessed], atomics: bool
) -> tuple[dict[Span, Known], list[Span]]:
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
        known[span] = Known(
            _shared_functions(views),
            words=sum({id(view): view.words for view in views.values()}.values(), ()),
            is_wanted=atomics or any(view.may_have_form for view in views.values()),
            is_shared=span in stateful or any(view.is_consulted for view in views.values()),
            is_plain=all(view.is_plain for view in views.values()),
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
