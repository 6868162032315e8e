"""Checks the values that the command line, rmc.toml and an editor's settings have in common."""

import difflib
import re
from collections.abc import Collection

from rmc_lsp.targets import TARGETS

LARGEST_NUMBER = 1_000_000

_DEFINITION = re.compile(r"([^\W\d][\w$]*(?:\([^()]*\))?)(?:=([^\r\n]*))?")
_OTHER_NAMES = {
    "aarch64": "armv8",
    "arm64": "armv8",
    "arm": "armv7",
    "amd64": "x86",
    "x64": "x86",
    "ppc": "power",
    "ppc64": "power",
    "ppc64le": "power",
    "rv64": "riscv",
}


class BadValueError(ValueError):
    """The message says what is wrong and what would be right."""


def one_of(name: str, known: Collection[str], what: str) -> str:
    if name in known:
        return name
    guess = _OTHER_NAMES.get(name.lower(), name.lower())
    nearest = difflib.get_close_matches(guess, known, n=1, cutoff=0.5)
    advice = f"did you mean `{nearest[0]}`?" if nearest else "choose from " + ", ".join(f"`{k}`" for k in known)
    raise BadValueError(f"unknown {what} `{name}`; {advice}")


def target_name(name: str) -> str:
    return one_of(name, TARGETS, "target")


def positive_number(value: object, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value <= LARGEST_NUMBER:
        raise BadValueError(f"{what} must be a positive number, at most {LARGEST_NUMBER}")
    return float(value)


def definition(text: str) -> tuple[str, str]:
    """The name and the value of what follows `-D`."""
    match = _DEFINITION.fullmatch(text)
    if not match:
        raise BadValueError(f"`{text}` is not a macro definition; write NAME or NAME=VALUE")
    return match[1], "1" if match[2] is None else match[2]
