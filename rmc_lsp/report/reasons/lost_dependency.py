"""Why no dependency orders one walk."""

from itertools import pairwise

from rmc_lsp.ir.function import EXIT, Function, Node
from rmc_lsp.ir.instructions import TRUTH_VALUES, Access, AccessKind, Branch, Compute, Local, Op, inputs, outputs
from rmc_lsp.planner.dependence.marks import Dependence, data
from rmc_lsp.planner.facts import Facts
from rmc_lsp.planner.plan import Walk
from rmc_lsp.planner.verify import Failure
from rmc_lsp.report.document import Code, Line
from rmc_lsp.report.wording import line_of, quoted
from rmc_lsp.targets.table import Target

_FOLDS = "an optimiser could work out the result without the value read"
_UNLISTED = "the callee's arithmetic may be folded or made a select; done in this function, it can be protected"


def why_no_dependency(function: Function, facts: Facts, target: Target, failure: Failure) -> Line:
    dependence = facts.dependence(target)
    obligation, walk = failure
    assert obligation.constraint is not None
    source, destination = Code(obligation.constraint.source), Code(obligation.constraint.destination)
    if obligation.from_pre:
        return source, " includes the caller's reads, whose values are not known here"
    read = facts.accesses[walk[0].node]
    if read.kind in (AccessKind.OPAQUE, AccessKind.GIVE):
        return source, " ", *quoted(read.doubt or "hands a value on"), ", so its reads cannot be followed"
    if obligation.to_post:
        return destination, " includes the caller's reads, which neither a branch nor an address here can order"
    last = facts.accesses[walk[-1].node]
    if last.kind is AccessKind.OPAQUE:
        return destination, " ", *quoted(last.doubt or "is not understood"), ", so its accesses cannot be followed"

    derived = _derived_from_the_read(function, walk)
    branches = [
        step.node
        for step, held in zip(walk, derived, strict=False)
        if isinstance(branch := function.nodes[step.node].instruction, Branch) and branch.condition in held
    ]
    if change := next((before for before, step in pairwise(walk) if step.arc is None), None):
        if change.node == EXIT:
            return "the edge also reaches ", destination, " in the next call, which does not use this call's value"
        return "the call on ", line_of(function.nodes[change.node].span), " may enter this function again"
    if broken := _broken_chain(function, dependence, walk, derived):
        return broken
    if real := [node for node in branches if node in dependence.branches]:
        if obligation.destination.lone_read:
            return (
                "the branch on ",
                line_of(function.nodes[real[0]].span),
                " orders only writes, and ",
                destination,
                " reads",
            )
    elif branches and not obligation.destination.lone_read:
        return (
            "a compiler may remove the branch on ",
            line_of(function.nodes[branches[0]].span),
            ", or make it a select",
        )
    what = "address or value" if last.kind in (AccessKind.WRITE, AccessKind.GIVE) else "address"
    return f"the {what} in ", destination, " is not computed from ", source, " through locals"


def _derived_from_the_read(function: Function, walk: Walk) -> list[set[Local]]:
    """On arrival at each step, the locals that seem to depend on the read, look-alikes included."""
    held = set(outputs(function.nodes[walk[0].node].instruction))
    derived = [set(), held]
    for step in walk[1:-1]:
        instruction = function.nodes[step.node].instruction
        held = set() if step.arc is None else held
        results = set(outputs(instruction))
        held = held | results if held.intersection(inputs(instruction)) else held - results
        derived.append(held)
    return derived


def _broken_chain(function: Function, dependence: Dependence, walk: Walk, derived: list[set[Local]]) -> Line | None:
    """Traces the destination's operands back along the walk, to where they stop carrying the read."""
    last = function.nodes[walk[-1].node].instruction
    assert isinstance(last, Access)
    wanted = set(inputs(last))
    if last.kind in (AccessKind.RMW, AccessKind.CAS) and wanted & derived[-1] and last.address not in derived[-1]:
        return (f"only its address can order a {last.kind}, and not the value that it stores",)
    if revealed := _revealed(function, dependence, walk[-1].node):
        return revealed
    folded: Line | None = None
    for index in reversed(range(len(walk) - 1)):
        node, before, after = walk[index].node, derived[index], derived[index + 1]
        instruction, place = function.nodes[node].instruction, line_of(function.nodes[node].span)
        forgotten = dependence.forgets.get(walk[index + 1].arc or 0, frozenset())
        for local in sorted(wanted & after):
            if data(local) & forgotten:
                return _forgotten(function.nodes[node], local)
        for local in sorted(wanted.intersection(outputs(instruction))):
            if revealed := _revealed(function, dependence, node):
                return revealed
            if local in before and local not in after and local.name:
                return "the path through ", place, " replaces ", Code(local.name)
            if local in after and (reason := _not_carried(function, dependence, node, local)):
                if reason not in (_FOLDS, _UNLISTED):
                    return "on ", place, f", {reason}"
                folded = "on ", place, f", {reason}"  # an earlier step may say why
            wanted = wanted - {local} | set(inputs(instruction))
    return folded


def _revealed(function: Function, dependence: Dependence, node: int) -> Line | None:
    for local in inputs(function.nodes[node].instruction):
        if (spoiler := dependence.sight.spoiler(node, local)) is not None:
            where = "the function called on " if function.nodes[spoiler].inlined else "the code on "
            return where, line_of(function.nodes[spoiler].span), " may let a compiler work out ", _name(local)
    return None


def _forgotten(node: Node, local: Local) -> Line:
    place = line_of(node.span)
    if node.inlined:
        return "the function called on ", place, " may let a compiler work out ", _name(local)
    return "after the comparison on ", place, " a compiler may use the other side in place of ", _name(local)


def _not_carried(function: Function, dependence: Dependence, node: int, result: Local) -> str:
    instruction = function.nodes[node].instruction
    if isinstance(instruction, Access):
        if instruction.kind is AccessKind.CAS:
            return "a compare-exchange passes on no address dependency"
        return "the value goes through a call" if instruction.kind is AccessKind.OPAQUE else ""
    if isinstance(instruction, Compute) and instruction.op in TRUTH_VALUES:
        return "the value becomes true or false, which a compiler may compute with a select"
    if isinstance(instruction, Compute) and instruction.op is Op.UNKNOWN:
        return "the value takes a form that is not followed"
    causes = dependence.rules.get(node, {}).get(min(data(result)))
    if causes != frozenset():
        return ""
    if isinstance(instruction, Compute) and instruction.op in (Op.DIVIDE, Op.REMAINDER):
        return "a division may be worked out by the optimiser, or by a routine that branches"
    return _UNLISTED if function.nodes[node].inlined else _FOLDS


def _name(local: Local) -> Code | str:
    return Code(local.name) if local.name else "the value read"
