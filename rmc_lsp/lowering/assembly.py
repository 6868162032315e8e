"""The inline assembly of each mechanism, as statements."""

from rmc_lsp.targets.table import Mechanism, Reach, Target

_ACQUIRE, _ACQ_REL = "2", "4"


def fence(target: Target, mechanism: Mechanism, *, sees_restrict: bool) -> str:
    """clang lets two things cross a memory clobber: `restrict` accesses, and stores to a local that escapes later.

    A fence that clang knows holds back both. Where that is not free, `exposing_a_local` holds back the second.
    """
    if mechanism.statement:
        return mechanism.statement
    lines = "\\n\\t".join(mechanism.instruction.split("; "))
    plain, is_signalled = _volatile(lines, ""), sees_restrict or target.signal_fence_is_free
    if mechanism.visibility is Reach.NEVER:
        return f"{plain} __atomic_signal_fence({_ACQUIRE});" if is_signalled else plain
    if is_signalled:
        return f"__atomic_signal_fence({_ACQ_REL}); {plain}"
    return exposing_a_local(lines)


def exposing_a_local(lines: str = "") -> str:
    """From here on, clang takes a memory clobber to cover every local whose address is taken. It costs gcc nothing."""
    return f'{{ int rmc__local; __asm__ __volatile__("{lines}" : "=g"(rmc__local) : : "memory"); }}'


def warning_callers() -> str:
    """Without any `asm` in a function, clang 14 moves a caller's accesses to a `static` variable across the call."""
    return '__asm__ __volatile__("" : :);'


def added_branch(target: Target, value: str) -> str:
    lines = "\\n\\t".join(target.added_branch.split("; "))
    return _volatile(f"{lines}\\n1:", f'"r"({value})', target.branch_clobbers)


def dependent_zero(target: Target, value: str, zero: str) -> str:
    """Declares a zero that the processor has only once it has the value."""
    return f'__typeof__(sizeof 0) {zero}; __asm__("{target.dependent_zero}" : "=r"({zero}) : "r"({value}));'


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
