"""Rewrites a preprocessed file so that a stock compiler emits its plans."""

from collections.abc import Sequence

from rmc_lsp.frontend.preprocess.output import Preprocessed
from rmc_lsp.ir.function import EdgeKind, Function
from rmc_lsp.ir.handles import Form, Use
from rmc_lsp.ir.instructions import Access, AccessKind, Push
from rmc_lsp.ir.source import Extent
from rmc_lsp.lowering import assembly, sanitizer
from rmc_lsp.lowering.callees import protect_callees
from rmc_lsp.lowering.changes import Change, Changes, Layer, Tokens
from rmc_lsp.lowering.dependencies import reads_to_keep, uses_to_hide
from rmc_lsp.lowering.dialects import RELAXED, RELEASE, C, CPlusPlus, Dialect, Treatment
from rmc_lsp.lowering.markers import NOTHING, remove_markers
from rmc_lsp.lowering.orders import add_to_address, strengthen
from rmc_lsp.lowering.sites import Code, Sites
from rmc_lsp.lowering.treatments import fences_after_exchanges, treatments
from rmc_lsp.lowering.updates import protect_updates
from rmc_lsp.planner.dependence.marks import Dependence
from rmc_lsp.planner.facts import facts_of
from rmc_lsp.planner.plan import Plan
from rmc_lsp.targets.table import Reach, Role, Target

# What our own code would set off. The first two keep each compiler quiet about the other's names.
_QUIET = (
    "pragmas unknown-warning-option cast-qual cast-align declaration-after-statement unused-value unused-variable "
    "long-long switch-unreachable covered-switch-default unreachable-code dangling-else empty-body "
    "implicit-fallthrough sign-conversion conversion comma int-to-pointer-cast pointer-to-int-cast tsan"
)
_QUIET_WHEN_HIDING = "sign-compare"


def rewrite(
    source: Preprocessed, language: str, target: Target, planned: Sequence[tuple[Function, Plan]]
) -> dict[int, Change]:
    """The changes to each token, by its index. Raises `CannotLowerError`."""
    changes = Changes(source)
    dialect = C(changes) if language == "c" else CPlusPlus(changes)
    marker_orders: dict[int, Treatment] = {}
    for function, plan in planned:
        _Rewriter(changes, dialect, target, function, plan).run(marker_orders)
    protect_callees(changes, (function for function, _ in planned))
    valueless = {
        changes.tokens(extent).first
        for function, _ in planned
        for extent in function.valueless
        if changes.text.closing(changes.tokens(extent).first + 1) == changes.tokens(extent).last
    }
    remove_markers(changes, dialect, target.rmw_is_fence and not changes.is_sanitized, marker_orders, valueless)
    return changes.finish()


