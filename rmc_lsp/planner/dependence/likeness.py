"""Tells when two operands are written alike, as a compiler looking for common expressions would."""

from collections.abc import Hashable
from functools import cached_property

from rmc_lsp.ir.function import Function
from rmc_lsp.ir.instructions import Access, AccessKind, Compute, Constant, Local, Op, Operand, outputs

_DEPTH = 12


class Spelling:
    def __init__(self, function: Function) -> None:
        self._function = function

    def of(self, operand: Operand | None, depth: int = _DEPTH) -> Hashable:
        if not isinstance(operand, Local) or operand.name:
            return operand
        made_by = self._definitions.get(operand.number) if depth else None
        if isinstance(made_by, Compute):
            if made_by.op is Op.COPY or (made_by.op is Op.INDEX and made_by.operands[1] == Constant(0)):
                return self.of(made_by.operands[0], depth - 1)
            return (made_by.op, made_by.member, *(self.of(each, depth - 1) for each in made_by.operands))
        if made_by is not None and made_by.kind is AccessKind.READ:
            return (made_by.kind, self.of(made_by.address, depth - 1))
        return None

    def members(self, address: Operand | None) -> dict[str, str]:
        """The member that an address lies in, for each struct on the way to it."""
        found: dict[str, str] = {}
        while isinstance(address, Local) and not address.name:
            step = self._definitions.get(address.number)
            if not isinstance(step, Compute) or step.op is not Op.FIELD:
                break
            if step.owner:
                found.setdefault(step.owner, step.member)
            address = step.operands[0]
        return found

    @cached_property
    def _definitions(self) -> dict[int, Compute | Access]:
        instructions = (node.instruction for node in self._function.nodes)
        return {
            out.number: made for made in instructions if isinstance(made, Compute | Access) for out in outputs(made)
        }
