"""Finds the functions that hold atomics and no RMC form, for `--atomics` to price."""

import re

from rmc_lsp.frontend.syntax.errors import NotUnderstoodError
from rmc_lsp.frontend.syntax.tokens import Text
from rmc_lsp.frontend.translate.rmc_forms import cause
from rmc_lsp.ir.source import Diagnostic, Severity, Span

_LOOKS_ATOMIC = re.compile(r"(?:__c11_|__)?atomic_|__sync_|__ATOMIC_|memory_order|fetch_|compare_exchange")


def not_priced(text: Text, indices: range, name: str, error: Exception, span: Span) -> list[Diagnostic]:
    """For code that could not be read. Most such code has no atomics, and is none of our business."""
    if not any(_LOOKS_ATOMIC.match(word) for word in text.words[indices.start : indices.stop]):
        return []
    reason, span = (error.reason, error.span) if isinstance(error, NotUnderstoodError) else (cause(error), span)
    subject = f"`{name}`" if name else "this code"
    return [Diagnostic(span, Severity.WARNING, "not-priced", f"the atomics in {subject} were not priced: {reason}")]
