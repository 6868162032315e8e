"""What the machine is given: LLVM IR as text, and what its debug information says."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple, Protocol

from rmc_lsp.explorer.program import Call
from rmc_lsp.ir.source import Span


class Meaning(Enum):
    SIGNED = auto()
    UNSIGNED = auto()
    BOOLEAN = auto()
    POINTER = auto()
    FLOAT = auto()
    OTHER = auto()


class Part(NamedTuple):
    path: str  # what follows the object's name, as in `.slots[1]`; the library's own members are left out
    meaning: Meaning


class DebugInfo(Protocol):
    """A node is the number of a piece of metadata, as in `!dbg !12`. Nothing is parsed until it is asked for."""

    def span(self, node: int) -> Span | None:
        """Of a location, a subprogram or a variable."""

    def is_library(self, node: int) -> bool:
        """Whether a location or a subprogram is in the compiler's headers, in ours, in the runtime or in the driver."""

    def name(self, node: int) -> str:
        """Of a subprogram, a local or a global, as its author would say it: `Ring::push`, `lambda on line 9`."""

    def is_outermost(self, variable: int) -> bool:
        """Whether a local lives until its function returns."""

    def type_name(self, node: int, *, pointee: bool) -> str:
        """Of a struct or a class, found as by `part`. Empty for any other type."""

    def source(self, span: Span) -> str:
        """The call that starts there, as the user spelt it: `assert(seen == 42)`. Empty if there is none."""

    def call(self, span: Span, subprogram: int) -> Call:
        """The same in its parts, with the function that it is in."""

    def part(self, node: int, offset: int, size: int, *, pointee: bool = False) -> Part:
        """Some bytes of a variable, of a type, or with `pointee` of what either points to. A size of 0 means the
        outermost member that starts there. Past the type's end, it is taken as an array's element."""


class Unit(NamedTuple):
    text: str
    debug: DebugInfo
    is_runtime: bool = False


class Compiled(Protocol):
    @property
    def cpu(self) -> str:
        """`x86_64`, `aarch64`, `powerpc64le` or `riscv64`."""

    @property
    def units(self) -> Sequence[Unit]:
        """The user's with the driver, which defines `rmc__main`, and then the runtime. Earlier definitions win."""

    def library(self, symbol: str) -> Unit | None:
        """A further unit that defines this, compiled when it is first asked for."""
