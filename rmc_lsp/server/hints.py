"""A plan as inlay hints."""

from collections.abc import Iterator

from lsprotocol import types

from rmc_lsp.report.captions import COMPILER_BARRIER, captions
from rmc_lsp.report.results import FileResult
from rmc_lsp.server.positions import Positions


def inlay_hints(result: FileResult, positions: Positions, visible: types.Range) -> Iterator[types.InlayHint]:
    for place, found in captions(result.functions).items():
        label = ", ".join(str(caption) for caption in found if caption.name != COMPILER_BARRIER)
        if place.span.file != result.path or not label:
            continue
        position = positions.to_client(place.span.line, place.span.column)
        if visible.start <= position <= visible.end:
            label = f"{place.note}: {label}" if place.note else label
            yield types.InlayHint(position, label, padding_left=bool(place.note), padding_right=True)
