"""Reads a preprocessed file into the IR. Every RMC form in it ends up in a function or in a diagnostic."""

import re
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from rmc_lsp.frontend.annotations import read_annotations
from rmc_lsp.frontend.c import C
from rmc_lsp.frontend.context import MAX_DEPTH, Language
from rmc_lsp.frontend.definitions import Translator
from rmc_lsp.frontend.errors import NotUnderstoodError
from rmc_lsp.frontend.items import Item, split
from rmc_lsp.frontend.preprocess.output import Preprocessed
from rmc_lsp.frontend.reentry import CallGraph
from rmc_lsp.frontend.tokens import BEGIN, Text
from rmc_lsp.ir.function import Function, Unit
from rmc_lsp.ir.source import Diagnostic, Extent, Severity, Span

_LANGUAGES = {"c": C}
_FRAMES_PER_LEVEL = 12
_RECURSION_LIMIT = threading.Lock()
_OUTSIDE = "this RMC form is outside any function"
_MACROS = (
    r"[XVP]EDGE(?:_HERE)?|L(?:S|PRE|POST|GIVE|TAKE)?|rmc_push(?:_here)?"
    r"|rmc_(?:load|store|exchange|compare_exchange(?:_strong|_weak)?|fetch_(?:add|sub|and|or|xor))(?:_sc)?"
)
_MACRO = re.compile(_MACROS)
_ANY_FORM = re.compile(rf"__rmc_|\b(?:{_MACROS})\s*\(".encode())


def read_unit(source: Preprocessed, language: str) -> Unit:
    """Never raises: a function that cannot be read gives a `not-analysed` diagnostic."""
    form = _ANY_FORM.search(source.text)
    if form is None and not source.annotations:
        return Unit((), tuple(source.diagnostics))
    place = source.span(Extent(*form.span())) if form else source.annotations[0][0]
    if language not in _LANGUAGES:
        reason = f"this file was not analysed: only C is supported, and it is {language.upper()}"
        return Unit((), (*source.diagnostics, _not_analysed(place, reason)) if form else tuple(source.diagnostics))
    try:
        with _deep_recursion():
            return _Reader(source, _LANGUAGES[language]).read()
    except Exception as error:
        return Unit((), (*source.diagnostics, _not_analysed(place, f"this file was not analysed: {_cause(error)}")))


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


def _not_analysed(span: Span, message: str) -> Diagnostic:
    return Diagnostic(span, Severity.ERROR, "not-analysed", message)


def _cause(error: Exception) -> str:
    if isinstance(error, RecursionError):
        return f"it nests deeper than the limit of {MAX_DEPTH}"
    return f"internal error ({type(error).__name__}: {error}); please report it"


class _Reader:
    def __init__(self, source: Preprocessed, language: Language) -> None:
        self._source = source
        self._text = Text(source)
        self._translator = Translator(language, self._text)
        self._markers = {name for name in language.intrinsics if name.startswith("__rmc_")} | {BEGIN}
        self._definitions: dict[str, Item] = {}
        self._calls = CallGraph(self._definitions, self._translator.scope, language.intrinsics)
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
            if self._text.words[index] in self._markers:
                self._diagnostics.append(_not_analysed(self._text.span(index), _OUTSIDE))
        return Unit(tuple(functions), (*self._diagnostics, *warnings))

    def _start(self, item: Item) -> Span:
        return self._text.span(item.indices[0])

    def _declare(self, item: Item) -> None:
        extent = self._text.extent(item.indices[0], item.indices[-1])
        for damage in self._source.damaged:
            if item.fault is None and damage.start < extent.end and extent.start < max(damage.end, damage.start + 1):
                overlap = Extent(max(damage.start, extent.start), min(damage.end, extent.end))
                item.fault = NotUnderstoodError("preprocessing failed here", self._source.span(overlap))
        if item.fault is None:
            # Names that cannot be read stay undeclared, and whatever uses them is treated as unknown.
            with suppress(NotUnderstoodError, RecursionError):
                if (name := self._translator.declare(item)) is not None:
                    self._definitions[name] = item

    def _read_item(self, item: Item) -> Function | None:
        words = self._text.words
        forms = [i for i in item.indices if words[i] in self._markers or (words[i][:1] in "LXVPr" and self._is_bare(i))]
        if not forms:
            return None
        name = item.likely_name()
        try:
            return self._define(item, forms)
        except NotUnderstoodError as error:
            span, reason = error.span, error.reason
        except Exception as error:
            span, reason = self._text.span(name.index if name else forms[0]), _cause(error)
        subject = f"`{name.text}`" if name else "this code"
        self._diagnostics.append(_not_analysed(span, f"{subject} was not analysed: {reason}"))
        return None

    def _is_bare(self, index: int) -> bool:
        """Whether this is a use of one of rmc.h's macros, with no definition in force."""
        text = self._text
        word = text.words[index]
        if text.word(index + 1) != "(" or not _MACRO.fullmatch(word) or text.words[index - 1] in (".", "->"):
            return False
        is_tag = text.word(index + 2).isidentifier() and text.word(index + 3) == ","
        return (is_tag or word not in ("L", "LS")) and self._translator.scope.find(word) is None

    def _define(self, item: Item, forms: list[int]) -> Function:
        text = self._text
        for index in forms:
            if text.words[index] not in self._markers:
                reason = f"`{text.words[index]}` is not defined here; add `#include <rmc.h>`"
                raise NotUnderstoodError(reason, text.span(index))
        if item.fault is not None:
            raise item.fault
        if item.body is None:
            raise NotUnderstoodError(_OUTSIDE, text.span(forms[0]))
        translation = self._translator.define(item, self._calls.may_reach)
        for index in forms:
            if index not in translation.accounted:
                raise NotUnderstoodError("this RMC form is in a place where it cannot be used", text.span(index))
        self._diagnostics += dict.fromkeys(translation.diagnostics)
        return translation.function
