"""The inline assembly of each mechanism, as statements."""

from rmc_lsp.targets.table import Mechanism, Target


def fence(mechanism: Mechanism) -> str:
    return _volatile("\\n\\t".join(mechanism.instruction.split("; ")), "")


def added_branch(target: Target, value: str) -> str:
    lines = "\\n\\t".join(target.added_branch.split("; "))
    return _volatile(f"{lines}\\n1:", f'"r"({value})', target.branch_clobbers)


def arm(number: int) -> str:
    """Unlike any other, so that arms cannot be merged or become a select, and no access can be lifted out of one."""
    return _volatile("", f'"i"({number})')


def keep(value: str) -> str:
    return f'__asm__ __volatile__("" : : "r"({value}));'


def hide(variable: str, number: int) -> str:
    """Each has its own number, so what the optimiser learns about one copy of a value says nothing of another."""
    return f'__asm__("" : "+r"({variable}) : "i"({number}));'


def _volatile(template: str, inputs: str, clobbers: tuple[str, ...] = ()) -> str:
    listed = ", ".join(f'"{each}"' for each in ("memory", *clobbers))
    return f'__asm__ __volatile__("{template}" : : {inputs}{" " * bool(inputs)}: {listed});'
