"""Reads a file again after edits that lie inside bodies which nothing else depends on."""

from dataclasses import replace

from rmc_lsp.analysis.incremental.revision import RestructuredError, Revision
from rmc_lsp.analysis.incremental.surveying import Known, Reading
from rmc_lsp.frontend.preprocess.output import Files
from rmc_lsp.ir.source import Span


def revise(earlier: Reading, files: Files) -> Reading:
    """Raises `RestructuredError` unless the earlier reading of each body that is left out still holds."""
    revisions = _revisions(earlier, files)

    def move(span: Span) -> Span:
        return revisions[span.file].move(span) if span.file in revisions else span

    if any(move(use).line != use.line for use in earlier.line_uses):
        raise RestructuredError
    left_out = {span: known for span, known in earlier.bodies.items() if _may_skip(span, known, revisions[span.file])}
    substitutes = {
        files.identity(path): revision.without(span for span in left_out if span.file == path)
        for path, revision in revisions.items()
    }
    partial = earlier.again(files, substitutes)
    if list(partial.bodies) != list(map(move, earlier.bodies)):
        raise RestructuredError

    bodies, kept = dict(partial.bodies), {}
    displaced = list(partial.bodies) != list(earlier.bodies)
    for (span, old), (new_span, new) in zip(earlier.bodies.items(), partial.bodies.items(), strict=True):
        if new.is_shared and not old.is_shared and (span in left_out or span in revisions[span.file].changed):
            raise RestructuredError
        if span in left_out:
            kept[new_span] = old.moved(move) if displaced else old
        elif old.is_shared:
            bodies[new_span] = replace(new, is_shared=True)
    return replace(partial, bodies=bodies).completed(kept)


def _revisions(earlier: Reading, files: Files) -> dict[str, Revision]:
    """One for each file that has bodies. Any other file must be as it was."""
    spans: dict[str, list[Span]] = {}
    for span in earlier.bodies:
        spans.setdefault(earlier.identities[span.file], []).append(span)
    revisions = {}
    for path, old in earlier.texts.items():
        new = files.read(path)
        if old is not None and new is not None and (bodies := spans.get(earlier.identities[path])):
            revisions[bodies[0].file] = Revision(old, new, bodies)
        elif new != old:
            raise RestructuredError
    return revisions


def _may_skip(span: Span, known: Known, revision: Revision) -> bool:
    """Raises `RestructuredError` if this body's change could reach other code."""
    is_edited = span in revision.changed
    is_renumbered = known.knows_line and revision.move(span).line != span.line
    if known.is_shared or revision.may_have_directive(span):
        if is_edited or is_renumbered:
            raise RestructuredError
        return False
    return known.is_plain and not is_edited and not (is_renumbered and any(known.functions.values()))
