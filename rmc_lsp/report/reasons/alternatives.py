"""The cheaper ways to meet some obligations, each tried against the verifier, and why each was not taken."""

from collections.abc import Iterator
from typing import NamedTuple

from rmc_lsp.ir.function import EdgeKind
from rmc_lsp.ir.instructions import AccessKind
from rmc_lsp.planner.verify import Failure, Verifier, is_strong_enough
from rmc_lsp.report.captions import DEPENDENCIES, name_of_kind
from rmc_lsp.report.document import Code, Inline, Line
from rmc_lsp.report.reasons.demands import Account
from rmc_lsp.report.reasons.lost_dependency import why_no_dependency
from rmc_lsp.report.results import Choice
from rmc_lsp.report.wording import describe_walk, edge_text, number
from rmc_lsp.targets.table import Mechanism, Reach, Role


class Reason(NamedTuple):
    option: Inline  # to follow "not"
    cause: Line
    walk: Line = ()  # one that the option would leave uncut


_DEPENDENCY = "a dependency"
_FORBIDDEN = ("your policy forbids it",)
_PUSH = Reason("a weaker fence", ("none waits until all threads can see what came before",))
_NO_PAIR = Reason("a release and an acquire", ("they push only from a tag on one write to a tag on one read",))
_SHORTFALLS = {
    EdgeKind.EXECUTION: "it does not hold back later accesses until a read is done",
    EdgeKind.VISIBILITY: "it does not make writes visible in order",
}
_LIMITS = {
    Reach.FROM_WRITES: ("it orders only earlier writes", "read"),
    Reach.FROM_UPDATES: ("it orders only earlier writes", "read"),
    Reach.INTO_WRITES: ("it holds back only writes", "read"),
    Reach.INTO_READS: ("it holds back only reads", "write"),
}


