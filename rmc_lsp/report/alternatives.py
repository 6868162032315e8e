"""The cheaper ways to meet some obligations, each tried against the verifier, and why each was not taken."""

from collections.abc import Iterator, Sequence

from rmc_lsp.ir.function import EdgeKind
from rmc_lsp.planner.facts import Facts
from rmc_lsp.planner.obligations import Obligation
from rmc_lsp.planner.plan import Placement
from rmc_lsp.planner.verify import Failure, Verifier, is_strong_enough
from rmc_lsp.report.document import Code, Line
from rmc_lsp.report.lost_dependency import why_no_dependency
from rmc_lsp.report.results import Choice, FunctionResult
from rmc_lsp.report.wording import describe_walk, edge_text, number
from rmc_lsp.targets.table import Mechanism, Reach, Role

_FREE = (Role.CTRL, Role.DATA)
_GOALS = {
    EdgeKind.EXECUTION: "does not hold back later accesses until a read is done",
    EdgeKind.VISIBILITY: "does not order the visibility of writes",
    EdgeKind.PUSH: "is not a full fence, as a push needs",
}


class Alternatives:
    def __init__(
        self, result: FunctionResult, facts: Facts, obligations: Sequence[Obligation], used: Sequence[Choice]
    ) -> None:
        self._result = result
        self._facts = facts
        self._target = result.request.target
        self._obligations = obligations
        self._paid = [choice for choice in used if choice.mechanism.role not in _FREE]

    def reasons(self) -> Iterator[Line]:
        if self._paid:
            yield from self._dependencies()
            for choice in self._paid:
                if choice.mechanism.role is Role.FENCE:
                    yield from self._weaker_fences(choice)
            yield from self._ordered_accesses()

    def _failure(self, placements: Sequence[Placement], obligations: Sequence[Obligation]) -> Failure | None:
        return Verifier(self._facts, self._target, placements).first_failure(obligations)

    def _everywhere(self, *roles: Role) -> list[Placement]:
        nodes = {node for each in self._obligations for node in (*each.starts, *each.ends)}
        nodes |= self._facts.dependence.branches.keys()
        kinds = [mechanism.kind for mechanism in self._target.mechanisms if mechanism.role in roles]
        return [Placement(kind, node=node) for kind in kinds for node in sorted(nodes)]

    def _with_walk(self, reason: Line, failure: Failure) -> Line:
        return *reason, " (", *describe_walk(self._result.function, failure.walk), ")"

    def _dependencies(self) -> Iterator[Line]:
        if not any(mechanism.role in _FREE for mechanism in self._target.mechanisms):
            return
        everything = self._everywhere(*_FREE)
        execution = [each for each in self._obligations if each.kind is EdgeKind.EXECUTION]
        others = [each for each in self._obligations if each.kind is not EdgeKind.EXECUTION]
        if failure := self._failure(everything, others):
            reason = f"no dependency: one can delay an access, but that gives no {failure.obligation.kind}"
            yield self._with_walk((reason,), failure)
        elif failure := self._failure(everything, execution):
            reason_line = why_no_dependency(self._result.function, self._facts, failure)
            yield self._with_walk(("no dependency: ", *reason_line), failure)
        elif any(m.role in _FREE and not self._result.request.allows(m) for m in self._target.mechanisms):
            yield ("no dependency: your policy forbids it",)
        else:
            yield ("a dependency would do, but other edges need this barrier anyway",)

    def _weaker_fences(self, choice: Choice) -> Iterator[Line]:
        rest = [each for each in self._result.plan.placements if each != choice.placement]
        for weaker in self._target.mechanisms:
            if weaker.role not in (Role.FENCE, Role.BRANCH_FENCE) or weaker.cost >= choice.mechanism.cost:
                continue
            swapped = [*rest, choice.placement._replace(kind=weaker.kind), *self._everywhere(Role.CTRL)]
            name = ("not ", Code(weaker.kind), ": ")
            if not self._result.request.allows(weaker):
                yield *name, "your policy forbids it"
            elif failure := self._failure(swapped, self._obligations):
                yield self._with_walk((*name, *self._too_weak(weaker, failure)), failure)
            elif failure := self._failure(swapped, self._facts.obligations):
                edges = [self._result.function.edges[edge] for edge in failure.obligation.derivation.shortest]
                yield *name, "the same barrier also serves ", Code(edge_text(edges[0]) if edges else "rmc_push()")

    def _too_weak(self, mechanism: Mechanism, failure: Failure) -> Line:
        obligation = failure.obligation
        if is_strong_enough(mechanism, obligation):
            if mechanism.role is Role.BRANCH_FENCE:
                return ("it works only after a branch on the value read",)
            return ("it does not order a read-modify-write whose result is discarded",)
        reach: Reach = getattr(mechanism, obligation.kind.value)
        if reach is Reach.NEVER or obligation.constraint is None:
            return (f"it {_GOALS[obligation.kind]}",)
        tag = obligation.constraint.source if reach is Reach.FROM_WRITES else obligation.constraint.destination
        return f"it orders only {reach}, and ", Code(tag), " may write" if reach is Reach.INTO_READS else " may read"

    def _ordered_accesses(self) -> Iterator[Line]:
        """Acquire and release, which cost less than a fence each time but may run more often."""
        if not any(choice.mechanism.role is Role.FENCE for choice in self._paid):
            return
        kinds = {each.kind for each in self._obligations}
        role = Role.ACQUIRE if kinds == {EdgeKind.EXECUTION} else Role.RELEASE
        mechanism = next((each for each in self._target.mechanisms if each.role is role), None)
        if mechanism is None or EdgeKind.PUSH in kinds:
            return
        name = ("not ", Code(mechanism.kind), ": ")
        free, needed = self._everywhere(*_FREE), self._everywhere(role)
        if not self._result.request.allows(mechanism):
            yield *name, "your policy forbids it"
        elif failure := self._failure(free + needed, self._obligations):
            yield self._with_walk((*name, *self._cannot_convert(mechanism, failure)), failure)
        else:
            for spare in list(needed):
                if not self._failure(free + [each for each in needed if each != spare], self._obligations):
                    needed.remove(spare)
            cost = mechanism.cost * sum(map(self._facts.weight, needed))
            paid = sum(choice.mechanism.cost * choice.weight for choice in self._paid)
            shared = "" if cost >= paid else ", but the fence serves other edges too"
            yield *name, f"it would cost {number(cost)} against {number(paid)}{shared}"

    def _cannot_convert(self, mechanism: Mechanism, failure: Failure) -> Line:
        obligation, walk = failure
        assert obligation.constraint is not None
        acquire = mechanism.role is Role.ACQUIRE
        if not is_strong_enough(mechanism, obligation) or (acquire and walk[0].node in self._facts.discarded):
            return self._too_weak(mechanism, failure)
        tag = obligation.constraint.source if acquire else obligation.constraint.destination
        return Code(tag), f" includes an access that cannot be made {'an' if acquire else 'a'} {mechanism.kind}"
