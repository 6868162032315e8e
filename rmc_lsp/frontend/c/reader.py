"""Reads a preprocessed C file."""

from bisect import bisect_left
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from rmc_lsp.frontend.annotations import read_annotations
from rmc_lsp.frontend.c.definitions import Translator
from rmc_lsp.frontend.c.language import C
from rmc_lsp.frontend.preprocess.output import Preprocessed
from rmc_lsp.frontend.semantics.reentry import CallGraph
from rmc_lsp.frontend.syntax.errors import NotUnderstoodError
from rmc_lsp.frontend.syntax.items import Item, split
from rmc_lsp.frontend.syntax.survey import Definition, Survey, survey_of
from rmc_lsp.frontend.syntax.tokens import Text
from rmc_lsp.frontend.translate import rmc_forms
from rmc_lsp.frontend.translate.atomic_functions import not_priced
from rmc_lsp.ir.function import Function, Unit
from rmc_lsp.ir.source import Span


class Reader:
    def __init__(self, source: Preprocessed, atomics: bool) -> None:
        self._wants_atomics = atomics
        self._source = source
        self._text = Text(source)
        self._translator = Translator(C, self._text)
        self._calls = CallGraph(self._text, self._translator.definitions, self._translator.scope, C.intrinsics)
        self._diagnostics = list(source.diagnostics)
        self._definitions: list[Definition] = []
        self._mentions = Counter(self._text.words)
        self._candidates = rmc_forms.candidates(self._text)

    def read(self) -> Unit:
        items = split(self._text)
        for item in items:
            self._declare(item)
        starts = [self._start(item) for item in items if item.body is not None]
        fence_free, warnings = read_annotations(self._source, starts)
        functions: list[Function] = []
        for item in items:
            first, diagnostics = len(functions), len(self._diagnostics)
            if (function := self._read_item(item)) is not None:
                functions.append(replace(function, fence_free=self._start(item) in fence_free))
            if item.body is not None:
                opening, closing = item.tokens[item.body].index, item.tokens[-1].index
                heading = range(item.indices.start, opening)
                is_plain = len(self._diagnostics) == diagnostics and not self._forms(heading)
                self._definitions.append(Definition(opening, closing, range(first, len(functions)), is_plain))
        for index in range(items[-1].indices.stop if items else 0, len(self._text.words)):
            if self._text.words[index] in rmc_forms.MARKERS:
                self._diagnostics.append(rmc_forms.not_analysed(self._text.span(index), rmc_forms.OUTSIDE))
        return Unit(tuple(functions), (*self._diagnostics, *warnings))

    def survey(self, unit: Unit) -> Survey:
        return survey_of(self._text, unit, self._definitions, self._candidates)

    def _forms(self, indices: range) -> list[int]:
        is_declared = self._translator.scope.names.__contains__
        first, end = (bisect_left(self._candidates, bound) for bound in (indices.start, indices.stop))
        return [index for index in self._candidates[first:end] if rmc_forms.is_form(self._text, index, is_declared)]

    def _start(self, item: Item) -> Span:
        return self._text.span(item.indices[0])

    def _declare(self, item: Item) -> None:
        item.fault = item.fault or rmc_forms.damage_in(self._text, item.indices[0], item.indices[-1])
        if item.fault is None and not self._is_never_named(item):
            # Names that cannot be read stay undeclared, and whatever uses them is treated as unknown.
            with suppress(NotUnderstoodError, RecursionError):
                if (name := self._translator.declare(item)) is not None:
                    self._translator.definitions[name] = item

    def _is_never_named(self, item: Item) -> bool:
        """Most functions are not called in their own file, and then their headings need not be parsed."""
        heading = [token.text for token in item.tokens[: item.body or 0]]
        names = [word for word, after in pairwise(heading) if after == "("]
        return bool(names) and "{" not in heading and all(self._mentions[name] == 1 for name in names)

    def _read_item(self, item: Item) -> Function | None:
        held = self._forms(item.indices)
        if not held:
            return self._read_atomics(item) if self._wants_atomics and item.body is not None else None
        name = item.likely_name()
        try:
            return self._define(item, held)
        except Exception as error:
            span = self._text.span(name.index if name else held[0])
            self._diagnostics.append(rmc_forms.failure(name.text if name else "", error, span))
            return None

    def _read_atomics(self, item: Item) -> Function | None:
        try:
            function = self._define(item, [])
        except Exception as error:
            name = item.likely_name()
            span = self._text.span(name.index) if name else self._start(item)
            self._diagnostics += not_priced(self._text, item.indices, name.text if name else "", error, span)
            return None
        return replace(function, has_forms=False) if function.stated else None

    def _define(self, item: Item, held: list[int]) -> Function:
        text = self._text
        for index in held:
            rmc_forms.check_expanded(text, index, "rmc.h")
        if item.fault is not None:
            raise item.fault
        if item.body is None:
            raise NotUnderstoodError(rmc_forms.OUTSIDE, text.span(held[0]))
        translation = self._translator.define(item, self._calls.may_reach)
        for index in held:
            if index not in translation.accounted and not rmc_forms.is_only_measured(text, index, item.indices.start):
                raise NotUnderstoodError(rmc_forms.MISPLACED, text.span(index))
        self._diagnostics += dict.fromkeys(translation.diagnostics)
        return translation.function
