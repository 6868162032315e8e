"""The ways in which reading a function stops early."""

from rmc_lsp.ir.source import Span


class NotUnderstoodError(Exception):
    """The code cannot be modelled soundly. `reason` completes "`f` was not analysed: "."""

    def __init__(self, reason: str, span: Span) -> None:
        super().__init__(reason)
        self.reason = reason
        self.span = span


class StartAgainError(Exception):
    """The graph so far is useless, and hindsight has been told why."""


class MisreadError(Exception):
    """The parser took a type's name for a value's, or the reverse. Parsing again with that knowledge cures it."""

    def __init__(self, token: int, is_type: bool) -> None:
        super().__init__(token, is_type)
        self.token = token
        self.is_type = is_type
