"""How C and C++ each spell a wrapping. C has statement expressions; C++ has the templates of rmc_lowered.h."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from rmc_lsp.ir.handles import Form
from rmc_lsp.lowering import assembly
from rmc_lsp.lowering.changes import Changes

Wrapping = tuple[str, str]
RELAXED, ACQUIRE, RELEASE, ACQ_REL, SEQ_CST = 0, 2, 3, 4, 5  # as gcc and clang number them
HOLE = "\0"  # stands for the user's own tokens


class Treatment(NamedTuple):
    """What a plan makes of one access. The statements are for a compare-exchange of ours."""

    order: int = RELAXED
    ahead: str = ""  # runs once its operands are evaluated
    on_failure: str = ""  # runs between a first try and a second


def as_expression(statements: str) -> str:
    return f"__extension__({{ {statements} }})"


def around(template: str) -> Wrapping:
    before, after = template.split(HOLE)
    return before, after


class Dialect(ABC):
    true, false = "1", "0"

    def __init__(self, changes: Changes) -> None:
        self._changes = changes

    @abstractmethod
    def hide(self, form: Form) -> Wrapping: ...

    @abstractmethod
    def save(self, variable: str | None, form: Form) -> Wrapping:
        """With no variable, it only keeps the value in a register."""

    @abstractmethod
    def then(self, statements: str) -> Wrapping:
        """Runs the statements after an expression whose value is used."""

    @abstractmethod
    def load(self, order: int) -> Wrapping: ...

    @abstractmethod
    def offset(self, statements: str, zero: str) -> Wrapping:
        """Adds to a pointer the zero that the statements declare. As an integer, or a compiler could drop it."""

    @abstractmethod
    def access(self, operation: str, treatment: Treatment | None) -> list[str]:
        """What goes before, between and after the operands of one of rmc.h's accesses. None means a plain one."""


class C(Dialect):
    def _holding(self, statements: str, form: Form = Form.SCALAR) -> Wrapping:
        """`$` is the expression's value. The comma makes clang load an atomic, and `+` widens a bit-field."""
        operand = f"+({HOLE})" if form is Form.BIT_FIELD else f"((void)0, {HOLE})"
        return around(
            as_expression(f"__auto_type $ = {operand}; {statements} $;").replace("$", self._changes.name("v"))
        )

    def hide(self, form: Form) -> Wrapping:
        number = self._changes.number()
        if form is Form.OBJECT:
            before, after = self.hide(Form.SCALAR)
            return f"(*{before} &(", f") {after})"
        if form is not Form.STRUCT:
            return self._holding(assembly.hide("$", number), form)
        return self._holding(
            "unsigned long $w[(sizeof $ - 1) / sizeof(long) + 1] = {0}, $i; __builtin_memcpy($w, &$, sizeof $); "
            f"for ($i = 0; $i < sizeof $w / sizeof(long); $i++) {assembly.hide('$w[$i]', number)} "
            "__builtin_memcpy((void *)&$, $w, sizeof $);"
        )

    def save(self, variable: str | None, form: Form) -> Wrapping:
        if variable is None:
            return self._holding(_KEEP, form)
        return self._holding(f"{_WORD} {variable} = {_FOLDED}; {assembly.hide(variable, self._changes.number())}", form)

    def then(self, statements: str) -> Wrapping:
        before, after = self._holding("CODE")
        return before, after.replace("CODE", statements)  # which may have a `$` of its own

    def load(self, order: int) -> Wrapping:
        load = f"__auto_type $p = &({HOLE}); __typeof__((void)0, *$p) $; __atomic_load($p, &$, {order}); $;"
        load = _lasting(load, order)
        return around(as_expression(load).replace("$", self._changes.name("v")))

    def store(self, order: int) -> list[str]:
        """Before the left side, in place of the `=`, and after the right side."""
        store = (
            f"__auto_type $p = &({HOLE}); __typeof__((void)0, *$p) $ = ({HOLE}); __atomic_store($p, &$, {order}); $;"
        )
        return as_expression(_lasting(store, order)).replace("$", self._changes.name("v")).split(HOLE)

    def offset(self, statements: str, zero: str) -> Wrapping:
        hidden = assembly.hide(zero, self._changes.number())
        sum = f"__auto_type $ = ({HOLE}); {statements} {zero} += (__typeof__({zero}))$; {hidden} (__typeof__($)){zero};"
        return around(as_expression(sum).replace("$", self._changes.name("v")))

    def access(self, operation: str, treatment: Treatment | None) -> list[str]:
        order, ahead, on_failure = treatment or Treatment()
        body = _C_ACCESSES.get(operation if treatment else "init") or _C_FETCH.replace("OPERATION", operation)
        body = body.replace("FIRST", _C_FIRST_TRY if on_failure else "(").replace("FAILURE", str(failure_order(order)))
        text = (
            as_expression(_C_OBJECT + _lasting(body, order))
            .replace("ORDER", str(order))
            .replace("$", self._changes.name("v"))
        )
        return text.replace("AHEAD", ahead).replace("BETWEEN", on_failure).split(HOLE)


