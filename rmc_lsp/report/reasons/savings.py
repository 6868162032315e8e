"""What the user could change to pay less. Whatever asks for less order says so with an "if"."""

from dataclasses import replace

from rmc_lsp.ir.function import EdgeKind
from rmc_lsp.ir.instructions import AccessKind
from rmc_lsp.planner.closure import Constraint
from rmc_lsp.planner.verify import Failure, is_strong_enough
from rmc_lsp.report.captions import DEPENDENCIES, adds_code
from rmc_lsp.report.document import Code, Line
from rmc_lsp.report.reasons.alternatives import failure_despite_dependencies
from rmc_lsp.report.reasons.demands import Account
from rmc_lsp.targets.table import Reach

_SCOPE = ("use ", Code("XEDGE_HERE"), " if later calls need no order")


def saving(account: Account) -> Line:
    """To follow "To pay less, ". Empty if there is nothing to suggest."""
    if not any(map(adds_code, account.choices)) or not (failure := failure_despite_dependencies(account)):
        return ()
    kind, constraint = failure.obligation.kind, failure.obligation.constraint
    if constraint is None or kind is EdgeKind.PUSH:
        return "use ", Code("VEDGE"), " if you only publish data, and no later read must wait"
    if kind is EdgeKind.VISIBILITY:
        return _on_visibility(account, failure, constraint)
    return _on_execution(account, failure, constraint)


def _on_visibility(account: Account, failure: Failure, constraint: Constraint) -> Line:
    obligation, source = failure.obligation, Code(constraint.source)
    if obligation.source.pure_read:
        return "use ", Code("XEDGE"), " if other threads need not see what ", source, " saw"
    dearest = max(choice.mechanism.cost for choice in account.choices)
    if not any(
        each.visibility in (Reach.FROM_WRITES, Reach.FROM_UPDATES)
        and each.cost < dearest
        and not is_strong_enough(each, obligation)
        for each in account.target.mechanisms
    ):
        return ()
    if obligation.from_pre:
        return "tag the writes to publish and name them in place of ", source, ", if no read needs the order"
    kinds = {account.facts.accesses[node].kind for node in obligation.starts}
    if kinds.isdisjoint((AccessKind.WRITE, AccessKind.OPAQUE)):
        return ()
    return "tag only the writes in ", source, ", if its reads need no order"


def _on_execution(account: Account, failure: Failure, constraint: Constraint) -> Line:
    obligation, walk = failure
    source, destination = Code(constraint.source), Code(constraint.destination)
    if obligation.from_pre or obligation.to_post:
        return "tag the accesses that matter and name them in place of ", source if obligation.from_pre else destination
    first, last = (account.facts.accesses[step.node] for step in (walk[0], walk[-1]))
    if AccessKind.OPAQUE in (first.kind, last.kind):
        return "tag only the accesses that matter in ", source if first.kind is AccessKind.OPAQUE else destination
    edge, *others = (account.function.edges[edge] for edge in obligation.derivation.shortest)
    can_scope = not others and edge.kind is EdgeKind.EXECUTION and not edge.scoped
    scoped = [replace(obligation, scope=edge.node)]
    if can_scope and account.failure((), scoped) and not account.failure(account.everywhere(*DEPENDENCIES), scoped):
        return _SCOPE
    if not obligation.destination.lone_read:
        return "branch on the value from ", source, " on every path to ", destination
    if first.kind is AccessKind.CAS or not (can_scope or obligation.scope is not None):
        return ()
    depend = "compute the address in ", destination, " from ", source
    return (*depend, ", and ", *_SCOPE) if can_scope else (*depend, " on every path")
