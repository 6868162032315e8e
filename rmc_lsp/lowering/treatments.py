"""The order that each access is compiled with: the plan's, and what the plan takes for granted."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from rmc_lsp.ir.function import Function
from rmc_lsp.ir.handles import Ordering
from rmc_lsp.ir.instructions import Access, AccessKind
from rmc_lsp.lowering import assembly
from rmc_lsp.lowering.dialects import ACQ_REL, ACQUIRE, RELAXED, RELEASE, SEQ_CST, Treatment
from rmc_lsp.lowering.orders import combined
from rmc_lsp.planner.facts import Facts, facts_of
from rmc_lsp.planner.plan import Placement, Plan
from rmc_lsp.targets.table import Reach, Role, Target


def treatments(
    function: Function, plan: Plan, target: Target, others: Iterable[tuple[int, int]], *, sees_restrict: bool
) -> dict[int, Treatment]:
    """By node. `others` are the orders that other parts of lowering need, each after its node."""
    facts = facts_of(function)
    orders: dict[int, int] = defaultdict(int)
    for node, order in (*others, *_planned(facts, plan, target), *_assumed(facts, target)):
        orders[node] = combined(orders[node], order)
    found = {node: Treatment(order) for node, order in orders.items()}
    for each in plan.placements:
        if target[each.kind].role is Role.RECHECK and each.node is not None:
            fence = assembly.fence(target, target[each.kind], sees_restrict=sees_restrict)
            found[each.node] = found.get(each.node, Treatment())._replace(on_failure=fence)
    if target.cas_fault is not None:
        fence = assembly.fence(target, target[target.cas_fault.fence], sees_restrict=sees_restrict)
        found |= _round_the_fault(facts, found, fence)
    return found


def fences_after_exchanges(function: Function, target: Target) -> list[Placement]:
    """Stands in for the acquire of the program's own exchanges, on the first arcs after each that can hold a fence."""
    if target.exchange_fault is None:
        return []
    nodes = [node for node, access in facts_of(function).accesses.items() if _is_acquiring_exchange(access)]
    arcs: set[int] = set()
    for node in nodes:
        fresh = set(function.arcs_out[node]) - arcs
        arcs |= fresh
        nodes += [function.arcs[arc].target for arc in fresh if function.arcs[arc].site is None]
    return [Placement(target.exchange_fault.fence, arc) for arc in sorted(arcs) if function.arcs[arc].site is not None]


def _is_acquiring_exchange(access: Access) -> bool:
    return access.kind is AccessKind.RMW and access.combine is None and access.may_acquire


def _planned(facts: Facts, plan: Plan, target: Target) -> Iterator[tuple[int, int]]:
    """Half of a push must be `seq_cst`: a mere acquire may be `ldapr`, which does not wait for a release."""
    pairs = [each for each in facts.obligations if each.is_pair]
    halves = {
        Role.RELEASE: (RELEASE, {start for each in pairs for start in each.starts}),
        Role.ACQUIRE: (ACQUIRE, {end for each in pairs for end in each.ends}),
    }
    for each in plan.placements:
        mechanism = target[each.kind]
        if mechanism.role in halves and each.node is not None:
            order, paired = halves[mechanism.role]
            yield each.node, SEQ_CST if mechanism.push is Reach.IN_PAIRS and each.node in paired else order


def _assumed(facts: Facts, target: Target) -> Iterator[tuple[int, int]]:
    for node in (start for each in facts.obligations if not each.from_pre for start in each.starts):
        access = facts.accesses.get(node)
        if access and access.handle and access.handle.ordering is Ordering.LOAD:
            yield node, RELAXED  # or a loop that spins on it could be hoisted away
    if target.rmw_is_fence and facts.obligations:
        # The processor takes these for fences, and so must the compiler.
        foreign = (node for node in facts.certain_rmws if not facts.accesses[node].result_kept)
        yield from ((node, SEQ_CST) for node in foreign if facts.accesses[node].handle is not None)


def _round_the_fault(facts: Facts, found: dict[int, Treatment], fence: str) -> Iterator[tuple[int, Treatment]]:
    """Gives a compare-exchange the orders that a faulty compiler would drop."""
    for node, access in sorted(facts.accesses.items()):
        treatment = found.get(node, Treatment())
        if access.kind is not AccessKind.CAS or access.handle is None:
            continue
        releases = treatment.order in (RELEASE, ACQ_REL)
        if access.result_kept and releases:
            yield node, treatment._replace(ahead=fence)
        elif not access.result_kept and (
            releases or access.order.releases or access.may_acquire != access.order.acquires
        ):
            yield node, Treatment(SEQ_CST)
