"""Names for the symbols that have no debug information."""

import re

_MANGLED_START = re.compile(r"_Z(?:T[VTI])?[NKL]*(St)?")
_MANGLED_PART = re.compile(r"\d+")
_LAST_PART = re.compile(r"(?=([1-9]\d*)(\D\w*?)(?:E|_\d|__\d+_)?$)")


def demangle(symbol: str) -> str:
    """The qualified name, as far as it is spelt out plainly."""
    if symbol.startswith("_ZGV"):  # says whether a static variable has been initialised
        names = [name for length, name in _LAST_PART.findall(symbol) if len(name) == int(length)]
        return f"{names[-1]}'s guard" if names else "a guard"
    start = _MANGLED_START.match(symbol)
    if start is None:
        return symbol.strip('"').removeprefix("\\01")
    parts, at = ["std"] if start[1] else [], start.end()
    while length := _MANGLED_PART.match(symbol, at):
        at = length.end() + int(length[0])
        parts.append(symbol[length.end() : at])
        if "N" not in start[0]:
            break
    return "::".join(part for part in parts if part != "__1") if at > start.end() else symbol
