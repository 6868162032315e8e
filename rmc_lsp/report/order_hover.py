"""The hover on a C11 order: what it guarantees, the edge that says the same, and what it becomes on each target."""

from collections.abc import Sequence

from rmc_lsp.ir.orders import MemoryOrder, Operation, Stated
from rmc_lsp.report.captions import joint_name
from rmc_lsp.report.document import Code, Explanation, Line, joined
from rmc_lsp.report.results import FunctionResult
from rmc_lsp.report.tally import NO_FENCE

_RELAXED = "It is atomic, and orders nothing else."
_ACQUIRES = "All that follows it sees what was done before the release that it reads."
_RELEASES = "A thread that acquires what it writes sees all that came before it."
_FENCE_ACQUIRES = "All that follows it sees what was done before any release that an earlier load read."
_FENCE_RELEASES = "A thread that acquires any later store sees all that came before it."
_ONE_ORDER = "All threads agree on one order of the seq_cst operations, so a later one cannot pass it."
_CONSUMES = "C11 promises that only for what depends on the value, but compilers make it an acquire."


def order_hover(stated: Stated, uses: Sequence[tuple[FunctionResult, int]]) -> Explanation:
    """Each use is a target's result, and the node there."""
    if stated.strongest is MemoryOrder.UNKNOWN:
        why = "It is not a constant here, or the object's type is not known. It may cost as much as "
        return Explanation((f"The order of this {stated.operation} is unknown. {why}", Code("seq_cst"), "."))
    rows: dict[str, list[str]] = {}
    for result, node in uses:
        name = joint_name(each for each in result.existing if each.placement.node == node)
        rows.setdefault(name, []).append(result.request.target.name)
    table = tuple(((", ".join(targets),), (Code(text) if text else NO_FENCE,)) for text, targets in rows.items())
    title: Line = (
        f"This {stated.operation} is {'at its strongest ' * stated.varies}",
        Code(stated.order),
        ". ",
        " ".join(_guarantees(stated)),
    )
    if stated.operation is Operation.CAS:
        title += (" If it fails, it is a load that is ", Code(stated.on_failure), ".")
    return Explanation(title, table=table, closing=_as_edges(stated))


def _guarantees(stated: Stated) -> list[str]:
    order, operation = stated.order, stated.operation
    acquires, releases = (_FENCE_ACQUIRES, _FENCE_RELEASES) if operation is Operation.FENCE else (_ACQUIRES, _RELEASES)
    found = [acquires] * (order.acquires and operation is not Operation.STORE)
    found += [releases] * (order.releases and operation is not Operation.LOAD)
    found += [_ONE_ORDER] * (order is MemoryOrder.SEQ_CST) + [_CONSUMES] * (order is MemoryOrder.CONSUME)
    return found or [_RELAXED]


def _as_edges(stated: Stated) -> Line:
    order, operation = stated.order, stated.operation
    if order is MemoryOrder.RELAXED:
        return ("In RMC, it is an access with no edge.",)
    if operation is Operation.FENCE:
        edge = {"release": "VEDGE(pre, later_stores)", "acq_rel": "VEDGE(pre, post)", "seq_cst": "rmc_push_here()"}
        return "In RMC: ", Code(edge.get(order, "XEDGE(earlier_loads, post)")), "."
    if order is MemoryOrder.CONSUME:
        return "In RMC: ", Code("XEDGE_HERE(this, use)"), ", which a dependency makes free."
    edges: list[Line] = [(Code("VEDGE(pre, this)"),)] if order.releases and operation is not Operation.LOAD else []
    if order.acquires and operation is not Operation.STORE:
        edges.append((Code("XEDGE(this, post)"),))
    if order is MemoryOrder.SEQ_CST:
        edges.append(("a ", Code("PEDGE"), " to or from each other ", Code("seq_cst"), " access"))
    return "In RMC: ", *joined(edges, " and "), ". An edge that names only what needs it often costs less."
