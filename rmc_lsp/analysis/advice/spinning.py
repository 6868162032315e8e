"""Ends a `post` edge at a tag after the loop that waits or retries, so that a failed try pays nothing."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from rmc_lsp.analysis.advice.excerpt import DIRECTIVE, Excerpt
from rmc_lsp.analysis.advice.proposal import Proposal
from rmc_lsp.analysis.ide.fixes import Edit
from rmc_lsp.ir.function import EXIT, POST, Edge, EdgeKind, Flow, Function
from rmc_lsp.ir.graphs import Loops
from rmc_lsp.ir.instructions import ADDRESSED, Access, AccessKind, Local, Order, Symbol, inputs, outputs
from rmc_lsp.ir.source import Diagnostic, Severity
from rmc_lsp.planner.closure import tagged_nodes
from rmc_lsp.planner.dependence.likeness import Spelling
from rmc_lsp.planner.dependence.usage import reachable
from rmc_lsp.report.wording import edge_text

_IDLING = re.compile(r"pause|relax|yield|sleep|wait|back_?off|delay|futex|spin(?!_?(try|un)?lock)", re.IGNORECASE)
_ENDLESS = ("for ( ; ; )", "while ( 1 )", "while ( true )")


def proposals(function: Function, excerpt: Excerpt) -> Iterator[Proposal]:
    for edge in function.edges:
        is_open_ended = edge.destination == POST and edge.kind is not EdgeKind.PUSH and not edge.implicit
        if is_open_ended and (loops := _idle_loops(function, edge.source)):
            yield from filter(None, [_proposal(function, edge, loops, excerpt)])


def _proposal(function: Function, edge: Edge, loops: list[set[int]], excerpt: Excerpt) -> Proposal | None:
    end, declaration = excerpt.within(edge.destination_span), excerpt.within(edge.span)
    statements = [statement for loop in loops if (statement := _statement_of(function, loop, excerpt))]
    if len(end) != 1 or len(statements) != len(loops) or excerpt.word(end[0]) != POST:
        return None
    if not declaration or not excerpt.word(declaration[0]).startswith(("XEDGE", "VEDGE")):
        return None
    tag = excerpt.fresh_name(f"after_{edge.source}")
    mark, edits = f"LPOST({tag});", [Edit(edge.destination_span, tag)]
    for statement in statements:
        words = [excerpt.word(index) for index in statement]
        if "break" in words or not " ".join(words).startswith(_ENDLESS):
            edits += excerpt.after(statement, mark)
    tries = [index for each in function.actions if each.tag == edge.source for index in excerpt.within(each.span)]
    for index in range(min(tries, default=0), max(statement.stop for statement in statements)):
        if excerpt.word(index) == "return":
            place = excerpt.before if excerpt.is_in_block(index) else excerpt.braced_with
            edits += place(excerpt.statement(index), [mark])
    message = (
        f"`{edge_text(edge)}` also orders each failed try before the next; if only what follows the loop needs "
        f"the order, end the edge at an `LPOST({tag})` there"
    )
    return Proposal(
        Diagnostic(edge.span, Severity.HINT, "barrier-on-each-try", message),
        f"Weaken to an `LPOST({tag})` after the loop, leaving the loop's own accesses unordered",
        tuple(edits),
        partial(_guards_the_way_out, edge.source, tag),
    )


def _idle_loops(function: Function, tag: str) -> list[set[int]]:
    """The outermost loops round the tag that do no work which the edge could be there for."""
    tagged = tagged_nodes(function).get(tag, frozenset())
    found: list[set[int]] = []
    for loop in Loops(function.successors, function.predecessors).all:
        is_new = not loop.nodes.isdisjoint(tagged) and not any(loop.nodes <= outer for outer in found)
        if is_new and _is_idle(function, loop.nodes, {*tagged}):
            found.append(loop.nodes)
    return found


def _is_idle(function: Function, loop: set[int], tagged: set[int]) -> bool:
    spelling = Spelling(function)
    tries, others = _accesses(function, loop & tagged), _accesses(function, loop - tagged)
    awaited = {spelling.of(each.address) for each in tries if each.kind in ADDRESSED}
    varying = _varying(function, loop, tries)
    retries = any(each.kind is AccessKind.CAS for each in tries)

    def is_idle(access: Access) -> bool:
        if access.kind not in ADDRESSED:
            is_assembly = not access.callee and access.address is None and not access.reenters
            return is_assembly or _IDLING.search(access.callee) is not None
        is_own = isinstance(access.address, Symbol) and access.address.automatic
        return is_own or retries or spelling.of(access.address) in awaited - {None}

    moves_on = any(isinstance(each.address, Local) and each.address.number in varying for each in (*tries, *others))
    return not moves_on and all(map(is_idle, others))


def _accesses(function: Function, nodes: set[int]) -> list[Access]:
    return [step for node in nodes if isinstance(step := function.nodes[node].instruction, Access)]


def _varying(function: Function, loop: set[int], tries: list[Access]) -> set[int]:
    """The locals that follow from what a try saw, or from a variable that the loop changes."""
    feeds: dict[int, list[int]] = defaultdict(list)
    sources = [local for each in tries if each.order is not Order.PLAIN for local in outputs(each)]
    for node in (function.nodes[index] for index in loop):
        results = outputs(node.instruction)
        sources += [local for local in results if local.name and not node.inlined]
        for local in inputs(node.instruction):
            feeds[local.number] += [result.number for result in results]
    return reachable(feeds, [local.number for local in sources])


def _statement_of(function: Function, loop: set[int], excerpt: Excerpt) -> range | None:
    spans = (function.nodes[node].span for node in loop if isinstance(function.nodes[node].instruction, Access))
    held = [index for span in spans for index in excerpt.within(span)]
    starts = [index for index in range(min(held, default=0)) if excerpt.word(index) in ("do", "for", "while")]
    around = [statement for statement in map(excerpt.statement, starts) if max(held) in statement]
    depth = sum(other.nodes > loop for other in Loops(function.successors, function.predecessors).all)
    is_found = depth < len(around) and DIRECTIVE not in map(excerpt.word, around[depth])
    return around[depth] if is_found else None


def _guards_the_way_out(source: str, mark: str, before: Function, after: Function) -> bool:
    """Whether all that follows a try, outside its loop, also follows the new tag. An exception's way does not count."""
    tags = tagged_nodes(after)
    tries, marks = tags.get(source, frozenset()), tags.get(mark, frozenset())
    steps = defaultdict(list)
    for arc in after.arcs:
        if arc.flow is not Flow.THROW and arc.target not in marks:
            steps[arc.source].append(arc.target)
    unguarded = reachable(steps, tries).difference(tries, *_idle_loops(after, source))
    return EXIT not in unguarded and not _accesses(after, unguarded)
