"""Names for edges, actions and walks, shared by the hover and the diagnostics."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from rmc_lsp.ir.function import ENTRY, EXIT, POST, PRE, Action, Edge, EdgeKind, Function
from rmc_lsp.ir.instructions import Access, AccessKind, Branch, Nop, Push
from rmc_lsp.ir.source import Note, Span
from rmc_lsp.planner.plan import Step, Walk
from rmc_lsp.report.document import Code, Line, Place, joined, plain_line

MACROS = {EdgeKind.EXECUTION: "XEDGE", EdgeKind.VISIBILITY: "VEDGE", EdgeKind.PUSH: "PEDGE"}
_LONGEST_WALK = 9


def edge_text(edge: Edge) -> str:
    if edge.implicit:
        return f"LPRE({edge.destination})" if edge.source == PRE else f"LPOST({edge.source})"
    return f"{MACROS[edge.kind]}{'_HERE' * edge.scoped}({edge.source}, {edge.destination})"


def number(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".") if value >= 0.01 or not value else f"{value:.1g}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def most_shared(said: Iterable[tuple[Line, str]]) -> tuple[Line, list[str]]:
    """The line that holds for the most targets, and those targets."""
    groups: dict[str, tuple[Line, list[str]]] = {}
    for line, target in said:
        if line:
            groups.setdefault(plain_line(line), (line, []))[1].append(target)
    return max(groups.values(), key=lambda group: len(group[1]), default=((), []))


def line_of(span: Span) -> Place:
    return Place(f"line {span.line}", span)


def quoted(text: str) -> Line:
    """Text from the front end, in which code stands between backticks."""
    return tuple(Code(part) if index % 2 else part for index, part in enumerate(text.split("`")) if part)


def accesses_of(function: Function, action: Action) -> list[Access]:
    instructions = (function.nodes[node].instruction for node in sorted(action.nodes))
    return [instruction for instruction in instructions if isinstance(instruction, Access)]


def describe_tag(function: Function, tag: str) -> Line:
    if tag in (PRE, POST):
        return Code(tag), f" is every {'earlier' if tag == PRE else 'later'} access, so it may read and write."
    places: dict[Line, dict[int, Span]] = {}
    for action in function.actions:
        if action.tag == tag:
            places.setdefault(_describe_action(function, action), {}).setdefault(action.span.line, action.span)
    if not places:
        return "Nothing is tagged ", Code(tag), "."
    kinds = [
        (*kind, " (", *joined([(line_of(s),) for s in spans.values()], ", "), ")") for kind, spans in places.items()
    ]
    accesses = (access for action in function.actions if action.tag == tag for access in accesses_of(function, action))
    remedy = next((f" {access.remedy}" for access in accesses if access.remedy), "")
    return Code(tag), " is ", *joined(kinds, " and "), *quoted(f".{remedy}")


def _describe_action(function: Function, action: Action) -> Line:
    accesses = accesses_of(function, action)
    if not action.nodes:
        return ("never run",)
    if doubt := next((access for access in accesses if access.kind is AccessKind.OPAQUE), None):
        return "taken to read and write, because it ", *quoted(doubt.doubt or "holds code that is not understood")
    if not accesses:
        pushes = any(isinstance(function.nodes[node].instruction, Push) for node in action.nodes)
        return ("a push" if pushes else "a no-op",)
    counts = [(kind, len(list(group))) for kind, group in groupby(sorted(access.kind for access in accesses))]
    return (" and ".join(f"one {kind}" if count == 1 else f"{count} {kind}s" for kind, count in counts),)


def describe_walk(function: Function, walk: Walk) -> Line:
    """As in "line 12 → 14 → the next call → 11"."""
    stops: list[str | Span] = []
    for previous, step in zip((None, *walk), walk, strict=False):
        if previous is not None and step.arc is None:
            stops.append(_change_of_call(previous, step))
        node = function.nodes[step.node]
        at_an_end = previous is None or step is walk[-1]
        if step.node in (ENTRY, EXIT):
            stops += ["the caller"] * at_an_end
        elif step is walk[-1] or at_an_end or (not isinstance(node.instruction, Nop) and _is_new(stops, node.span)):
            if step is walk[-1] and len(stops) > 1 and not _is_new(stops, node.span):
                stops.pop()
            stops.append(node.span)
    if len(stops) > _LONGEST_WALK:
        stops[_LONGEST_WALK // 2 : -(_LONGEST_WALK // 2)] = ["…"]
    first = next((stop for stop in stops if isinstance(stop, Span)), None)
    parts = [s if isinstance(s, str) else line_of(s) if s is first else Place(str(s.line), s) for s in stops]
    return joined([(part,) for part in parts], " → ")


def _is_new(stops: list[str | Span], span: Span) -> bool:
    return not stops or isinstance(stops[-1], str) or stops[-1].line != span.line


def _change_of_call(previous: Step, step: Step) -> str:
    if step.node != ENTRY:
        return "back in the outer call"
    return "the next call" if previous.node == EXIT else "a nested call"


def walk_notes(function: Function, walk: Walk) -> tuple[Note, ...]:
    """The walk's ends and its turning points."""
    notes = []
    for index, step in enumerate(walk):
        span = function.name_span if step.node == ENTRY else function.nodes[step.node].span
        if index in (0, len(walk) - 1):
            notes.append(Note(span, "the walk ends here" if index else "the walk starts here"))
        elif step.arc is None:
            notes.append(Note(span, f"it goes on in {_change_of_call(walk[index - 1], step).removeprefix('back in ')}"))
        elif isinstance(function.nodes[walk[index - 1].node].instruction, Branch):
            site = function.arcs[step.arc].site
            notes.append(
                Note(site.span if site else span, f"it goes this way{f' ({site.note})' if site and site.note else ''}")
            )
    return tuple(notes if len(notes) <= _LONGEST_WALK else notes[: _LONGEST_WALK - 1] + notes[-1:])
