"""`@file` arguments, as gcc and clang read them."""

import os
import re

from rmc_lsp.launcher.processes import LaunchError, read

_MOST_FILES = 2000


def expanded(words: list[str]) -> list[str]:
    """A word that names no regular file stays, for the compiler to judge."""
    result, pending, opened = [], words[::-1], 0
    while pending:
        word = pending.pop()
        if not word.startswith("@") or not os.path.isfile(word[1:]):
            result.append(word)
        elif (opened := opened + 1) > _MOST_FILES:
            raise LaunchError(f"the response file {word[1:]} includes itself, or there are over {_MOST_FILES}")
        else:
            pending += reversed(_split(os.fsdecode(read(word[1:]))))
    return result


def contents(words: list[str]) -> bytes:
    return os.fsencode("".join('"' + word.replace("\\", "\\\\").replace('"', '\\"') + '"\n' for word in words))


def _split(text: str) -> list[str]:
    """Unlike in a shell, a backslash escapes within single quotes too."""
    if not any(mark in text for mark in "\"'\\"):
        return re.findall(r"(?a)\S+", text)
    piece = r"""\\(.)|"((?:\\.|[^"\\])*)"?|'((?:\\.|[^'\\])*)'?"""

    def unquoted(match: re.Match[str]) -> str:
        return match[1] or re.sub(r"(?s)\\(.)", r"\1", match[2] or match[3] or "")

    words = re.finditer(rf"""(?as)(?:{piece}|[^\s"'\\])+""", text)
    return [re.sub(f"(?s){piece}", unquoted, word[0]) for word in words]
