"""A function as the rest of the machine sees it. A register may be assigned more than once, so there are no phis."""

from dataclasses import dataclass, field
from typing import NamedTuple

from rmc_lsp.explorer.machine.reading.types import VOID, Type
from rmc_lsp.explorer.machine.values import Undefined
from rmc_lsp.ir.instructions import Order

Operand = str | int | Undefined  # a register's name, or a constant


class Index(NamedTuple):
    """How a variable index moves an address."""

    bits: int
    stride: int
    length: int  # of the array, or 0 if it is not known


@dataclass(slots=True, eq=False)
class Instruction:
    """The opcodes are LLVM's, and these: `move`, `extract` and `insert` for copies; `asm`; `born` and `dies` for
    lifetimes; `enter` and `again` at the head of a loop; `begin` and `within` for actions; and `unsupported`."""

    opcode: str
    operands: list[Operand] = field(default_factory=list)
    type: Type = VOID  # of the result, or of what is stored or allocated
    result: str | None = None
    node: int | None = None  # its place in the source
    types: tuple[Type, ...] = ()  # of the operands, where they differ from the result's
    targets: tuple[str, ...] = ()
    text: str = ""  # a direct call's symbol, a predicate, an update's operation, a variable, assembly, or a reason
    constraints: str = ""  # of assembly
    offset: int = 0  # in bytes
    indices: tuple[Index, ...] = ()
    cases: tuple[int, ...] = ()  # the values that lead to each target after the first
    order: Order = Order.PLAIN
    on_failure: Order = Order.PLAIN
    is_volatile: bool = False  # and not atomic
    is_weak: bool = False
    is_accessed: bool = False  # an address that is loaded or stored, so it may not be one past the end
    variable: int | None = None  # what an `alloca` holds, or the variable that a call's result goes to
    destination: int | None = None  # the address of the global that a call's result goes to
    allocates: int | None = None  # the type that a call allocates
    actions: tuple[tuple[int, str], ...] = ()  # of a `begin` or a `within`: each open action's number and tag

    @property
    def registers(self) -> list[str]:
        """Those that it reads."""
        return [operand for operand in self.operands if isinstance(operand, str)]


@dataclass(slots=True, eq=False)
class Body:
    parameters: list[str]
    blocks: dict[str, list[Instruction]]  # in the order of the text
    is_variadic: bool = False
    locals: dict[str, int] = field(default_factory=dict)  # the variables kept in registers, with their bits

    def instructions(self) -> list[Instruction]:
        return [instruction for block in self.blocks.values() for instruction in block]
