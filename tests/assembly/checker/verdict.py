"""Finds each declared action in the machine code, and checks each edge wherever its function runs."""

from dataclasses import dataclass

from tests.assembly.checker.effects import Fence, NotUnderstoodError
from tests.assembly.checker.flow import Flow, Outside, reachable
from tests.assembly.checker.walks import ANYTHING, Goal, unordered_walk


@dataclass(frozen=True)
class Fault:
    function: str
    edge: str
    reason: str
    walk: tuple = ()

    def __str__(self):
        shown = dict.fromkeys(node.line for node in self.walk)
        return "\n    ".join([f"{self.function}: {self.edge} {self.reason}", *map(str, shown)])


def check(image, functions, outside=()):
    """The faults in these functions, in their own code and in every function of the program that calls them."""
    faults, unseen = [], set(functions)
    for symbol in symbols_of(image, functions):
        flow = Flow(image, symbol, outside)
        places = {frame for node in flow.nodes for frame in node.frames}
        for function in functions:
            if _is_within(places, function) or any((function.file, line) in places for line in function.calls):
                unseen.discard(function)
                faults += check_function(flow, function)
    if unseen:
        raise NotUnderstoodError(f"no code found for {sorted(function.name for function in unseen)}")
    return faults


def symbols_of(image, functions):
    """The functions of the program that hold code from these. A piece that gcc split off is reached from the rest."""
    lines = {(function.file, line) for function in functions for line in (*function.lines, *function.calls)}
    holders = {line.function for line in image.lines.values() if not lines.isdisjoint(line.frames)}
    return sorted(name for name in holders if ".cold" not in name and ".part" not in name)


def check_function(flow, function):
    is_own = _is_within(flow.entry.frames[-1:], function)
    found = {action: _find(flow, function, action) for action in function.actions}
    rechecks = {action: _rechecks(function, action, found[action]) for action in function.actions}
    for edge in function.edges:
        sources = [action for action in function.actions if action.tag == edge.source]
        destinations = [action for action in function.actions if action.tag == edge.destination]
        gives = any(action.kind == "give" for action in destinations)
        if not is_own and (gives or edge.source == "entry"):
            continue  # Inlined, these have no boundary. The taker's edge covers the value that is given.
        goal = Goal(
            edge.kind,
            frozenset(node for action in destinations for node, _ in found[action]),
            later_calls=not edge.scoped,
            everything_later=edge.destination == "post",
            gives_result=gives,
            only_writes=frozenset(node for each in destinations for node in _only_writes(each, found, rechecks)),
        )
        if walk := next(filter(None, _walks(flow, function, edge, sources, found, rechecks, goal)), None):
            yield Fault(function.name, str(edge), f"is not cut in {flow.function}", tuple(walk))
        if any(_is_reversed(edge, one, other, found) for one in sources for other in destinations):
            yield Fault(function.name, str(edge), f"has its ends out of order in {flow.function}")


def _walks(flow, function, edge, sources, found, rechecks, goal):
    if edge.source in ("pre", "entry"):
        yield unordered_walk(flow, None, ANYTHING, goal)
    if edge.source == "pre":
        retries = {node: second for each in rechecks.values() for node, second in each.items()}
        for node, access in _accesses(flow):
            yield unordered_walk(flow, node, access, goal, retries=retries.get(node, ()))
    for action in sources:
        for node, access in found[action]:
            updates = action.kind == "update"
            emulated = updates and access.exclusive and _may_skip_store(node)  # by a loop round a compare-exchange
            retries = {node} if emulated else rechecks[action].get(node, ())
            returns = action.returns_on_failure and flow.function == function.name
            yield unordered_walk(flow, node, access, goal, updates=updates, retries=retries, returns_on_failure=returns)


def _only_writes(action, found, rechecks):
    """The parts of an action for which it is enough to order the write.

    An order into the write does not go on through the read. Declared edges are closed, so that matters only to an
    acquire of the program's own.
    """
    if action.acquires:
        return []
    return [node for node, _ in found[action]] if action.kind == "update" else rechecks[action]


