"""One instruction, as those who turn it into a closure see it."""

from collections.abc import Callable
from dataclasses import dataclass

from rmc_lsp.explorer.machine.code import Code, Operation
from rmc_lsp.explorer.machine.reading.instructions import Instruction
from rmc_lsp.explorer.machine.state import Thread
from rmc_lsp.explorer.machine.values import Bits
from rmc_lsp.explorer.machine.world import World


@dataclass(frozen=True, slots=True)
class Site:
    world: World
    code: Code
    index: int
    instruction: Instruction

    @property
    def operands(self) -> list[int]:
        """Their registers."""
        return [self.code.register(operand) for operand in self.instruction.operands]

    @property
    def result(self) -> int:
        return self.code.register(self.instruction.result)

    @property
    def following(self) -> int:
        return self.code.successors[self.index]

    def computing(self, function: Callable[..., Bits]) -> Operation:
        """The operation whose result is this function of the operands."""
        operands, result, following = self.operands, self.result, self.following
        if len(operands) == 2:
            left, right = operands

            def binary(_: Thread, registers: list[Bits]) -> int:
                registers[result] = function(registers[left], registers[right])
                return following

            return binary
        if len(operands) == 1:
            (only,) = operands

            def unary(_: Thread, registers: list[Bits]) -> int:
                registers[result] = function(registers[only])
                return following

            return unary
        return self.doing(lambda _, *values: function(*values))

    def doing(self, action: Callable[..., Bits]) -> Operation:
        """Likewise, for a function of the thread and the operands."""
        operands, result, following = self.operands, self.result, self.following

        def operation(thread: Thread, registers: list[Bits]) -> int:
            value = action(thread, *[registers[operand] for operand in operands])
            registers[result] = 0 if value is None else value
            return following

        return operation

    def skipping(self) -> Operation:
        following = self.following
        return lambda _thread, _registers: following


Decoder = Callable[[Site], Operation]
