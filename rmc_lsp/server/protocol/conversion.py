"""How JSON becomes the protocol's types. It is as forgiving as the specification asks, where pygls's own is not."""

import re
from enum import Enum
from typing import Any

from cattrs import Converter, transform_error
from lsprotocol import types
from pygls.protocol import default_converter

_LARGEST_INDEX = 2**31 - 1


def converter() -> Converter:
    made: Converter = default_converter()  # type: ignore[no-untyped-call]
    for kind in vars(types).values():
        if isinstance(kind, type) and issubclass(kind, Enum):
            made.register_structure_hook(kind, _enum)
            made.register_unstructure_hook(kind, lambda member: getattr(member, "value", member))
    made.register_structure_hook(types.Position, _position)
    made.register_structure_hook(str, _string)
    return made


def describe(error: BaseException) -> str:
    """Which fields of a message are wrong."""
    found = "; ".join(transform_error(error, "message")).replace(" @ message.", " at ")
    return re.sub(r"_([a-z])", lambda letter: letter[1].upper(), found)  # as the client spells them


def _enum(value: Any, kind: type[Enum]) -> Any:
    """A value from a later version of the protocol, or from another server, is kept as it came."""
    try:
        return kind(value)
    except ValueError:
        return value


def _position(value: Any, kind: object) -> types.Position:
    """Some clients mean "the end" by the largest number that their own language has."""
    return types.Position(min(value["line"], _LARGEST_INDEX), min(value["character"], _LARGEST_INDEX))


def _string(value: Any, kind: object) -> str:
    if not isinstance(value, str | int):
        raise TypeError  # or a null would become the text "None"
    return str(value)