class CPlusPlus(Dialect):
    true, false = "true", "false"

    def hide(self, form: Form) -> Wrapping:
        number = self._changes.number()
        if form is Form.OBJECT:
            return f"rmc__hide_object<{number}>((", "))"
        if form is Form.UNCHANGED:
            return f"rmc__hide_copy<{number}>((", ")).get()"
        return f"rmc__hide<{number}>({'+' * (form is Form.BIT_FIELD)}(", "))"

    def save(self, variable: str | None, form: Form) -> Wrapping:
        operand = "+(" if form is Form.BIT_FIELD else "("
        return (
            f"rmc__save<{self._changes.number()}>({variable}, {operand}" if variable else f"rmc__keep({operand}",
            "))",
        )

    def then(self, statements: str) -> Wrapping:
        return "rmc__then((rmc__value(), (", f"), rmc__void()), {closure(statements)})"

    def load(self, order: int) -> Wrapping:
        return f"rmc__load<{order}>(rmc__at((", ")))"

    def offset(self, statements: str, zero: str) -> Wrapping:
        return "rmc__offset((", f"), {self.zero(statements, zero)})"

    def zero(self, statements: str, zero: str) -> str:
        return f"[&]() __attribute__((__always_inline__)) -> rmc__address {{ {statements} return {zero}; }}"

    def access(self, operation: str, treatment: Treatment | None) -> list[str]:
        operands = {"load": 1, "compare_exchange": 4}.get(operation, 2)
        name = "rmc__init" if treatment is None else f"rmc__{operation}<{treatment.order}>"
        return [f"{name}((", *["), ("] * (operands - 1), f"){fences_of(treatment or Treatment())})"]


def fences_of(treatment: Treatment) -> str:
    """As the last arguments of a call in C++."""
    if treatment.on_failure:
        return f", {closure(treatment.ahead)}, {closure(treatment.on_failure)}"
    return f", {closure(treatment.ahead)}" if treatment.ahead else ""


def closure(statements: str) -> str:
    return f"[&]() __attribute__((__always_inline__)) {{ {statements} }}"


def _lasting(statements: str, order: int) -> str:
    """Half of a push must stay, even if nothing else uses its variable."""
    if order != SEQ_CST:
        return statements
    for builtin in ("__atomic_load(", "__atomic_store("):
        statements = statements.replace(builtin, f"{builtin}(__typeof__(*$p) volatile *)")
    return statements


def failure_order(order: int) -> int:
    return {RELEASE: 0, ACQ_REL: ACQUIRE}.get(order, order)


_WORD = "unsigned long long $w = 0; __builtin_memcpy(&$w, &$, sizeof $ < sizeof $w ? sizeof $ : sizeof $w);"
_FOLDED = "(unsigned long)(sizeof(long) < sizeof $w ? $w ^ $w >> 32 : $w)"
_KEEP = f"{_WORD} {assembly.keep(_FOLDED)}"
# The builtins want a pointer to the type without `_Atomic`, which must not lose the alignment that it had.
_C_OBJECT = (
    f"__auto_type $o = ({HOLE}); typedef __typeof__((void)0, *$o) $t; "
    "typedef $t __attribute__((__aligned__(__alignof__(*$o)))) $a; $a *$p = ($a *)$o; "
)
_C_ACCESSES = {
    "init": f"$t $n = ({HOLE}); (void)(*$p = $n);",
    "load": "$t $; __atomic_load($p, &$, ORDER); $;",
    "store": f"$t $n = ({HOLE}); __atomic_store($p, &$n, ORDER);",
    "exchange": f"$t $n = ({HOLE}), $; __atomic_exchange($p, &$n, &$, ORDER); {_KEEP} $;",
    "compare_exchange": f"$t *$e = ({HOLE}), $n = ({HOLE}); AHEAD "
    f"FIRST 0 != __atomic_compare_exchange($p, $e, &$n, {HOLE}, ORDER, FAILURE));",
}
# It may fail spuriously, since only the second try is reported.
_C_FIRST_TRY = (
    f"$t $c = *$e; __atomic_compare_exchange($p, &$c, &$n, 1, ORDER, FAILURE) || ({as_expression('BETWEEN')},"
)
# The builtins count in bytes, and C counts in elements. The step is 1 for an integer.
# Unless the object is volatile, clang 14 makes a load of an update that changes nothing.
_C_FETCH = (
    f"__typeof__(($t)0 - ($t)0) $n = ({HOLE}) * ((long)(($t)1 + 1) - 1); "
    f"$t $ = __atomic_OPERATION((volatile $a *)$p, $n, ORDER); {assembly.keep('$')} $;"
)
