"""Reads a preprocessed C++ file. Every RMC form in it ends up in a function or in a diagnostic."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

from rmc_lsp.frontend.annotations import read_annotations
from rmc_lsp.frontend.cpp.names.standard import PUSH_WORDS
from rmc_lsp.frontend.cpp.outline.cursor import MalformedError
from rmc_lsp.frontend.cpp.outline.scanner import Entry
from rmc_lsp.frontend.cpp.parse.parsing import syntax_error
from rmc_lsp.frontend.cpp.translate.definitions import Translator
from rmc_lsp.frontend.cpp.translate.lambdas import Lambda
from rmc_lsp.frontend.preprocess.output import Preprocessed
from rmc_lsp.frontend.syntax.errors import NotUnderstoodError
from rmc_lsp.frontend.syntax.survey import Definition, Survey, survey_of
from rmc_lsp.frontend.syntax.tokens import Text
from rmc_lsp.frontend.translate import rmc_forms
from rmc_lsp.frontend.translate.atomic_functions import left_out, not_priced
from rmc_lsp.ir.function import Function, Unit


class Reader:
    def __init__(self, source: Preprocessed, atomics: bool) -> None:
        self._wants_atomics = atomics
        self._source = source
        self._text = Text(source)
        self._translator = Translator(self._text)
        self._scanner = self._translator.program.scanner
        self._diagnostics = list(source.diagnostics)
        self._functions: list[Function] = []
        self._definitions: list[Definition] = []
        self._candidates = rmc_forms.candidates(self._text, PUSH_WORDS)
        self._forms = list(filter(self._is_form, self._candidates))

    def _is_form(self, index: int) -> bool:
        is_declared = self._scanner.functions.__contains__
        return rmc_forms.is_form(self._text, index, is_declared) or self._translator.may_be_push(index)

    def read(self) -> Unit:
        unclaimed = set(self._forms)
        entries = list(self._scanner.code)
        declared = self._declared()
        for entry in entries:
            first, diagnostics = len(self._functions), len(self._diagnostics)
            held = self._read(entry)
            unclaimed.difference_update(held)
            if entry.body:
                opening, closing = entry.body[0].index, entry.body[-1].index
                is_plain = len(self._diagnostics) == diagnostics and all(index > opening for index in held)
                self._definitions.append(Definition(opening, closing, range(first, len(self._functions)), is_plain))
        if self._declared() != declared:
            self._definitions.clear()
        for index in sorted(unclaimed):
            self._report_stray(index)
        if self._wants_atomics:
            self._report_unpriced(entries)
        starts = [self._text.span(entry.tokens[0].lead) for entry in entries if entry.body]
        marked, warnings = read_annotations(self._source, [*starts, *(each.span for each in self._functions)])
        positions = {span[:3] for span in marked}
        functions = [replace(each, fence_free=each.span[:3] in positions) for each in self._functions]
        return Unit(tuple(functions), (*dict.fromkeys(self._diagnostics), *warnings))

    def survey(self, unit: Unit) -> Survey:
        return survey_of(self._text, unit, self._definitions, self._candidates)

    def _declared(self) -> tuple[int, ...]:
        """A class that is local to one body adds to these, and so affects the reading of others."""
        scanner = self._scanner
        free = sum(map(len, scanner.free.values()))
        return len(scanner.functions), len(scanner.templates), free, scanner.has_throwing_destructor

    def _read(self, subject: Entry | Lambda) -> Sequence[int]:
        """Gives the forms that it answers for."""
        entry = subject.entry if isinstance(subject, Lambda) else subject
        first, last = entry.tokens[0].lead, entry.tokens[-1].tail
        held = self._forms[bisect_left(self._forms, first) : bisect_left(self._forms, last + 1)]
        if not held and not (self._wants_atomics and entry.body):
            return held
        try:
            self._define(subject, held if entry is subject else [each for each in held if each > entry.body[0].index])
        except Exception as error:
            name = subject.name if isinstance(subject, Lambda) else self._translator.name_of(entry)
            cause = syntax_error(self._text, error) if isinstance(error, MalformedError) else error
            span = self._text.span(entry.position)
            if held:
                self._diagnostics.append(rmc_forms.failure(name, cause, span))
            else:
                self._diagnostics += not_priced(self._text, range(first, last + 1), name, cause, span)
        return held

    def _define(self, subject: Entry | Lambda, held: Sequence[int]) -> None:
        text = self._text
        for index in held:
            rmc_forms.check_expanded(text, index, "rmc++.h")
        defined = self._translator.define(subject)
        remaining = set(held)
        for nested in defined.nested.values():
            for each in nested if isinstance(nested, list) else [nested]:
                assert isinstance(each, Entry | Lambda)
                covered = self._read(each)
                remaining -= {index for index in covered if isinstance(each, Entry) or index > each.entry.body[0].index}
        translation = defined.translation
        for index in sorted(remaining):
            if isinstance(subject, Entry) and not subject.body:
                raise NotUnderstoodError(rmc_forms.OUTSIDE, text.span(index))
            if index not in translation.accounted and text.words[index] not in PUSH_WORDS:
                raise NotUnderstoodError(rmc_forms.MISPLACED, text.span(index))
        if not remaining.isdisjoint(translation.accounted):
            self._diagnostics += translation.diagnostics
            self._functions.append(translation.function)
        elif self._wants_atomics and translation.function.stated:
            self._functions.append(replace(translation.function, has_forms=False))

    def _report_unpriced(self, entries: Sequence[Entry]) -> None:
        seen = [range(each.tokens[0].lead, each.tokens[-1].tail) for each in entries if each.body]
        for tokens, fault in self._scanner.unread:
            error = syntax_error(self._text, fault)
            seen.append(range(tokens[0].lead, tokens[-1].tail))
            self._diagnostics += not_priced(self._text, seen[-1], "", error, error.span)
        self._diagnostics += left_out(self._text, seen)

    def _report_stray(self, index: int) -> None:
        text = self._text
        for tokens, fault in self._scanner.unread:
            if tokens[0].index != index and tokens[0].lead <= index <= tokens[-1].tail:
                error = self._blame(fault, self._forms[bisect_left(self._forms, tokens[0].lead)])
                self._diagnostics.append(rmc_forms.failure("", error, error.span))
                return
        if text.words[index] not in PUSH_WORDS:
            self._diagnostics.append(rmc_forms.not_analysed(text.span(index), rmc_forms.OUTSIDE))

    def _blame(self, fault: MalformedError, form: int) -> NotUnderstoodError:
        """Why a declaration could not be read, said no later than at its first form."""
        try:
            rmc_forms.check_expanded(self._text, form, "rmc++.h")
        except NotUnderstoodError as cause:
            return cause
        error = syntax_error(self._text, fault)
        if fault.token.index <= form:
            return error
        return NotUnderstoodError(f"{error.reason} on line {error.span.line}", self._text.span(form))
