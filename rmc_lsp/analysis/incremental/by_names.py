"""Reads a file again after an edit to a type, a callee or a header, following the names that the edit may declare."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from rmc_lsp.analysis.incremental.declarations import Declaration, declarations_of
from rmc_lsp.analysis.incremental.line_edit import LineEdit, alike
from rmc_lsp.analysis.incremental.revision import RestructuredError
from rmc_lsp.analysis.incremental.surveying import Known, Reading
from rmc_lsp.frontend.preprocess.output import Files
from rmc_lsp.ir.source import Span

_IMPLIED = frozenset({"begin", "end", "get"})  # C++ calls these for loops and bindings that do not name them


def revise(earlier: Reading, files: Files) -> Reading:
    """Raises `RestructuredError` unless the earlier reading of each body that is left out still holds."""
    if earlier.has_hidden_state:
        raise RestructuredError
    edits, before = _edits(earlier, files), _declarations(earlier)

    def is_touched(span: Span) -> bool:
        return span.file in edits and edits[span.file].touches(span)

    def move(span: Span) -> Span:
        return edits[span.file].move(span) if span.file in edits else span

    # Only a guess, which saves reading twice. The new text is judged below.
    doomed = {
        span
        for each in {id(each): each for each in before.values()}.values()
        for span in _affected(earlier, each, [one for one in each if is_touched(one.span) and one.names])
    }
    shared, left_out = set(), {}
    for span, known in earlier.bodies.items():
        with suppress(RestructuredError):
            now = move(span)
            if known.is_shared:
                shared.add(now)
            elif span not in doomed and _may_keep(known, span, now) and not edits[now.file].may_have_directive(now):
                left_out[now] = known.moved(move)
    while left_out:
        by_file = {path: [span for span in left_out if span.file == path] for path in edits}
        partial = earlier.again(
            files, {files.identity(path): edits[path].without(spans) for path, spans in by_file.items() if spans}
        )
        if partial.has_hidden_state or not left_out.keys() <= partial.bodies.keys():
            raise RestructuredError
        reading = _still_shared(partial, shared).completed(left_out)
        stale = {span for span in left_out if partial.bodies[span].is_shared} | _annotated(reading)
        for old, new in {
            (id(before[t]), id(each)): (before[t], each) for t, each in _declarations(reading).items()
        }.values():
            stale |= _affected(reading, new, _changed(old, earlier.bodies, new, reading.bodies))
        if stale.isdisjoint(left_out):
            return reading
        left_out = {span: known for span, known in left_out.items() if span not in stale}
    raise RestructuredError


def _edits(earlier: Reading, files: Files) -> dict[str, LineEdit]:
    """While the directives stay the same, so do the tokens of each body that was not edited."""
    edits, with_bodies = {}, {span.file for span in earlier.bodies}
    for path, old in earlier.texts.items():
        if (new := files.read(path)) != old or path in with_bodies:
            if old is None or new is None:
                raise RestructuredError
            edits[path] = LineEdit(old, new)
    if not all(edit.keeps_directives(earlier.flags.language == "c++") for edit in edits.values()):
        raise RestructuredError
    return edits


def _may_keep(known: Known, span: Span, now: Span) -> bool:
    is_marked = any(function.fence_free for functions in known.functions.values() for function in functions)
    return known.is_plain and not is_marked and not (known.knows_line and known.is_wanted and now.line != span.line)


def _still_shared(partial: Reading, shared: set[Span]) -> Reading:
    """What consulted a body may be blank now. One that was edited counts as changed, so its callers are not."""
    again = {span: replace(known, is_shared=True) for span, known in partial.bodies.items() if span in shared}
    return replace(partial, bodies={**partial.bodies, **again})


def _annotated(reading: Reading) -> set[Span]:
    """The bodies that an `// rmc:` comment may be about."""
    following = (next((span for span in reading.bodies if span > comment), None) for comment in reading.annotations)
    return set(filter(None, following))


def _declarations(reading: Reading) -> dict[str, list[Declaration]]:
    """By target. Those that see the same text share a list."""
    distinct = {id(each): each for each in reading.skeletons.values()}
    found = {key: list(declarations_of(each, reading.flags.language == "c++")) for key, each in distinct.items()}
    return {target: found[id(each)] for target, each in reading.skeletons.items()}


def _changed(
    old: list[Declaration], old_bodies: Mapping[Span, Known], new: list[Declaration], new_bodies: Mapping[Span, Known]
) -> list[Declaration]:
    """Both versions of all from the first difference to the last."""
    before, after = (
        [(each.words, list(_shared_words(each, bodies))) for each in declarations]
        for declarations, bodies in ((old, old_bodies), (new, new_bodies))
    )
    first = alike(before, after)
    last = alike(before[first:][::-1], after[first:][::-1])
    return [*old[first : len(old) - last], *new[first : len(new) - last]]


def _shared_words(declaration: Declaration, bodies: Mapping[Span, Known]) -> Iterable[tuple[str, ...]]:
    return (bodies[span].words if bodies[span].is_shared else () for span in declaration.bodies)


def _affected(reading: Reading, declarations: Sequence[Declaration], changed: Sequence[Declaration]) -> set[Span]:
    """The wanted bodies that mention a name which leads to a change."""
    cplusplus, bodies = reading.flags.language == "c++", reading.bodies
    mentions = {each: set(each.words).union(*_shared_words(each, bodies)) for each in declarations}
    reached, names, fresh = set[Declaration](), set[str](), list(changed)
    while fresh:
        reached.update(fresh)
        names.update(*(each.names for each in fresh))
        if not all(each.acts_only_by_name(cplusplus) for each in fresh) or (cplusplus and _is_implied(fresh)):
            return {span for span, known in bodies.items() if known.is_wanted}
        fresh = [each for each in declarations if each not in reached and not names.isdisjoint(mentions[each])]
    return {
        span
        for each in declarations
        for span in each.bodies
        if bodies[span].is_wanted and (each in reached or not names.isdisjoint(bodies[span].words))
    }


def _is_implied(declarations: Iterable[Declaration]) -> bool:
    """A class's own are reached through its name."""
    return any("{" not in each.words and not _IMPLIED.isdisjoint(each.names) for each in declarations)
