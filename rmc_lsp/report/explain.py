"""The hover: why an edge, a tag or a push needs what it got."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rmc_lsp.ir.function import POST, PRE, EdgeKind, Function
from rmc_lsp.ir.instructions import Push
from rmc_lsp.ir.source import Span
from rmc_lsp.planner import checks
from rmc_lsp.planner.closure import declared
from rmc_lsp.planner.facts import Facts, facts_of
from rmc_lsp.planner.obligations import Obligation
from rmc_lsp.planner.plan import Walk
from rmc_lsp.planner.verify import Verifier
from rmc_lsp.report.alternatives import Alternatives
from rmc_lsp.report.captions import name_of_kind
from rmc_lsp.report.document import Code, Explanation, Line, Section, joined
from rmc_lsp.report.results import Choice, FunctionResult
from rmc_lsp.report.wording import describe_tag, describe_walk, edge_text, line_of, number
from rmc_lsp.targets.table import Mechanism

_MEANINGS = {
    EdgeKind.EXECUTION: " executes before every later ",
    EdgeKind.VISIBILITY: " becomes visible before every later ",
    EdgeKind.PUSH: " is visible to all threads before every later ",
}


@dataclass(frozen=True, slots=True)
class Subject:
    """Something to hover on: one of an edge, a tag or a push."""

    span: Span
    edge: int | None = None
    tag: str | None = None
    push: int | None = None


class Cut(NamedTuple):
    choice: Choice
    walk: Walk  # one that only this choice cuts


def subjects(function: Function) -> list[Subject]:
    # In `LPRE(t)` the edge and the action are one piece of text, and the tag says more.
    found = [Subject(edge.span, edge=index) for index, edge in enumerate(function.edges) if not edge.implicit]
    found += [Subject(action.span, tag=action.tag) for action in function.actions]
    nodes = enumerate(function.nodes)
    return found + [Subject(node.span, push=index) for index, node in nodes if isinstance(node.instruction, Push)]


def explain(subject: Subject, results: Sequence[FunctionResult]) -> Explanation:
    function = results[0].function
    facts = facts_of(function)
    edges = edges_of(subject, function)
    obligations = obligations_of(subject, facts)
    title, summary = _title(subject, function), _summary(subject, function, edges, obligations)
    if problem := _problem(facts, subject, edges, obligations):
        return Explanation(title, (*summary, (problem,)))
    return _with_plans(title, summary, obligations, results)


def explain_place(span: Span, results: Sequence[FunctionResult]) -> Explanation | None:
    """What the mechanisms at a hint's position are for. None if these plans have none there."""
    function = results[0].function
    facts = facts_of(function)
    results = [result for result in results if any(choice.span == span for choice in result.choices)]
    if not results:
        return None
    without = [
        Verifier(facts, result.request.target, [choice.placement for choice in result.choices if choice.span != span])
        for result in results
    ]
    served = [each for each in facts.obligations if any(verifier.uncut_walk(each) for verifier in without)]
    edges = sorted({edge for each in served for edge in each.derivation.shortest})
    causes: list[Line] = [
        (Code(edge_text(function.edges[edge])), " (", line_of(function.edges[edge].span), ")") for edge in edges
    ]
    causes += [("a push",)] * any(each.constraint is None for each in served)
    return _with_plans(("Needed here for ", *joined(causes, ", "), "."), (), served, results)


def _with_plans(
    title: Line, summary: tuple[Line, ...], obligations: list[Obligation], results: Sequence[FunctionResult]
) -> Explanation:
    function = results[0].function
    facts = facts_of(function)
    table: list[tuple[Line, ...]] = [(("Target",), ("Ordered by",), ("Cost",))]
    paths: dict[Line, list[tuple[str, Line]]] = {}
    reasons: dict[Line, list[str]] = {}
    for result in results:
        name = result.request.target.name
        cuts = cuts_of(result, facts, obligations)
        used = [cut.choice for cut in cuts or ()]
        cost = sum(choice.mechanism.cost * choice.weight for choice in used)
        table.append(((name,), _ordered_by(result, cuts), (number(cost),)))
        for cut in cuts or ():
            paths.setdefault(describe_walk(function, cut.walk), []).append((name, (Code(cut.choice.mechanism.kind),)))
        for reason in dict.fromkeys(Alternatives(result, facts, obligations, used).reasons()):
            reasons.setdefault(reason, []).append(name)

    several = len(results) > 1
    sections = (
        Section("Paths cut", tuple((*walk, ": ", *_by_target(by, several)) for walk, by in paths.items())),
        Section("Why nothing cheaper", tuple((f"{', '.join(on)}: " * several, *why) for why, on in reasons.items())),
    )
    return Explanation(title, summary, tuple(table), tuple(section for section in sections if section.items))


def edges_of(subject: Subject, function: Function) -> list[int]:
    return [
        index
        for index, edge in enumerate(function.edges)
        if index == subject.edge or subject.tag in (edge.source, edge.destination)
    ]


