"""Finds the functions that hold atomics and no RMC form, for `--atomics` to price."""

import re
from collections.abc import Iterator, Sequence

from rmc_lsp.frontend.syntax.errors import NotUnderstoodError
from rmc_lsp.frontend.syntax.tokens import Text
from rmc_lsp.frontend.translate.rmc_forms import cause
from rmc_lsp.ir.source import Diagnostic, Severity, Span

_LOOKS_ATOMIC = re.compile(r"(?:__c11_|__)?atomic_|__sync_|__ATOMIC_|memory_order|fetch_|compare_exchange")
_TAKES_ORDER = re.compile(r"(?:atomic_(?:flag_)?)?(wait|load|store|exchange|test|clear|fetch_|compare_exchange_).*")


def not_priced(text: Text, indices: range, name: str, error: Exception, span: Span) -> list[Diagnostic]:
    """For code that could not be read. Most such code has no atomics, and is none of our business."""
    if not any(_LOOKS_ATOMIC.match(word) for word in text.words[indices.start : indices.stop]):
        return []
    reason, span = (error.reason, error.span) if isinstance(error, NotUnderstoodError) else (cause(error), span)
    subject = f"`{name}`" if name else "this code"
    return [Diagnostic(span, Severity.WARNING, "not-priced", f"the atomics in {subject} were not priced: {reason}")]


def left_out(text: Text, functions: Sequence[range]) -> Iterator[Diagnostic]:
    """For the calls with an order that no function's price holds."""
    for index, word in enumerate(text.words):
        if text.word(index + 1) != "(" or not (call := _TAKES_ORDER.fullmatch(word)):
            continue
        arguments = text.words[index : text.closing(index + 1) or index]
        has_order = any(each.startswith("memory_order_") for each in arguments) or "memory_order::" in "".join(
            arguments
        )
        if not has_order or "=" in arguments:  # a parameter's default
            continue
        if call[1] == "wait":
            reason = "the library decides how often it loads"
        elif not any(index in each for each in functions):
            reason = "it is in an initialiser"
        else:
            continue
        yield Diagnostic(text.span(index), Severity.WARNING, "not-priced", f"this `{word}` was not priced: {reason}")
