"""Keeps the barriers that a plan found in a callee, in case the compiler does not inline that."""

from collections.abc import Iterable

from rmc_lsp.ir.function import Function
from rmc_lsp.ir.source import Extent
from rmc_lsp.lowering import assembly
from rmc_lsp.lowering.changes import Changes, Layer, Tokens
from rmc_lsp.planner.facts import facts_of


def protect_callees(changes: Changes, functions: Iterable[Function]) -> None:
    """The body gets a block of its own, so that its declarations still come first."""
    for brace in sorted({brace for each in functions if facts_of(each).obligations for brace in each.ordering_callees}):
        opening = changes.tokens(Extent(brace, brace + 1)).first
        body = Tokens(opening, changes.separators(opening)[-1])
        changes.wrap(body, Layer.ELSE, f"{{ {assembly.warning_callers()}", "}")
