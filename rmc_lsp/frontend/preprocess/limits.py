"""Bounds on the preprocessor's work, each far above what real code needs."""

from typing import NamedTuple


class LimitError(Exception):
    """The message names the limit."""


class Limit(NamedTuple):
    value: int
    what: str

    def exceeded(self) -> LimitError:
        return LimitError(f"{self.what} exceeds the limit of {self.value:,}")


FILE_LENGTH = Limit(1_500_000, "the number of tokens and lines in one file")
INCLUDE_DEPTH = Limit(200, "the depth of includes")
TOTAL_INCLUDES = Limit(20_000, "the number of includes")  # not counting those that a guard or `#pragma once` skips
INCLUDED_TOKENS = Limit(1_500_000, "the number of included tokens")
MACRO_NESTING = Limit(200, "the nesting of macro calls")  # within each other's arguments
CONDITION_NESTING = Limit(128, "the nesting of the expression")

# Tokens count each time that they are read as an argument or produced, so these bound time as well as memory.
TOKENS_PER_USE = Limit(300_000, "the number of tokens in one macro expansion")
TOKENS_PER_FILE = Limit(2_000_000, "the number of tokens in all macro expansions")
CHARACTERS_JOINED = Limit(1_000_000, "the number of characters that one macro joins with `#` and `##`")
CHARACTERS_PER_FILE = Limit(30_000_000, "the number of characters in all macro expansions")
