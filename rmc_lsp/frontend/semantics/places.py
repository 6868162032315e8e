"""What an expression evaluates to: a value, or a place that holds one."""

from collections.abc import Mapping
from dataclasses import dataclass

from rmc_lsp.frontend.semantics.types import Type
from rmc_lsp.ir.instructions import Constant, Local, Operand


@dataclass(slots=True)
class Value:
    """Unless its type is tracked, its operand carries no dependency."""

    type: Type
    operand: Operand
    parts: Mapping[str, "Value"] | None = None  # the members of a small struct
    mask: int | None = None  # a constant such as `~1UL`, sign-extended, whose value depends only on its width
    origin: int | None = None  # in C++, the token of the operator that gave it, if that can give an object instead
    one_of: tuple[int, ...] = ()  # the constants that a `?:` picks from, for pricing an order

    @property
    def candidates(self) -> tuple[int, ...]:
        return self.one_of if self.constant is None else (self.constant,)

    @property
    def carrier(self) -> Operand:
        """The operand for handing the value on whole: a struct of one scalar travels as that scalar."""
        if self.parts and self.type.words == 1:
            return next(iter(self.parts.values())).carrier
        return self.operand

    @property
    def constant(self) -> int | None:
        return self.operand.value if isinstance(self.operand, Constant) and self.type.is_tracked else None


@dataclass(slots=True)
class InLocal:
    type: Type
    local: Local
    variable: int  # the index of the token that declares it


@dataclass(slots=True)
class Private:
    """A struct that no other thread can see, or a part of one. What it holds is not followed."""

    type: Type
    variable: int | None  # None for a temporary


@dataclass(slots=True)
class Split:
    """A small struct that no other thread can see, with a place for each member."""

    type: Type
    parts: Mapping[str, "InLocal | Split"]
    variable: int


@dataclass(slots=True)
class InMemory:
    type: Type
    address: Operand
    bit_field: bool = False
    packed: bool = False
    constant: int | None = None  # its value, if that can never change


Place = InLocal | Private | Split | InMemory
Result = Value | Place