class _Rewriter:
    def __init__(self, changes: Changes, dialect: Dialect, target: Target, function: Function, plan: Plan) -> None:
        self._changes = changes
        self._dialect = dialect
        self._target = target
        self._function = function
        self._plan = plan
        self._placements = list(dict.fromkeys((*plan.placements, *fences_after_exchanges(function, target))))
        self._variables: list[str] = []
        self._saved: dict[int, str] = {}
        self._loaded: set[Extent] = set()
        self._updates = protect_updates(function, {*self._nodes(Role.RELEASE)})
        self._annotations = sanitizer.annotate(function, plan, target) if changes.is_sanitized else sanitizer.NONE

    def run(self, marker_orders: dict[int, Treatment]) -> None:
        function = self._function
        for node, treatment in self._treatments().items():
            strengthen(self._changes, self._dialect, function.nodes[node], treatment, marker_orders)
        Sites(self._changes, self._dialect, function, self._variables).fill(self._code())
        self._keep_results()
        uses = [*self._add_addresses(), *self._hidden()]
        hidden = {(use.extent, use.form is Form.OBJECT): use for use in uses}  # `table[i]` can be both
        for use in hidden.values():
            self._wrap(use, Layer.ADDRESS if use.form is Form.OBJECT else Layer.HIDE, self._dialect.hide(use.form))
        for each in function.nodes:
            if isinstance(each.instruction, Push):  # its fence is among the placements
                self._changes.replace(self._changes.tokens(each.extent), NOTHING)
        self._open_body(_QUIET.split() + [_QUIET_WHEN_HIDING] * bool(hidden))

    def _nodes(self, role: Role) -> list[int]:
        return [
            each.node for each in self._placements if self._target[each.kind].role is role and each.node is not None
        ]

    def _treatments(self) -> dict[int, Treatment]:
        function, relied_on = self._function, self._relied_on()
        orders = [(node, RELAXED) for node in (reads_to_keep(function, *relied_on) if relied_on else ())]
        orders += [(node, RELEASE) for node in self._updates.releases]
        orders += self._annotations.orders.items()
        return treatments(function, self._plan, self._target, orders, sees_restrict=self._changes.has_restrict)

    def _relied_on(self) -> tuple[Dependence, list[int], list[int]] | None:
        """The accesses and the branches that the program's own dependencies must reach."""
        accesses, branches = self._nodes(Role.DATA), self._nodes(Role.CTRL)
        return (facts_of(self._function).dependence(self._target), accesses, branches) if accesses or branches else None

    def _add_addresses(self) -> list[Use]:
        """Gives the reads' values to hide: a test of one must not let the compiler work out the saved copy."""
        added = [each for each in self._placements if self._target[each.kind].role is Role.ADDED_ADDR]
        for each in added:
            assert each.read is not None
            assert each.node is not None
            zero = self._changes.name("zero")
            statements = assembly.dependent_zero(self._target, self._save(each.read), zero)
            add_to_address(self._changes, self._dialect, self._function.nodes[each.node], statements, zero)
        return [self._result_of(each.read) for each in added if each.read is not None]

    def _code(self) -> Code:
        function = self._function
        on_arcs = [
            (arc, assembly.arm(self._changes.number()))
            for branch in self._nodes(Role.CTRL)
            for arc in function.arcs_out[branch]
        ]
        for placement in self._placements:
            if placement.arc is not None and placement.read is not None:
                on_arcs.append((placement.arc, assembly.added_branch(self._target, self._save(placement.read))))
        for placement in self._placements:
            if placement.arc is not None and placement.read is None:
                mechanism, sees_restrict = self._target[placement.kind], self._changes.has_restrict
                on_arcs.append((placement.arc, assembly.fence(self._target, mechanism, sees_restrict=sees_restrict)))
        on_arcs += self._annotations.statements
        code: Code = {}
        for arc, statement in sorted(on_arcs, key=lambda each: each[0]):
            if (site := function.arcs[arc].site) is not None:
                code.setdefault((site.anchor, site.extent), []).append(statement)
        return code

    def _result_of(self, node: int) -> Use:
        """The smallest expression that has the value which the node reads."""
        access = self._function.nodes[node].instruction
        assert isinstance(access, Access)
        assert access.result is not None
        uses = (use for use in self._function.uses if use.local == access.result.number and use.form is not Form.OBJECT)
        return min(uses, key=lambda use: use.extent.end - use.extent.start)

    def _save(self, read: int) -> str:
        if read not in self._saved:
            self._variables.append(name := self._changes.name("read"))
            self._saved[read], use = name, self._result_of(read)
            self._wrap(use, Layer.SAVE, self._dialect.save(name, use.form))
        return self._saved[read]

    def _keep_results(self) -> None:
        """Once this function is inlined, a result that it uses may turn out to be dead."""
        if not any(mechanism.needs_result for mechanism in self._target.mechanisms):
            return
        facts = facts_of(self._function)
        reads = {node for each in facts.obligations for node in (*each.starts, *(each.ends if each.is_pair else ()))}
        for node in sorted(reads - facts.discarded):
            access = facts.accesses.get(node)
            if access is not None and access.kind is AccessKind.RMW and not access.result_kept:
                use = self._result_of(node)
                self._wrap(use, Layer.SAVE, self._dialect.save(None, use.form))

    def _hidden(self) -> list[Use]:
        dependent = uses_to_hide(self._function, *relied_on) if (relied_on := self._relied_on()) else []
        return [*self._updates.operands, *dependent]

    def _wrap(self, use: Use, layer: Layer, wrapping: tuple[str, str]) -> None:
        tokens = self._changes.tokens(use.extent)
        if use.form is Form.ATOMIC and use.extent not in self._loaded:
            self._loaded.add(use.extent)
            self._changes.wrap(tokens, Layer.LOAD, "(", ").load()")
        self._changes.wrap(tokens, layer, *wrapping)

    def _has_own_fence(self) -> bool:
        """Whether the plan may count on the user's `asm` to order stores."""
        facts = facts_of(self._function)
        fences = (self._target.fence_spelt(each.assembly) for each in facts.accesses.values() if each.assembly)
        return bool(facts.obligations) and any(each and each.visibility is not Reach.NEVER for each in fences)

    def _orders_callers(self) -> bool:
        obligations = facts_of(self._function).obligations
        return any(each.from_pre or each.to_post or each.kind is EdgeKind.PUSH for each in obligations)

    def _open_body(self, warnings: list[str]) -> None:
        changes = self._changes
        opening = changes.tokens(Extent(self._function.body, self._function.body + 1)).first
        closing = changes.separators(opening)[-1]
        ignored = "".join(f'#pragma GCC diagnostic ignored "-W{warning}"\n' for warning in warnings)
        declared = "".join(f"unsigned long {name} = 0; " for name in self._variables)
        if declared and changes.words[opening - 1] == "try" and not _is_constructor_or_destructor(self._function):
            last = closing  # the handlers need the variables too
            while changes.text.word(last + 1) == "catch":
                last = changes.separators(changes.separators(last + 2)[-1] + 1)[-1]
            changes.wrap(Tokens(opening - 1, last), Layer.ARM, f"{{ {declared}", "}")
            declared = ""
        while changes.words[opening + 1] == "__label__":  # these have to come first
            opening = changes.words.index(";", opening + 1)
        start = declared  # code goes ahead of the pragmas, or it would be given a later line
        if self._has_own_fence():
            start += assembly.exposing_a_local()
        elif self._orders_callers():
            start += assembly.warning_callers()
        start += f"\n#pragma GCC diagnostic push\n{ignored}"
        changes.wrap(Tokens(opening, opening), Layer.ORDER, "", start)
        changes.wrap(Tokens(closing, closing), Layer.ORDER, "\n#pragma GCC diagnostic pop\n")


def _is_constructor_or_destructor(function: Function) -> bool:
    """Their handlers throw again, which those of an ordinary `try` would not."""
    *owners, name = function.name.split("::")
    return owners[-1:] == [name.removeprefix("~")]
