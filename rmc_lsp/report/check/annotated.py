"""One line of source with a caret under each of its barriers, folded to fit a terminal."""

from collections.abc import Iterable, Iterator, Mapping

from rmc_lsp.report.captions import Caption, Place
from rmc_lsp.report.terminal import COLUMNS, Painter, Style, printable, width

ROOM = COLUMNS - len("12345 | ")
_HANGING = " " * 12  # before the rest of a folded line
_SEPARATOR = " · "
_FOLDS_ALWAYS_SHOWN = 3  # of a generated line, the others are shown only if they hold a barrier


def annotated(line: str, places: Mapping[Place, list[Caption]], paint: Painter) -> Iterator[str]:
    line = line.rstrip()
    skipping = False
    for index, (start, end) in enumerate(_folds(line)):
        offsets = {place: place.span.column - 1 for place in places}
        here = [place for place, at in offsets.items() if start <= at and (at < end or end == len(line))]
        if index >= _FOLDS_ALWAYS_SHOWN and not here:
            yield from [f"{_HANGING}..."] * (not skipping)
            skipping = True
            continue
        skipping, indent = False, _HANGING * bool(index)
        yield printable(indent + line[start:end])
        for place in here:
            caret = width(printable(indent + line[start : offsets[place]]))
            yield from _caption_rows(caret, _lead(place, line), places[place], paint)


def packed(texts: Iterable[str], room: int) -> list[list[str]]:
    """As many to a row as fit, with a dot between them."""
    rows: list[list[str]] = []
    for text in texts:
        if rows and width(_SEPARATOR.join([*rows[-1], text])) <= room:
            rows[-1].append(text)
        else:
            rows.append([text])
    return rows


def _folds(line: str) -> Iterator[tuple[int, int]]:
    """Where each row starts and ends. A row ends after a space, if it has one in its second half."""
    start = 0
    while True:
        indent, end = _HANGING * bool(start), min(start + ROOM, len(line))
        while width(printable(indent + line[start:end])) > ROOM:
            end -= 1
        if end == len(line):
            yield start, end
            return
        end = line.rfind(" ", (start + end) // 2, end) + 1 or end
        yield start, end
        start = end


def _lead(place: Place, line: str) -> str:
    if place.on_node:
        return ""
    rest = line[place.span.column - 1 :].strip()
    return f"{place.note or ('before' if rest and not rest.startswith((';', '//')) else 'after')}: "


def _caption_rows(caret: int, lead: str, captions: list[Caption], paint: Painter) -> Iterator[str]:
    """To the right of the caret if they fit, or else to its left, or else under it."""
    painted = {str(each): _painted(each, paint) for each in captions}
    mark, needed = paint("^", Style.BARRIER), len(lead) + max(map(len, painted))
    fits_after, fits_before = caret + 2 + needed <= ROOM, needed < caret
    start = caret + 2 if fits_after else caret - 1 - needed if fits_before else ROOM - needed
    if not fits_after and not fits_before:
        yield " " * caret + mark
    for index, row in enumerate(packed(painted, (ROOM - start if fits_after else needed) - len(lead))):
        words = paint(_SEPARATOR, Style.QUIET).join(painted[text] for text in row)
        if index:
            yield " " * (start + len(lead)) + words
        elif fits_after:
            yield f"{' ' * caret}{mark} {paint(lead, Style.QUIET)}{words}"
        else:
            gap = " " * (caret - start - len(lead) - len(_SEPARATOR.join(row)))
            yield " " * start + paint(lead, Style.QUIET) + words + (gap + mark) * fits_before


def _painted(caption: Caption, paint: Painter) -> str:
    name = paint(caption.name, Style.QUIET if caption.quiet else Style.BARRIER)
    return name + paint(f" ({', '.join(caption.targets)})", Style.QUIET)
