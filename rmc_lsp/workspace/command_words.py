"""Splits a compiler's command into words, and reads its response files. Nothing is ever run or substituted."""

import os
import re
import shlex
from collections.abc import Sequence

from rmc_lsp.frontend.preprocess.output import Files, UnreadableError
from rmc_lsp.workspace.validation import BadValueError

MAX_RESPONSE_FILES = 100

_WINDOWS = re.compile(r'\s*(?:"[^"]*|\S*)(?:\.exe\b|\b[A-Za-z]:\\)|\s*(?:clang-)?cl\s', re.IGNORECASE)
_WINDOWS_WORD = re.compile(r'(?:\\\\|\\"|"(?:\\\\|\\"|[^"])*+"?|[^\s"])+')


def is_for_windows(command: str) -> bool:
    return _WINDOWS.match(command) is not None


def split_command(command: str, windows: bool) -> list[str]:
    if windows:
        # Backslashes are ordinary except before a quote, where each pair is one and an odd one escapes it.
        def unquoted(match: re.Match[str]) -> str:
            return "\\" * (len(match[1]) // 2) + '"' * (len(match[1]) % 2)

        return [re.sub(r'(?<!\\)(\\*+)"', unquoted, word) for word in _WINDOWS_WORD.findall(command)]
    if not re.search(r"""["'\\]""", command):
        return command.split()  # shlex is slow
    try:
        return shlex.split(re.sub(r"\\\r?\n", "", command))
    except ValueError as error:
        raise BadValueError(f"the command cannot be split into words: {str(error).lower()}") from error


def with_response_files(words: Sequence[str], folder: str, files: Files, windows: bool) -> list[str]:
    """The words, with each `@file` replaced by those in the file."""
    result, pending, opened = [], list(reversed(words)), 0
    while pending:
        word = pending.pop()
        if not word.startswith("@") or word == "@":
            result.append(word)
            continue
        if (opened := opened + 1) > MAX_RESPONSE_FILES:
            raise BadValueError(f"the number of response files exceeds the limit of {MAX_RESPONSE_FILES}, at `{word}`")
        path = os.path.join(folder, native(word[1:], windows))
        try:
            text = files.read(path)
        except UnreadableError as error:
            raise BadValueError(f"cannot read the response file {path}: {error}") from error
        if text is not None:
            pending += reversed(split_command(text, windows))
        elif not word.endswith(".modmap"):  # CMake writes these during the build, and they only name modules
            raise BadValueError(f"the response file {path} does not exist; configure or build the project again")
    return result


def native(path: str, windows: bool) -> str:
    return path.replace("\\", os.sep) if windows else path
