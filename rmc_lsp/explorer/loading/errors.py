"""Why a program cannot be loaded."""

from rmc_lsp.ir.source import Span


class ProgramError(Exception):
    def __init__(self, message: str, span: Span | None = None, inputs: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.span = span
        self.inputs = inputs  # the user's files that were read, so that an edit to one may mend it


class CompilerStoppedError(ProgramError):
    """The compiler did not start or did not finish, so other options would not help."""
