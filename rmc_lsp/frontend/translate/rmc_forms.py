"""Finds the RMC forms in a file, and words what goes wrong with them."""

import re
from collections.abc import Callable, Container

from rmc_lsp.frontend.syntax import keywords
from rmc_lsp.frontend.syntax.errors import NotUnderstoodError
from rmc_lsp.frontend.syntax.tokens import Text
from rmc_lsp.frontend.translate.atomics import ATOMICS
from rmc_lsp.frontend.translate.context import MAX_DEPTH
from rmc_lsp.frontend.translate.markers import EDGE, ORDERING
from rmc_lsp.ir.source import Diagnostic, Extent, Severity, Span

OUTSIDE = "this RMC form is outside any function"
MISPLACED = "this RMC form is in a place where it cannot be used"
MARKERS = ORDERING | {name for name in ATOMICS if name.startswith("__rmc_")}
_MEASURING = keywords.TYPES_WITH_OPERAND | {"_Static_assert", "static_assert", "__builtin_types_compatible_p"}
_MACROS = (
    r"[XVP]EDGE(?:_HERE)?|L(?:S|PRE|POST|GIVE|TAKE)?|rmc_push(?:_here)?"
    r"|rmc_(?:load|store|exchange|compare_exchange(?:_strong|_weak)?|fetch_(?:add|sub|and|or|xor))(?:_sc)?"
)
_MACRO = re.compile(_MACROS)
ANY_FORM = re.compile(rf"__rmc_|\b(?:{_MACROS})\s*\(|\bpush(?:_here)?\s*\(\s*\)".encode())


def candidates(text: Text, others: Container[str] = ()) -> list[int]:
    """The tokens that are spelt like a form, or like one of `others`."""
    alike = {word for word in set(text.words) if word in MARKERS or word in others or _MACRO.fullmatch(word)}
    return [index for index, word in enumerate(text.words) if word in alike]


def is_form(text: Text, index: int, is_declared: Callable[[str], bool]) -> bool:
    """Whether this is a marker, or a use of one of rmc.h's macros that was not expanded."""
    word = text.words[index]
    if word in MARKERS:
        return True
    if word[:1] not in "LXVPr" or text.word(index + 1) != "(" or not _MACRO.fullmatch(word):
        return False
    is_tag = text.word(index + 2).isidentifier() and text.word(index + 3) == ","
    is_member = text.words[index - 1] in (".", "->", "::")
    return (is_tag or word not in ("L", "LS")) and not is_member and not is_declared(word)


def is_only_measured(text: Text, index: int, start: int) -> bool:
    """Whether a form is in an operand that is kept for its type, as `container_of` does with a copy of its pointer."""
    enclosing = (each for each in range(start, index) if (text.closing(each + 1) or 0) > index)
    return text.words[index] != EDGE and any(text.words[each] in _MEASURING for each in enclosing)


def check_expanded(text: Text, index: int, header: str) -> None:
    word = text.words[index]
    if word in MARKERS or not _MACRO.fullmatch(word):
        return
    if text.closing(index + 1) is None:
        raise NotUnderstoodError(f"this `{word}(` is never closed", text.span(index))
    raise damage_in(text, index, index + 1) or NotUnderstoodError(
        f"`{word}` is not defined here; add `#include <{header}>`", text.span(index)
    )


def damage_in(text: Text, first: int, last: int) -> NotUnderstoodError | None:
    extent = text.extent(first, last)
    for damage in text.source.damaged:
        if damage.start < extent.end and extent.start < max(damage.end, damage.start + 1):
            overlap = Extent(max(damage.start, extent.start), min(damage.end, extent.end))
            return NotUnderstoodError("preprocessing failed here", text.source.span(overlap))
    return None


def not_analysed(span: Span, message: str) -> Diagnostic:
    return Diagnostic(span, Severity.ERROR, "not-analysed", message)


def failure(name: str, error: Exception, span: Span) -> Diagnostic:
    """`span` is for an error that has no place of its own."""
    subject = f"`{name}`" if name else "this code"
    if isinstance(error, NotUnderstoodError):
        return not_analysed(error.span, f"{subject} was not analysed: {error.reason}")
    return not_analysed(span, f"{subject} was not analysed: {cause(error)}")


def cause(error: Exception) -> str:
    if isinstance(error, RecursionError):
        return f"it nests deeper than the limit of {MAX_DEPTH}"
    if isinstance(error, MemoryError):
        return "there was not enough memory to read it"
    return f"internal error ({type(error).__name__}: {error}); please report it"
