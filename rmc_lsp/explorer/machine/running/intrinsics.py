"""The functions that LLVM itself defines."""

import operator
import re
from collections.abc import Callable

from rmc_lsp.explorer.machine.blocks import Description, Storage
from rmc_lsp.explorer.machine.code import Operation
from rmc_lsp.explorer.machine.reading.types import Shape, Type
from rmc_lsp.explorer.machine.running import arithmetic
from rmc_lsp.explorer.machine.running.mathematics import ON_FLOATS
from rmc_lsp.explorer.machine.running.site import Decoder, Site
from rmc_lsp.explorer.machine.state import Thread
from rmc_lsp.explorer.machine.values import Bits, Undefined, defined, failure, ones, signed, unsupported
from rmc_lsp.explorer.program import Kind
from rmc_lsp.ir.instructions import Order

_NOTHING = re.compile(
    r"prefetch|stackrestore|stacksave|va_end|donothing|sideeffect|invariant\.|dbg\.|var\.annotation|fake\.use"
    r"|x86\.sse2\.(pause|lfence)|x86\.sse\.sfence|aarch64\.(hint|isb|prefetch)|riscv\.pause|ppc\.isync|is\.constant"
)
_FIRST_OPERAND = re.compile(r"(launder|strip)\.invariant\.group|(ptr\.)?annotation")
_CHECKED = re.compile(r"([su])(add|sub|mul)\.(with\.overflow|sat)")
_FENCES = {"x86.sse2.mfence": Order.SEQ_CST, "ppc.sync": Order.SEQ_CST, "ppc.lwsync": Order.ACQ_REL}
_ARM_BARRIERS = {15: Order.SEQ_CST, 11: Order.SEQ_CST, 13: Order.ACQUIRE, 9: Order.ACQUIRE}


