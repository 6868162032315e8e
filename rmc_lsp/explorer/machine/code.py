"""Functions made ready to run, each when it is first called."""

import re
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

from rmc_lsp.explorer.machine.analysis.actions import mark_actions
from rmc_lsp.explorer.machine.analysis.flow import Flow
from rmc_lsp.explorer.machine.analysis.influence import Influence
from rmc_lsp.explorer.machine.analysis.promotion import simplify
from rmc_lsp.explorer.machine.assembly import is_pause
from rmc_lsp.explorer.machine.reading.instructions import Instruction, Operand
from rmc_lsp.explorer.machine.reading.linker import NAME, Definition, Linker
from rmc_lsp.explorer.machine.reading.parser import parse_function
from rmc_lsp.explorer.machine.values import Bits, Halt, Undefined, ones
from rmc_lsp.explorer.program import Call
from rmc_lsp.ir.source import Span

# Carries out an instruction for a `Thread`, on its frame's registers. Returns the next one's index, or SWITCHED.
Operation = Callable[[Any, list[Bits]], int]
SWITCHED = -1  # to another frame

_IDLE = re.compile(r"rmc__pause$|llvm\.(x86\.sse2\.pause|aarch64\.(hint|isb)|riscv\.pause|[su]m(in|ax)\.|prefetch)")
_SYNCHRONISES = re.compile(r"(?:load|store) (?:atomic|volatile) |= (?:atomicrmw|cmpxchg) ")
_SYNCHRONISING = re.compile(r"__atomic_|rmc__(choose|spuriously)")
_CALLEE = re.compile(rf" (?:call|invoke) [^\n]*?([@%]){NAME}\(")


class Place(NamedTuple):
    span: Span | None
    is_library: bool


class Code:
    def __init__(self, definition: Definition, codebook: "Codebook") -> None:
        self.definition, self._codebook = definition, codebook
        self.symbol, self.module = definition.symbol, definition.module
        self.debug = self.module.unit.debug
        self.key = self.module.identity, self.symbol
        self.body = parse_function(definition.text, self.symbol, self.module)
        mark_actions(self.body, codebook.linker.literal, lambda symbol: self.module.find(symbol) is not None)
        simplify(self.body)
        self.flow = Flow(self.body)
        self.instructions: list[Instruction] = []
        self.starts: dict[str, int] = {}
        self.homes: list[str] = []  # each instruction's block
        self._lay_out()
        self.operations: list[Operation] = [codebook.decode] * len(self.instructions)
        self.registers: list[Bits] = []  # as each call starts with them; constants have registers too
        self._numbers: dict[Operand | None, int] = {}
        self._places: dict[int, Place] = {}
        self._calls: dict[int, Call | None] = {}
        self._live: dict[tuple[int, bool], tuple[int, ...]] = {}
        for parameter in self.body.parameters:
            self.register(parameter)
        self.arity = len(self.body.parameters)
        for instruction in self.instructions:  # every frame must have room for them, however late they are decoded
            for operand in instruction.operands:
                self.register(operand)
        self.results = [self.register(instruction.result) for instruction in self.instructions]
        self.successors = [self._landing(index + 1) for index in range(len(self.instructions) - 1)]
        self.makes_calls = any(instruction.opcode == "call" for instruction in self.instructions)
        self.has_stores = any(instruction.opcode == "store" for instruction in self.instructions)

    def _lay_out(self) -> None:
        for label in self.flow.successors:
            block = self.body.blocks[label] = [each for each in self.body.blocks[label] if each.opcode != "nothing"]
            if loop := self.flow.loops.get(label):
                node = self.body.blocks[min(loop.latches)][-1].node
                block[:0] = (Instruction(opcode, text=label, node=node) for opcode in ("enter", "again"))
            self.starts[label] = len(self.instructions)
            self.instructions += block
            self.homes += [label] * len(block)

    def register(self, operand: Operand | None) -> int:
        """`None` stands for a result that nobody wants."""
        if operand not in self._numbers:
            self._numbers[operand] = len(self.registers)
            is_name = operand is None or isinstance(operand, str)
            self.registers.append(Undefined(0, ones(self.body.locals.get(str(operand), 64))) if is_name else operand)
        return self._numbers[operand]

    def destination(self, index: int, label: str) -> int:
        """Where the jump at this index lands. One that comes round again skips the loop's `enter`."""
        return self._landing(self._target(index, label))

    def _target(self, index: int, label: str) -> int:
        loop = self.flow.loops.get(label)
        return self.starts[label] + (loop is not None and self.homes[index] in loop.latches)

    def _landing(self, index: int) -> int:
        """The first instruction from here on that does more than jump. Every cycle has one, its `again`."""
        while (instruction := self.instructions[index]).opcode == "br" and not instruction.operands:
            index = self._target(index, instruction.targets[0])
        return index

    @cached_property
    def is_users(self) -> bool:
        node = self.definition.node
        return node is not None and not self.module.unit.is_runtime and not self.debug.is_library(node)

    def place(self, index: int) -> Place:
        if index not in self._places:
            found = Place(None, True)
            for node in (self.instructions[index].node, self.definition.node):
                if node is not None and (span := self.debug.span(node)):
                    found = Place(span, self.module.unit.is_runtime or self.debug.is_library(node))
                    break
            self._places[index] = found
        return self._places[index]

    def call(self, index: int) -> Call | None:
        """None in a library."""
        if index not in self._calls:
            (span, is_library), node = self.place(index), self.definition.node
            self._calls[index] = self.debug.call(span, node) if span and not is_library and node is not None else None
        return self._calls[index]

    @cached_property
    def influence(self) -> Influence:
        return Influence(self.body, self.flow, self._is_idle, self._may_synchronise)

    def live(self, index: int, *, is_under_way: bool) -> tuple[int, ...]:
        if (index, is_under_way) not in self._live:
            names = self.influence.live(self.instructions[index], is_under_way=is_under_way)
            self._live[index, is_under_way] = tuple(self._numbers[name] for name in names if name in self._numbers)
        return self._live[index, is_under_way]

    def _is_idle(self, call: Instruction) -> bool:
        if call.opcode == "asm":
            return is_pause(call)
        callee = self.module.find(call.text)
        return bool(_IDLE.match(call.text)) or (callee is not None and self._codebook.is_idle(callee))

    def _may_synchronise(self, call: Instruction) -> bool:
        callee = self.module.find(call.text)
        return self._codebook.may_synchronise(callee) if callee else not call.text or _is_synchronising(call.text)


