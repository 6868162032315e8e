"""Tells from a file's raw text whether an RMC form could come of it. It errs towards yes."""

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


def mentions_rmc(text: str) -> bool:
    joined = re.sub(r"\\[ \t]*(?:\r\n?|\n)", "", text)
    return any(pattern.search(joined) for pattern in _MENTIONS)