def _rechecks(function, action, found):
    """For each part of a first try, which a fence and a second try follow: where that second try reads.

    Which arm is the failure's is not checked here. Trying again after a success would change the program's meaning.
    """
    tries = {node for node, access in found if access.reads} if action.kind == "compare-exchange" else set()
    rechecks = {}
    for first in tries:
        for node in _next_accesses(first)[1]:
            orders_reads = any(isinstance(step, Fence) and "rr" in step.orders for step in node.steps)
            if (
                orders_reads
                and _is_on(node, function, action)
                and (second := _next_accesses(node)[0]) <= tries - {first}
            ):
                rechecks[first] = rechecks.get(first, set()) | second
    return {
        part: second
        for first, second in rechecks.items()
        if second
        for part in (first, *filter(_is_conditional_store, _next_accesses(first)[0]))
    }


def _next_accesses(start):
    """The nodes at which walks from here first reach shared memory or leave, and the nodes on the way."""
    ends, passed, pending = set(), set(), list(start.successors)
    while pending:
        node = pending.pop()
        if node.shared or node.exits or Outside() in node.steps:
            ends.add(node)
        elif node not in passed:
            passed.add(node)
            pending += node.successors
    return ends, passed


def _is_conditional_store(node):
    return any(access.exclusive and access.writes for access in node.shared)


def _is_reversed(edge, source, destination, found):
    """Whether the compiler swapped the two, which no fence makes up for and which is all that x86 has to fear."""
    if source.lines[-1] >= destination.lines[0] or (edge.kind != "p" and source.kind == "write" and edge.kind == "x"):
        return False
    if edge.kind == "v" and (source.kind, destination.kind) == ("write", "read"):
        return False
    sources = {node for node, _ in found[source]}
    after = reachable([successor for node, _ in found[destination] for successor in node.successors])
    return any(all(each.line is not node.line for each in reachable(node.successors)) for node in sources & after)


def _find(flow, function, action):
    if action.kind in ("nothing", "give"):
        return []
    fits = {
        "read": lambda access: access.reads,
        "take": lambda access: access.reads,
        "write": lambda access: access.writes,
    }.get(action.kind, lambda access: access.exclusive or (access.reads and access.writes))
    belongs = _ownership(flow, function, action)
    found = [(node, access) for node, access in _accesses(flow) if fits(access) and belongs(node, access)]
    if not found and action.kind == "read":  # It may have merged with another read of its variable.
        found = [(node, access) for node, access in _accesses(flow) if fits(access) and access.variable in action.names]
    if not found:
        place = f"{function.file}:{action.lines[0]}"
        raise NotUnderstoodError(f"{flow.function}: cannot find the {action.kind} tagged {action.tag} at {place}")
    return found


def _ownership(flow, function, action):
    """Optimised code often has a neighbour's line. So addresses come first, and a stray access is taken to belong."""
    variables = {name for _, name in flow.image.variables}
    others = [each for each in (*function.actions, *function.untagged) if each.tag != action.tag]
    tagged = {name for each in others if each.tag for name in each.names}
    untagged = {name for each in function.untagged for name in each.names}
    indirect = [each for each in others if not each.names & variables and each.kind not in ("nothing", "give")]

    def is_on(node, each):
        return _is_on(node, function, each)

    def belongs(node, access):
        if access is ANYTHING:
            return action.kind == "take" and is_on(node, action)
        if action.names & variables:
            if access.variable not in action.names:
                return access.variable is None and is_on(node, action)
            return is_on(node, action) or not any(is_on(node, each) for each in others if access.variable in each.names)
        if access.variable in tagged:
            return False
        return is_on(node, action) or not (access.variable in untagged or any(is_on(node, each) for each in indirect))

    return belongs


def _accesses(flow):
    for node in flow.nodes:
        yield from ((node, access) for access in node.shared)
        if Outside() in node.steps:
            yield node, ANYTHING


def _is_on(node, function, action):
    return any(file == function.file and line in action.lines for file, line in node.frames)


def _is_within(frames, function):
    return any(file == function.file and line in function.lines for file, line in frames)


def _may_skip_store(node):
    """Whether a branch comes between a load-linked and its store-conditional."""
    while len(node.successors) == 1 and not node.successors[0].shared:
        node = node.successors[0]
    return len(node.successors) > 1
