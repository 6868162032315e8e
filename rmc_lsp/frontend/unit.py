"""Reads a preprocessed file into the IR. Every RMC form in it ends up in a function or in a diagnostic."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from rmc_lsp.frontend import forms
from rmc_lsp.frontend.annotations import read_annotations
from rmc_lsp.frontend.c import C
from rmc_lsp.frontend.context import MAX_DEPTH
from rmc_lsp.frontend.definitions import Translator
from rmc_lsp.frontend.errors import NotUnderstoodError
from rmc_lsp.frontend.items import Item, split
from rmc_lsp.frontend.preprocess.output import Preprocessed
from rmc_lsp.frontend.reentry import CallGraph
from rmc_lsp.frontend.tokens import Text
from rmc_lsp.ir.function import Function, Unit
from rmc_lsp.ir.source import Extent, Span

_FRAMES_PER_LEVEL = 12
_RECURSION_LIMIT = threading.Lock()


def read_unit(source: Preprocessed, language: str) -> Unit:
    """Never raises: a function that cannot be read gives a `not-analysed` diagnostic."""
    form = forms.ANY_FORM.search(source.text)
    if form is None and not source.annotations:
        return Unit((), tuple(source.diagnostics))
    place = source.span(Extent(*form.span())) if form else source.annotations[0][0]
    try:
        with _deep_recursion():
            if language == "c":
                return _Reader(source).read()
            from rmc_lsp.frontend.cpp.reader import Reader  # C does not wait for this to load

            return Reader(source).read()
    except Exception as error:
        diagnostic = forms.not_analysed(place, f"this file was not analysed: {forms.cause(error)}")
        return Unit((), (*source.diagnostics, diagnostic))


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


class _Reader:
    def __init__(self, source: Preprocessed) -> None:
        self._source = source
        self._text = Text(source)
        self._translator = Translator(C, self._text)
        self._calls = CallGraph(self._translator.definitions, self._translator.scope, C.intrinsics)
        self._diagnostics = list(source.diagnostics)

    def read(self) -> Unit:
        items = split(self._text)
        for item in items:
            self._declare(item)
        starts = [self._start(item) for item in items if item.body is not None]
        fence_free, warnings = read_annotations(self._source, starts)
        functions = []
        for item in items:
            if (function := self._read_item(item)) is not None:
                functions.append(replace(function, fence_free=self._start(item) in fence_free))
        for index in range(items[-1].indices.stop if items else 0, len(self._text.words)):
            if self._text.words[index] in forms.MARKERS:
                self._diagnostics.append(forms.not_analysed(self._text.span(index), forms.OUTSIDE))
        return Unit(tuple(functions), (*self._diagnostics, *warnings))

    def _start(self, item: Item) -> Span:
        return self._text.span(item.indices[0])

    def _declare(self, item: Item) -> None:
        item.fault = item.fault or forms.damage_in(self._text, item.indices[0], item.indices[-1])
        if item.fault is None:
            # Names that cannot be read stay undeclared, and whatever uses them is treated as unknown.
            with suppress(NotUnderstoodError, RecursionError):
                if (name := self._translator.declare(item)) is not None:
                    self._translator.definitions[name] = item

    def _read_item(self, item: Item) -> Function | None:
        is_declared = self._translator.scope.names.__contains__
        held = [index for index in item.indices if forms.is_form(self._text, index, is_declared)]
        if not held:
            return None
        name = item.likely_name()
        try:
            return self._define(item, held)
        except Exception as error:
            span = self._text.span(name.index if name else held[0])
            self._diagnostics.append(forms.failure(name.text if name else "", error, span))
            return None

    def _define(self, item: Item, held: list[int]) -> Function:
        text = self._text
        for index in held:
            forms.check_expanded(text, index, "rmc.h")
        if item.fault is not None:
            raise item.fault
        if item.body is None:
            raise NotUnderstoodError(forms.OUTSIDE, text.span(held[0]))
        translation = self._translator.define(item, self._calls.may_reach)
        for index in held:
            if index not in translation.accounted:
                raise NotUnderstoodError(forms.MISPLACED, text.span(index))
        self._diagnostics += dict.fromkeys(translation.diagnostics)
        return translation.function
