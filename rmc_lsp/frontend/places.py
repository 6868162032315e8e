"""What an expression evaluates to: a value, or a place that holds one."""

from dataclasses import dataclass

from rmc_lsp.frontend.types import Type
from rmc_lsp.ir.instructions import Constant, Local, Operand


@dataclass(slots=True)
class Value:
    """Unless its type is tracked, its operand carries no dependency."""

    type: Type
    operand: Operand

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
class InMemory:
    type: Type
    address: Operand
    bit_field: bool = False
    packed: bool = False
    constant: int | None = None  # its value, if that can never change


Place = InLocal | Private | InMemory
Result = Value | Place
