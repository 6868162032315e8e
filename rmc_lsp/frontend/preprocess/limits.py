"""Bounds on the preprocessor's work, each far above what real code needs."""

INCLUDE_DEPTH = 200
TOTAL_INCLUDES = 20_000  # not counting those that a guard or `#pragma once` skips
INCLUDED_TOKENS = 2_000_000
MACRO_NESTING = 200  # macro calls within the arguments of macro calls
TOKENS_PER_USE = 500_000  # read as arguments or produced, by one macro use and all that it leads to
TOKENS_PER_FILE = 2_000_000  # the same, over a file and its headers
TOKEN_LENGTH = 100_000  # characters in a token made by `#` or `##`
CHARACTERS_MADE = 50_000_000  # in all the tokens that macros produce
CONDITION_NESTING = 100


class LimitError(Exception):
    def __init__(self, what: str, limit: int) -> None:
        super().__init__(f"{what} exceeds the limit of {limit:,}")
