"""Reads a preprocessed file into the IR. Every RMC form in it ends up in a function or in a diagnostic."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rmc_lsp.frontend.c.reader import Reader as CReader
from rmc_lsp.frontend.preprocess.output import Preprocessed
from rmc_lsp.frontend.syntax.survey import Survey
from rmc_lsp.frontend.translate import rmc_forms
from rmc_lsp.frontend.translate.context import MAX_DEPTH
from rmc_lsp.ir.function import Unit
from rmc_lsp.ir.source import Extent

if TYPE_CHECKING:
    from rmc_lsp.frontend.cpp.reader import Reader

_FRAMES_PER_LEVEL = 12
_RECURSION_LIMIT = threading.Lock()


def read_unit(source: Preprocessed, language: str, atomics: bool = False) -> Unit:
    """Never raises: a function that cannot be read gives a `not-analysed` diagnostic."""
    if not atomics and not source.annotations and not rmc_forms.ANY_FORM.search(source.text):
        return Unit((), tuple(source.diagnostics))
    return _read(source, language, atomics)[0]


def survey_unit(source: Preprocessed, language: str, atomics: bool) -> tuple[Unit, Survey]:
    """The same unit, and the bodies in it."""
    unit, survey = _read(source, language, atomics)
    return unit, survey(unit)


def _read(source: Preprocessed, language: str, atomics: bool) -> tuple[Unit, Callable[[Unit], Survey]]:
    try:
        with _deep_recursion():
            reader = CReader(source, atomics) if language == "c" else _cplusplus_reader(source, atomics)
            return reader.read(), reader.survey
    except Exception as error:
        form = rmc_forms.ANY_FORM.search(source.text)
        places = [source.span(Extent(*form.span()))] if form else [span for span, _ in source.annotations[:1]]
        places = places or list(source.spans[:atomics])
        failures = [
            rmc_forms.not_analysed(place, f"this file was not analysed: {rmc_forms.cause(error)}") for place in places
        ]
        return Unit((), (*source.diagnostics, *failures)), lambda _: Survey()


def _cplusplus_reader(source: Preprocessed, atomics: bool) -> "Reader":
    from rmc_lsp.frontend.cpp.reader import Reader  # C does not wait for this to load

    return Reader(source, atomics)


@contextmanager
def _deep_recursion() -> Iterator[None]:
    """Calls between Python functions use no C stack, so a deep tree costs only memory. The limit is shared."""
    with _RECURSION_LIMIT:
        usual = sys.getrecursionlimit()
        sys.setrecursionlimit(usual + MAX_DEPTH * _FRAMES_PER_LEVEL)
        try:
            yield
        finally:
            sys.setrecursionlimit(usual)
