"""A whole program, translated exactly so that it can be run."""

from dataclasses import dataclass, field
from typing import NamedTuple

from rmc_lsp.ir.function import Function
from rmc_lsp.ir.layout import Layout
from rmc_lsp.ir.source import Span


class Refusal(NamedTuple):
    """Why something could not be translated. It matters only if the program gets there."""

    reason: str
    span: Span


@dataclass(frozen=True, slots=True)
class Static:
    """An object with static storage. It holds zeros until its initialiser has run."""

    layout: Layout | None
    initialiser: Function | Refusal | None = None
    per_thread: bool = False


@dataclass(slots=True)
class Linked:
    functions: dict[str, Function | Refusal] = field(default_factory=dict)
    statics: dict[str, Static] = field(default_factory=dict)  # in the order of their initialisation
    obstacle: Refusal | None = None  # why none of it can be run