def _is_synchronising(symbol: str) -> bool:
    return bool(_SYNCHRONISING.match(symbol))


class Codebook:
    def __init__(self, linker: Linker, decode: Operation) -> None:
        """`decode` stands in for each instruction until it is first carried out."""
        self.linker, self.decode = linker, decode
        self._codes: dict[Definition, Code] = {}
        self._idle: dict[Definition, bool] = {}
        self._synchronising: dict[Definition, bool] = {}

    def code(self, definition: Definition) -> Code:
        if definition not in self._codes:
            self._codes[definition] = Code(definition, self)
        return self._codes[definition]

    def is_idle(self, definition: Definition) -> bool:
        if definition not in self._idle:
            self._idle[definition] = False  # which stands if it recurses
            if definition.kind == "function" and not _SYNCHRONISES.search(definition.text.replace(" volatile ", " ")):
                try:
                    self._idle[definition] = self.code(definition).influence.is_idle()
                except Halt:
                    return False
        return self._idle[definition]

    def may_synchronise(self, definition: Definition) -> bool:
        """Whether a call may lead to an atomic or volatile access. The text tells, without being parsed."""
        if definition not in self._synchronising:
            self._synchronising[definition] = self._search_for_atomics(definition)
        return self._synchronising[definition]

    @staticmethod
    def _search_for_atomics(start: Definition) -> bool:
        seen, pending = {start}, [start]
        while pending:
            definition = pending.pop()
            if _SYNCHRONISES.search(definition.text):
                return True
            for sigil, symbol in _CALLEE.findall(definition.text):
                if sigil == "%" or _is_synchronising(symbol):
                    return True
                callee = definition.module.find(symbol)
                if callee and callee not in seen:
                    seen.add(callee)
                    pending.append(callee)
        return False
