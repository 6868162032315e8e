"""Read-modify-writes, as instructions and as the calls that clang emits for large or unaligned objects."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from rmc_lsp.explorer.machine.code import Operation
from rmc_lsp.explorer.machine.reading.types import Type, integer, struct
from rmc_lsp.explorer.machine.running import arithmetic
from rmc_lsp.explorer.machine.running.site import Site
from rmc_lsp.explorer.machine.state import Thread, Update
from rmc_lsp.explorer.machine.values import Bits, Halt, Undefined, defined, failure, ones, split
from rmc_lsp.explorer.machine.world import World
from rmc_lsp.ir.instructions import Order

LIBRARY_CALL = re.compile(r"__atomic_(load|store|exchange|compare_exchange|fetch_[a-z]+)(?:_(\d+))?")
_ORDERS = (Order.RELAXED, Order.ACQUIRE, Order.ACQUIRE, Order.RELEASE, Order.ACQ_REL, Order.SEQ_CST)


@dataclass(slots=True)
class _Modification(Update):
    combine: arithmetic.Binary
    operand: Bits
    size: int

    def written(self, read: Bits) -> tuple[Bits]:
        try:
            return (self.combine(read, self.operand) | 0,)
        except Halt:  # the thread fails when it goes on
            return (Undefined(0, ones(self.size * 8)),)


@dataclass(slots=True)
class _Comparison(Update):
    expected: Bits
    desired: Bits

    def written(self, read: Bits) -> tuple[Bits] | None:
        """Padding counts as zero."""
        return (self.desired | 0,) if split(read)[0] == split(self.expected)[0] else None


def _operator(name: str, kind: Type) -> arithmetic.Binary:
    if name in ("xchg", "exchange"):
        return lambda _, new: new
    return arithmetic.binary({"max": "smax", "min": "smin"}.get(name, name), kind)


def _modify(world: World, thread: Thread, address: Bits, update: _Modification, order: Order) -> Bits:
    read, _ = world.memory.update(thread, address, update.size, update, order=order)
    update.combine(read, update.operand)
    return read


def _compare(
    world: World, thread: Thread, address: Bits, size: int, update: _Comparison, **details: Bits
) -> tuple[Bits, bool]:
    world.has_prefix_chosen |= thread.is_prefix and details["is_weak"]
    read, has_written = world.memory.update(thread, address, size, update, **details)
    if Undefined(0, ones(size * 8)) in (read, update.expected):
        raise failure("it compares a value that is not initialised")
    return read, has_written


def checking_alignment(site: Site, operation: Operation) -> Operation:
    """An atomic instruction may tear or trap at an address that is not a multiple of its size."""
    address, size = site.operands[0], site.instruction.type.stored

    def checked(thread: Thread, registers: list[Bits]) -> int:
        if registers[address] % size:
            site.world.memory.block_at(thread, registers[address], size)  # a wild pointer is the likelier cause
            raise failure(f"an atomic access of {size} bytes is misaligned")
        return operation(thread, registers)

    return checked


def modify(site: Site) -> Operation:
    world, instruction = site.world, site.instruction
    combine, size, order = _operator(instruction.text, instruction.type), instruction.type.stored, instruction.order
    return site.doing(
        lambda thread, at, operand: _modify(world, thread, at, _Modification(combine, operand, size), order)
    )


def compare_exchange(site: Site) -> Operation:
    world, instruction = site.world, site.instruction
    size, shift = instruction.type.stored, struct([instruction.type, integer(1)]).offsets[1] * 8
    details = {"order": instruction.on_failure, "on_success": instruction.order, "is_weak": instruction.is_weak}

    def action(thread: Thread, address: Bits, expected: Bits, desired: Bits) -> Bits:
        read, has_written = _compare(world, thread, address, size, _Comparison(expected, desired), **details)
        return read | has_written << shift

    return site.doing(action)


def _order(number: Bits) -> Order:
    if defined(number) >= len(_ORDERS):
        raise failure(f"{number} is not a memory order")
    return _ORDERS[defined(number)]


def library_call(site: Site, name: str, size: str | None) -> Operation:
    """With a size in its name it passes values, and otherwise it takes the size and passes pointers to them."""
    by_value = partial(_sized_call(name), site.world)
    if size:
        return site.doing(lambda thread, *operands: by_value(thread, int(size), *operands))
    memory = site.world.memory

    def by_reference(thread: Thread, size: Bits, address: Bits, *rest: Bits) -> Bits:
        size, operands = defined(size), list(rest)
        result = operands.pop(-2) if name in ("load", "exchange") else None
        if name != "load":
            given = int(name == "compare_exchange")
            operands[given] = memory.load(thread, operands[given], size)
        value = by_value(thread, size, address, *operands)
        if result is not None:
            memory.store(thread, result, size, value)
        return value

    return site.doing(by_reference)


def _sized_call(name: str) -> Callable[..., Bits]:
    def load(world: World, thread: Thread, size: int, address: Bits, order: Bits) -> Bits:
        return world.memory.load(thread, address, size, _order(order))

    def store(world: World, thread: Thread, size: int, address: Bits, value: Bits, order: Bits) -> None:
        world.memory.store(thread, address, size, value, _order(order))

    def compare(world: World, thread: Thread, size: int, address: Bits, expected: Bits, *rest: Bits) -> bool:
        desired, on_success, on_failure = rest
        update = _Comparison(world.memory.load(thread, expected, size), desired)
        # The call does not say whether the source asked for a weak one, and the library's never fails spuriously.
        details = {"order": _order(on_failure), "on_success": _order(on_success), "is_weak": False}
        read, has_written = _compare(world, thread, address, size, update, **details)
        if not has_written:
            world.memory.store(thread, expected, size, read)
        return has_written

    def fetch(world: World, thread: Thread, size: int, address: Bits, operand: Bits, order: Bits) -> Bits:
        update = _Modification(_operator(name.removeprefix("fetch_"), integer(size * 8)), operand, size)
        return _modify(world, thread, address, update, _order(order))

    calls: dict[str, Callable[..., Bits]] = {"load": load, "store": store, "compare_exchange": compare}
    return calls.get(name, fetch)