class Alternatives:
    def __init__(self, account: Account) -> None:
        self._account = account
        self._request = account.result.request
        self._paid = [choice for choice in account.choices if choice.mechanism.role not in DEPENDENCIES]

    def reasons(self) -> Iterator[Reason]:
        """The one that matters most comes first."""
        if self._paid:
            yield from self._dependencies()
            for choice in self._paid:
                if choice.mechanism.role is Role.FENCE:
                    yield from self._weaker_fences(choice)
            yield from self._ordered_accesses()

    def _failing(self, option: Inline, cause: Line, failure: Failure) -> Reason:
        return Reason(option, cause, describe_walk(self._account.function, failure.walk))

    def _dependencies(self) -> Iterator[Reason]:
        account = self._account
        free = [mechanism for mechanism in account.target.mechanisms if mechanism.role in DEPENDENCIES]
        if not free:
            return
        failure = failure_despite_dependencies(account)
        if failure is None:
            is_allowed = all(map(self._request.allows, free))
            yield Reason(_DEPENDENCY, ("other edges need this barrier anyway",) if is_allowed else _FORBIDDEN)
        elif failure.obligation.kind is EdgeKind.PUSH:
            yield _PUSH
        elif failure.obligation.kind is EdgeKind.VISIBILITY:
            yield self._failing(_DEPENDENCY, ("it can delay an access, but not make writes visible in order",), failure)
        else:
            yield self._failing(
                _DEPENDENCY, why_no_dependency(account.function, account.facts, account.target, failure), failure
            )

    def _weaker_fences(self, choice: Choice) -> Iterator[Reason]:
        account = self._account
        rest = [each for each in account.result.plan.placements if each != choice.placement]
        rest += account.everywhere(Role.CTRL)
        for weaker in account.target.mechanisms:
            if weaker.role not in (Role.FENCE, Role.BRANCH_FENCE) or weaker.cost >= choice.mechanism.cost:
                continue
            swapped = Verifier(account.facts, account.target, [*rest, choice.placement._replace(kind=weaker.kind)])
            name = Code(name_of_kind(weaker)) if weaker.instruction else f"a {name_of_kind(weaker)}"
            if failure := swapped.first_failure(account.obligations):
                is_push = failure.obligation.kind is EdgeKind.PUSH
                yield _PUSH if is_push else self._failing(name, _too_weak(weaker, failure), failure)
            elif failure := swapped.first_failure():
                edges = failure.obligation.derivation.shortest
                served = edge_text(account.function.edges[edges[0]]) if edges else "rmc_push()"
                yield Reason(name, ("the same barrier also serves ", Code(served)))
            elif not self._request.allows(weaker):
                yield Reason(name, _FORBIDDEN)

    def _ordered_accesses(self) -> Iterator[Reason]:
        """Acquire and release, which cost less than a fence each time but may run more often."""
        account = self._account
        if not any(choice.mechanism.role is Role.FENCE for choice in self._paid):
            return
        kinds = {each.kind for each in account.obligations}
        role, name = (Role.ACQUIRE, "an acquire") if kinds == {EdgeKind.EXECUTION} else (Role.RELEASE, "a release")
        mechanism = next((each for each in account.target.mechanisms if each.role is role), None)
        ends = [each.starts if role is Role.ACQUIRE else each.ends for each in account.obligations]
        accesses = [account.facts.accesses[node] for nodes in ends for node in account.facts.accesses.keys() & nodes]
        has_update = any(access.kind in (AccessKind.RMW, AccessKind.CAS) for access in accesses)
        if mechanism is None or (mechanism.only_updates and not has_update):
            return
        if EdgeKind.PUSH in kinds:
            pushes = [each for each in account.obligations if each.kind is EdgeKind.PUSH and each.constraint]
            if mechanism.push is Reach.IN_PAIRS and not all(each.is_pair for each in pushes):
                yield _NO_PAIR
            return
        free, needed = account.everywhere(*DEPENDENCIES, Role.RECHECK), account.everywhere(role)
        if not self._request.allows(mechanism):
            yield Reason(name, _FORBIDDEN)
        elif failure := account.failure(free + needed, account.obligations):
            yield self._failing(name, self._cannot_convert(mechanism, name, failure), failure)
        else:
            for spare in list(needed):
                if not account.failure(free + [each for each in needed if each != spare], account.obligations):
                    needed.remove(spare)
            cost = mechanism.cost * sum(map(account.facts.weight, needed))
            paid = sum(choice.mechanism.cost * choice.weight for choice in self._paid)
            shared = "" if cost >= paid else ", but the fence serves other edges too"
            yield Reason(name, (f"it would cost {number(cost)} against {number(paid)}{shared}",))

    def _cannot_convert(self, mechanism: Mechanism, name: str, failure: Failure) -> Line:
        obligation, walk = failure
        assert obligation.constraint is not None
        acquire = mechanism.role is Role.ACQUIRE
        if not is_strong_enough(mechanism, obligation) or (acquire and walk[0].node in self._account.facts.discarded):
            return _too_weak(mechanism, failure)
        tag = obligation.constraint.source if acquire else obligation.constraint.destination
        return Code(tag), f" includes an access that cannot be made {name}"


def failure_despite_dependencies(account: Account) -> Failure | None:
    """Of the strongest obligation that the code's own dependencies do not meet."""
    strongest_first = (EdgeKind.PUSH, EdgeKind.VISIBILITY, EdgeKind.EXECUTION)
    obligations = sorted(account.obligations, key=lambda each: strongest_first.index(each.kind))
    return account.failure(account.everywhere(*DEPENDENCIES), obligations)


def _too_weak(mechanism: Mechanism, failure: Failure) -> Line:
    obligation = failure.obligation
    if is_strong_enough(mechanism, obligation):
        if mechanism.role is Role.BRANCH_FENCE:
            return ("it works only after a branch on the value read",)
        return ("it does not order a read-modify-write whose result is discarded",)
    reach: Reach = getattr(mechanism, obligation.kind.value)
    if reach not in _LIMITS or obligation.constraint is None:
        return (_SHORTFALLS[obligation.kind],)
    limit, verb = _LIMITS[reach]
    tag = obligation.constraint.source if obligation.kind is EdgeKind.VISIBILITY else obligation.constraint.destination
    return f"{limit}, and ", Code(tag), f" may {verb}"