def _on_integers(width: int) -> dict[str, Callable[..., Bits]]:
    mask = ones(width)

    def of_zero(is_undefined: Bits) -> Bits:
        return Undefined(0, mask) if is_undefined else width

    return {
        "ctpop": lambda a: defined(a).bit_count(),
        "ctlz": lambda a, flag: width - defined(a).bit_length() if a else of_zero(flag),
        "cttz": lambda a, flag: (a & -a).bit_length() - 1 if a else of_zero(flag),
        "bswap": lambda a: int.from_bytes(defined(a).to_bytes(width // 8, "little"), "big"),
        "bitreverse": lambda a: int(f"{defined(a):0{width}b}"[::-1], 2),
        "fshl": lambda a, b, count: (a << width | b) << count % width >> width & mask,
        "fshr": lambda a, b, count: (a << width | b) >> count % width & mask,
        "abs": lambda a, _: abs(signed(a, width)) & mask,
        "ptrmask": operator.and_,
        "objectsize": lambda _, wants_minimum, *__: 0 if wants_minimum else mask,
    }


def _checked(sign: str, name: str, outcome: str, kind: Type) -> arithmetic.Binary:
    width, combine = kind.bits, getattr(operator, name)
    lowest = -(1 << width - 1) if sign == "s" else 0

    def apply(left: Bits, right: Bits) -> Bits:
        exact = combine(signed(left, width), signed(right, width)) if lowest else combine(left, right)
        clamped = min(max(exact, lowest), lowest + ones(width))
        return clamped & ones(width) if outcome == "sat" else exact & ones(width) | (exact != clamped) << kind.size * 8

    return apply


def _copy(site: Site) -> Operation:
    memory = site.world.memory

    def copy(thread: Thread, target: Bits, source: Bits, size: Bits, *_: Bits) -> None:
        if size:
            memory.store(thread, target, size, memory.load(thread, source, size))

    return site.doing(copy)


def _fill(site: Site) -> Operation:
    memory = site.world.memory

    def fill(thread: Thread, target: Bits, byte: Bits, size: Bits, *_: Bits) -> None:
        if size:
            memory.block_at(thread, target, size)
            memory.store(thread, target, size, int.from_bytes(bytes([byte]) * size, "little"))

    return site.doing(fill)


def _thread_local(site: Site) -> Operation:
    def address(thread: Thread, variable: Bits) -> int:
        block = site.world.linker.thread_local(variable, thread.key)
        if block not in thread.thread_locals:
            thread.thread_locals += (block,)
        return block.address

    return site.doing(address)


def _assume(condition: Bits) -> int:
    if not condition:
        raise failure("an assumption that the compiler was given is false")
    return 0


def _trap(*_: Bits) -> int:
    raise failure("it traps")


# The size of a `va_list`, and its contents when every argument is on the stack at the given address.
_LISTS: dict[str, tuple[int, Callable[[int], int]]] = {
    "x86_64": (24, lambda address: 48 | 176 << 32 | address << 64),
    "aarch64": (32, int),
    "powerpc64le": (8, int),
    "riscv64": (8, int),
}


def _start_list(site: Site) -> Operation:
    memory, (size, contents) = site.world.memory, _LISTS[site.world.cpu]

    def start(thread: Thread, address: Bits) -> None:
        frame = thread.frame
        if frame.surplus is None:
            raise unsupported("a variadic argument larger than a word is not supported")
        block = memory.allocate(thread, Storage.STACK, (*site.code.key, site.index), len(frame.surplus) * 8)
        block.describe = lambda: Description("the variadic arguments")
        frame.blocks += (("...", block),)
        for index, argument in enumerate(frame.surplus):
            memory.store(thread, block.address + index * 8, 8, argument)
        memory.store(thread, address, size, contents(block.address))

    return site.doing(start)


def _copy_list(site: Site) -> Operation:
    memory, size = site.world.memory, _LISTS[site.world.cpu][0]
    return site.doing(
        lambda thread, target, source: memory.store(thread, target, size, memory.load(thread, source, size))
    )


def fence(site: Site, orders: list[Order]) -> Operation:
    following = site.following

    def operation(thread: Thread, _: list[Bits]) -> int:
        for order in orders:
            thread.tell(Kind.FENCE, order=order)
        return following

    return operation


_DECODERS: dict[str, Decoder] = {
    "memcpy": _copy,
    "memmove": _copy,
    "memset": _fill,
    "threadlocal": _thread_local,
    "va_start": _start_list,
    "va_copy": _copy_list,
    "assume": lambda site: site.computing(_assume),
    **dict.fromkeys(("trap", "debugtrap", "ubsantrap"), lambda site: site.computing(_trap)),
}


def _function(name: str, kind: Type) -> Callable[..., Bits] | None:
    """For an intrinsic that only computes."""
    stem = name.partition(".")[0]
    if _NOTHING.match(name):
        return lambda *_: 0
    if _FIRST_OPERAND.match(name):
        return lambda first, *_: first
    if stem in ON_FLOATS:
        return arithmetic.on_floats(ON_FLOATS[stem], kind)
    if stem in ("smin", "smax", "umin", "umax"):
        return arithmetic.binary(stem, kind)
    return _on_integers(kind.bits).get(stem) if kind.shape is Shape.INTEGER else None


def intrinsic(site: Site) -> Operation:
    instruction = site.instruction
    name = instruction.text.removeprefix("llvm.")
    if decoder := _DECODERS.get(name.partition(".")[0]):
        return decoder(site)
    if name in _FENCES:
        return fence(site, [_FENCES[name]])
    if name in ("aarch64.dmb", "aarch64.dsb"):
        return fence(site, [order for domain, order in _ARM_BARRIERS.items() if [domain] == instruction.operands])
    if (checked := _CHECKED.match(name)) and instruction.types[0].shape is Shape.INTEGER:
        return site.computing(_checked(checked[1], checked[2], checked[3], instruction.types[0]))
    if function := _function(name, instruction.type):
        return site.computing(function)
    raise unsupported(f"the intrinsic `{instruction.text}` is not supported")
