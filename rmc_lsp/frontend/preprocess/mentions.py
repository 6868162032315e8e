"""Tells from a file's raw text what could come of it."""

import re

# Each starts with a literal, which makes the search many times quicker than one pattern with alternatives.
_MENTIONS = [
    re.compile(pattern)
    for pattern in (
        r"rmc(?<![^\W_]rmc)",
        r"EDGE(?<=\b[XVP]EDGE)",
        r"L(?<!\wL)(?:\s*(?:\(|/[*/])|(?:S|PRE|POST|GIVE|TAKE)\b)",
    )
]
_ATOMIC_SIGNS = ("std::atomic", "<atomic>", "stdatomic.h", "_Atomic", "memory_order", "__atomic_", "__sync_")


def mentions_atomics(text: str) -> bool:
    return any(sign in text for sign in _ATOMIC_SIGNS) and "rmc" not in text


def mentions_rmc(text: str) -> bool:
    """It errs towards yes."""
    joined = re.sub(r"\\[ \t]*(?:\r\n?|\n)", "", text)
    return any(pattern.search(joined) for pattern in _MENTIONS)
