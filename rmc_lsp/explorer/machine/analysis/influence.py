"""Which values can make a difference. A counter that only paces a spin cannot, and is no part of a thread's state."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable
from functools import cached_property

from rmc_lsp.explorer.machine.analysis.flow import Flow, control_dependences, reachable
from rmc_lsp.explorer.machine.reading.instructions import Body, Instruction, Operand
from rmc_lsp.explorer.machine.reading.parser import BINARY, CASTS
from rmc_lsp.ir.instructions import Order

_MAY_FAIL = frozenset({"udiv", "sdiv", "urem", "srem", "shl", "lshr", "ashr"})  # for some right operands
_INERT = (BINARY | CASTS) - _MAY_FAIL | {
    *("icmp", "fcmp", "fneg", "select", "move", "extract", "insert", "getelementptr"),
    *("br", "switch", "enter", "again", "within"),
}

Test = Callable[[Instruction], bool]


class Influence:
    def __init__(self, body: Body, flow: Flow, is_idle: Test, may_synchronise: Test) -> None:
        """The tests are for calls and assembly."""
        self._body, self._flow, self._is_idle, self._may_synchronise = body, flow, is_idle, may_synchronise
        self._homes = {each: label for label in flow.successors for each in body.blocks[label]}
        self._assignments: dict[Operand | None, list[Instruction]] = defaultdict(list)
        for each in self._homes:
            self._assignments[each.result].append(each)
        self._live: dict[tuple[Instruction, bool], frozenset[str]] = {}
        self._waits: dict[str | None, bool] = {}

    def _has_effect(self, each: Instruction) -> bool:
        if each.opcode in ("call", "asm"):
            return not self._is_idle(each)
        if each.opcode in _MAY_FAIL:
            return not isinstance(each.operands[1], int)
        return each.opcode not in _INERT

    @cached_property
    def _endless(self) -> list[Instruction]:
        """The jumps of blocks that never lead out: to get there is to hang."""
        graph = self._flow.successors
        leading_out = reachable(self._flow.predecessors, [label for label in graph if not graph[label]])
        return [self._body.blocks[label][-1] for label in graph if label not in leading_out]

    @cached_property
    def _effects(self) -> set[Instruction]:
        return {*filter(self._has_effect, self._homes), *self._endless}

    def is_idle(self) -> bool:
        """Whether all that the function does is pause and compute its result."""
        calls_last = sorted(self._homes, key=lambda each: each.opcode == "call")  # they are dear to look into
        return not self._endless and not any(each.opcode != "ret" and self._has_effect(each) for each in calls_last)

    def _slice(
        self, roots: Iterable[Instruction], deciders: dict[str, set[str]], within: Collection[str]
    ) -> set[Instruction]:
        """The roots, and all in those blocks that they depend on by data or by control."""
        found = set(roots)
        pending = list(found)
        while pending:
            each = pending.pop()
            sources = [source for name in each.registers for source in self._assignments[name]]
            sources += [self._body.blocks[label][-1] for label in deciders[self._homes[each]]]
            for source in sources:
                if source not in found and self._homes[source] in within:
                    found.add(source)
                    pending.append(source)
        return found

    @cached_property
    def _needed(self) -> set[Instruction]:
        return self._slice(self._effects, self._flow.deciders, self._flow.successors)

    def _live_before(self, instructions: list[Instruction], live: set[str]) -> set[str]:
        for each in reversed(instructions):
            live.discard(each.result or "")
            if each in self._needed:
                live.update(each.registers)
        return live

    @cached_property
    def _live_out(self) -> dict[str, set[str]]:
        live: dict[str, set[str]] = {label: set() for label in self._flow.successors}
        pending = dict.fromkeys(live)
        while pending:
            label, _ = pending.popitem()
            wanted = self._live_before(self._body.blocks[label], set(live[label]))
            for earlier in self._flow.predecessors[label]:
                if not wanted <= live[earlier]:
                    live[earlier] |= wanted
                    pending[earlier] = None
        return live

    def live(self, at: Instruction, *, is_under_way: bool) -> frozenset[str]:
        """The registers that matter just before an instruction, or while the function that it calls runs."""
        if (at, is_under_way) not in self._live:
            label = self._homes[at]
            block = self._body.blocks[label]
            live = self._live_before(block[block.index(at) + is_under_way :], set(self._live_out[label]))
            self._live[at, is_under_way] = frozenset(live - {at.result} if is_under_way else live)
        return self._live[at, is_under_way]

    @cached_property
    def pacing_loads(self) -> set[Instruction]:
        """Loads whose value decides nothing but how long to pause, and what is stored back to the same place."""
        accesses: dict[tuple[Operand, int, int], list[Instruction]] = defaultdict(list)
        for each in self._homes:
            if each.opcode in ("load", "store") and each.order is Order.PLAIN:
                place = self._place(each.operands[0])
                if place:
                    accesses[*place, each.type.bits].append(each)
        found: set[Instruction] = set()
        for group in accesses.values():
            if len(Counter(each.opcode for each in group)) == 2:
                needed = self._slice(self._effects.difference(group), self._flow.deciders, self._flow.successors)
                if needed.isdisjoint(group):
                    found.update(each for each in group if each.opcode == "load")
        return found

    def _place(self, address: Operand) -> tuple[Operand, int] | None:
        """A base that is the same throughout a call, and an offset from it."""
        offset, seen = 0, set()
        while (assignments := self._assignments[address]) and address not in seen:
            seen.add(address)
            source, *others = assignments
            if others or source.indices:
                return None
            if source.opcode == "alloca":
                return address, offset
            if source.opcode not in ("move", "getelementptr") and not source.text.startswith("llvm.threadlocal"):
                return None
            address, offset = source.operands[0], offset + source.offset
        return None if address in seen else (address, offset)

    @cached_property
    def _without_failures(self) -> dict[str, list[str]]:
        graph, blocks = self._flow.successors, self._body.blocks
        goals = [label for label in graph if blocks[label][-1].opcode == "ret"]
        hopeful = reachable(self._flow.predecessors, [*goals, *self._flow.loops])
        return {label: [target for target in graph[label] if target in hopeful] for label in graph}

    def waits(self, head: str | None) -> bool:
        """Whether other threads may decide when a loop ends. Without a head, when the function stops recursing."""
        if head not in self._waits:
            graph = self._without_failures
            if head is None:
                blocks: Collection[str] = graph
                exits = [label for label in graph if len(graph[label]) > 1]
            else:
                blocks = self._flow.loops[head].blocks
                exits = [label for label in blocks if any(target not in blocks for target in graph[label])]
            causes = self._slice([self._body.blocks[label][-1] for label in exits], control_dependences(graph), blocks)
            self._waits[head] = not exits or any(
                self._may_synchronise(each) if each.opcode == "call" else each.order is not Order.PLAIN
                for each in causes
            )
        return self._waits[head]
