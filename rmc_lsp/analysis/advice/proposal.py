"""A change that may save a barrier."""

from collections.abc import Callable
from dataclasses import dataclass

from rmc_lsp.analysis.ide.fixes import Edit
from rmc_lsp.ir.function import Function
from rmc_lsp.ir.source import Diagnostic


@dataclass(frozen=True, slots=True)
class Proposal:
    hint: Diagnostic  # its message stops short of the saving
    title: str  # the fix's, likewise
    edits: tuple[Edit, ...]
    is_faithful: Callable[[Function, Function], bool]  # given the graph before and after: it does only what it says
