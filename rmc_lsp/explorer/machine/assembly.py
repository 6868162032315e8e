"""The inline assembly that is known: what does nothing, what pauses, and fences."""

import re

from rmc_lsp.explorer.machine.reading.instructions import Instruction
from rmc_lsp.explorer.machine.values import unsupported
from rmc_lsp.ir.instructions import Order

_PAUSE = re.compile(r"pause|rep|rep nop|nop|yield|isb( sy)?|or (1,1,1|2,2,2|27,27,27|29,29,29|30,30,30|31,31,31)")
_FENCES = {
    Order.SEQ_CST: r"mfence|lock (add|or)[lq]? \$\$0(x0+)?,(-?\d+)?\(%[re]sp\)"
    r"|d[ms]b (ish|osh|sy)|(hw)?sync|fence( rw,rw| iorw,iorw)?",
    Order.ACQUIRE: r"d[ms]b (ish|osh)?ld|fence r,rw",
    Order.ACQ_REL: r"lwsync|fence\.tso",
    Order.RELEASE: r"fence rw,w",
    # These order less than any of C11's fences, so it is safe to take them for none.
    None: r"d[ms]b (ish|osh)?st|lfence|sfence|isync|eieio|fence\.i|fence (r,r|w,w|r,w|w,r|w,rw|rw,r)",
}
_LABEL = re.compile(r"(?:^|(?<=;))\s*\d+:", re.MULTILINE)  # only a jump could use one, and none is known
_OUTPUT = re.compile(r"=&?(?!\*)")


def _statements(text: str) -> list[str]:
    text = re.sub(r"\block\s*[;\n]\s*", "lock ", text.lower())
    text = _LABEL.sub("", text)
    statements = (re.sub(r"\s*,\s*", ",", " ".join(each.split())) for each in re.split(r"[;\n]", text))
    return [each for each in statements if each and not each.startswith(("#", "//"))]


def is_pause(asm: Instruction) -> bool:
    return all(_PAUSE.fullmatch(each) for each in _statements(asm.text))


def fences(asm: Instruction) -> list[Order]:
    found = []
    for statement in _statements(asm.text):
        orders = [order for order, pattern in _FENCES.items() if re.fullmatch(pattern, statement)]
        if not orders and not _PAUSE.fullmatch(statement):
            raise unsupported(f"the assembly `{statement.replace('$$', '$')}` is not supported")
        found += [order for order in orders if order]
    # Without the clobber the compiler may move accesses across it, so it promises nothing.
    return found if "~{memory}" in asm.constraints else []


def passed_through(asm: Instruction) -> list[int]:
    """For each output, the operand that it is tied to."""
    constraints = [each for each in asm.constraints.split(",") if each and not each.startswith("~")]
    inputs = [each for each in constraints if not _OUTPUT.match(each)]
    outputs = [str(number) for number, each in enumerate(constraints) if _OUTPUT.match(each)]
    if any(output not in inputs for output in outputs):
        raise unsupported("assembly with an output that is not also an input is not supported")
    return [inputs.index(output) for output in outputs]
