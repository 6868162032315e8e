"""Lines for the end of a lowered file, which stop its build on any CPU but the one that it was planned for."""

from rmc_lsp.targets.table import Target


def for_preprocessed(target: Target, *, is_clang: bool) -> str:
    """The CPU's macros are gone. clang still obeys directives in such text, and gcc still knows its builtins."""
    if is_clang:
        return _unless(" || ".join(f"__is_target_arch({name})" for name in target.cpu.clang_names), target)
    return f"{target.cpu.gcc_proof} /* {_complaint(target)} */\n"


def for_source(target: Target) -> str:
    """gcc's proof outlasts preprocessing, in case another compiler finishes the job."""
    cpu = target.cpu
    tests = [
        "(" + " || ".join(f"defined({name})" for name in cpu.signs) + ")",
        *(f"{name} >= {value}" for name, value in cpu.least),
        *(f"!defined({name})" for name in cpu.unless),
    ]
    return _unless(" && ".join(tests), target, f"#elif !defined(__clang__)\n{cpu.gcc_proof}\n")


def _unless(condition: str, target: Target, otherwise: str = "") -> str:
    return f'#if !({condition})\n#error "{_complaint(target)}"\n{otherwise}#endif\n'


def _complaint(target: Target) -> str:
    return f"the barriers in this file were planned for {target.name}, and are wrong for any other CPU"
