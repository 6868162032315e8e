"""clang names a thread-local variable directly when it constructs it, and its guard always. Each thread has its own."""

import re

from rmc_lsp.explorer.machine.blocks import OFFSET_MASK
from rmc_lsp.explorer.machine.reading.instructions import Instruction, Operand
from rmc_lsp.explorer.machine.reading.syntax import Scope
from rmc_lsp.explorer.machine.reading.types import POINTER

_LOOKUP = "llvm.threadlocal.address"
_SYMBOL = re.compile(r'@("[^"]*"|[-\w.$]+)')


class ThreadLocals:
    """Those of one function."""

    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self.lookups: list[Instruction] = []  # to run when the function starts

    def localised(self, instructions: list[Instruction], line: str) -> list[Instruction]:
        if "@" in line and _LOOKUP not in line:
            variables = set(map(self._scope.address, filter(self._scope.is_thread_local, _SYMBOL.findall(line))))
            for each in instructions:
                each.operands = [self._own(operand, variables) for operand in each.operands]
        return instructions

    def _own(self, operand: Operand, variables: set[int]) -> Operand:
        if not isinstance(operand, int) or operand & ~OFFSET_MASK not in variables:
            return operand
        variable, member = f"%.variable{len(self.lookups)}", f"%.member{len(self.lookups)}"
        self.lookups += [
            Instruction("call", [operand & ~OFFSET_MASK], POINTER, variable, text=_LOOKUP),
            Instruction("getelementptr", [variable], POINTER, member, offset=operand & OFFSET_MASK),
        ]
        return member