def obligations_of(subject: Subject, facts: Facts) -> list[Obligation]:
    """With those that arise by transitivity, which come last."""
    edges = edges_of(subject, facts.function)
    ends = {
        tag for edge in edges for tag in (facts.function.edges[edge].source, facts.function.edges[edge].destination)
    }
    nodes = {subject.push}.union(*(each.nodes for each in facts.function.actions if each.tag in {subject.tag, *ends}))
    found = [
        each
        for each in facts.obligations
        if not each.derivation.involved.isdisjoint(edges) or (each.constraint is None and each.starts[0] in nodes)
    ]
    return sorted(found, key=lambda each: len(each.derivation.shortest))


def cuts_of(result: FunctionResult, facts: Facts, obligations: Sequence[Obligation]) -> list[Cut] | None:
    """The part of the plan that these obligations rest on; None if the plan does not meet them."""

    def uncut(choices: Iterable[Choice]) -> Walk | None:
        verifier = Verifier(facts, result.request.target, [choice.placement for choice in choices])
        failure = verifier.first_failure(obligations)
        return failure.walk if failure else None

    kept = list(result.choices)
    if uncut(kept):
        return None
    cuts = []
    for choice in result.choices:
        if walk := uncut(other for other in kept if other is not choice):
            cuts.append(Cut(choice, walk))
        else:
            kept.remove(choice)
    return cuts


def _title(subject: Subject, function: Function) -> Line:
    if subject.edge is not None:
        edge = function.edges[subject.edge]
        scope = "" if declared(edge).scope is None else ", until this declaration is passed again"
        source = "every earlier access" if edge.source == PRE else Code(edge.source)
        destination = "access" if edge.destination == POST else Code(edge.destination)
        meaning = (source, _MEANINGS[edge.kind], destination, scope, ".")
        return Code(edge_text(edge)), ": ", *meaning
    if subject.tag is not None:
        return describe_tag(function, subject.tag)
    return ("A push: everything before it is visible to all threads before anything after it executes.",)


def _summary(subject: Subject, function: Function, edges: list[int], obligations: list[Obligation]) -> tuple[Line, ...]:
    named = [function.edges[edge] for edge in edges]
    pairs = [(edge.source, edge.destination) for edge in named]
    others = dict.fromkeys(tag for pair in pairs for tag in pair if tag != subject.tag)
    lines = [joined([describe_tag(function, tag) for tag in others], " ")] if others else []
    if subject.tag is not None and named:
        lines.insert(0, ("Edges: ", *joined([(Code(edge_text(edge)),) for edge in named], ", "), "."))
    constraints = (each.constraint for each in obligations if each.constraint)
    composites = dict.fromkeys(pair for each in constraints if (pair := (each.source, each.destination)) not in pairs)
    if composites:
        arrows: list[Line] = [(Code(source), " → ", Code(destination)) for source, destination in composites]
        lines.append(("By transitivity it also orders ", *joined(arrows[:6], ", "), ", …" * (len(arrows) > 6), "."))
    return tuple(lines)


def _problem(facts: Facts, subject: Subject, edges: list[int], obligations: list[Obligation]) -> str:
    if not set(edges) <= set(checks.well_formed_edges(facts)):
        return "Not planned: an edge names a tag that this function lacks."
    if any(edge in edges for edge, _, _ in checks.unsequenced_ends(facts)):
        return "Not planned: the ends are operands that the compiler may evaluate in either order."
    if edges and all(checks.never_applies(facts, edge) for edge in edges):
        return "No walk joins the ends, so nothing is ordered."
    if obligations:
        return ""
    if not edges:
        return "No edge names this tag, so nothing is ordered."
    return "This asks for nothing: an execution edge matters only from a read, and a visibility edge only into a write."


def _ordered_by(result: FunctionResult, cuts: list[Cut] | None) -> Line:
    if cuts is None:
        return ("not ordered: one walk has no place for a barrier",)
    if not cuts:
        return ("the program's own fences or ordered accesses",)
    places: dict[Line, list[Line]] = {}
    for choice, _ in cuts:
        place = (line_of(choice.span), f" ({choice.note})" * bool(choice.note))
        if place not in places.setdefault(name := _as_in_hints(choice.mechanism), []):
            places[name].append(place)
    line = joined([(*name, " at ", *joined(where, ", ")) for name, where in places.items()], "; ")
    if result.plan.conflict:
        return *line, " (against your policy)" * result.plan.conflict.by_policy
    return *line, " (not proved cheapest)" * (not result.plan.optimal)


def _as_in_hints(mechanism: Mechanism) -> Line:
    """The instruction, with the name that rmc.toml and the reasons use if that differs."""
    if not mechanism.instruction:
        return (name_of_kind(mechanism),)
    if mechanism.instruction == mechanism.kind:
        return (Code(mechanism.kind),)
    return Code(mechanism.instruction), f" ({mechanism.kind})"


def _by_target(mechanisms: list[tuple[str, Line]], several: bool) -> Line:
    per_target: dict[str, list[Line]] = {}
    for target, mechanism in dict.fromkeys(mechanisms):
        per_target.setdefault(target, []).append(mechanism)
    targets: dict[Line, list[str]] = {}
    for target, each in per_target.items():
        targets.setdefault(joined(each, " + "), []).append(target)
    return joined([(*by, f" on {', '.join(on)}" * several) for by, on in targets.items()], "; ")
