"""Words for an exception that nothing expected."""

import os
import traceback


def describe(error: Exception) -> str:
    """One line that tells the user what happened and tells us where."""
    if isinstance(error, RecursionError):
        return "it is nested too deeply"
    if isinstance(error, MemoryError):
        return "there was not enough memory"
    frame = traceback.extract_tb(error.__traceback__)[-1]
    what = f"{type(error).__name__}: {error}".splitlines()[0].removesuffix(": ")
    return f"rmc-lsp failed with {what} ({os.path.basename(frame.filename)}:{frame.lineno}); please report this bug"
