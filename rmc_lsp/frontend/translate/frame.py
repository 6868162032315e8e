"""Where the jumps of one function's body go."""

from dataclasses import dataclass, field

from rmc_lsp.frontend.semantics.places import Result, Value
from rmc_lsp.frontend.semantics.types import Type
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate.graph_builder import Exit
from rmc_lsp.ir.instructions import Local


@dataclass(slots=True)
class Target:
    """Where `break` or `continue` goes."""

    cleanups: int  # how many were pending outside
    exits: list[Exit] = field(default_factory=list)


@dataclass(slots=True)
class Label:
    node: int | None = None
    exits: list[Exit] = field(default_factory=list)
    first_use: Syntax | None = None


@dataclass(slots=True)
class Switch:
    statement: Syntax
    control: Value
    node: int  # a Branch, or a Nop if the control is constant
    default: int | None = None
    matched: bool = False


@dataclass(slots=True)
class Frame:
    """The function whose body is being translated: the one that is analysed, or a callee inlined into it."""

    result: Type
    body: int = -1  # a token index
    cleanups: int = 0  # how many were pending outside
    caller: "Frame | None" = None
    start: int = 0  # its first node
    returns: list[tuple[Result, list[Exit]]] = field(default_factory=list)
    returned: Local | None = None  # where the analysed function leaves its result
    breaks: list[Target] = field(default_factory=list)  # innermost last
    continues: list[Target] = field(default_factory=list)
    switches: list[Switch] = field(default_factory=list)
    labels: dict[str, Label] = field(default_factory=dict)
