"""What is wrong with a function's edges, and what to change."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches

from rmc_lsp.ir.function import POST, PRE, Edge, EdgeKind, Function
from rmc_lsp.ir.source import Diagnostic, Note, Severity
from rmc_lsp.planner import checks
from rmc_lsp.planner.closure import declared, tagged_nodes
from rmc_lsp.planner.facts import Facts, facts_of
from rmc_lsp.planner.plan import Conflict
from rmc_lsp.report.document import plain_line
from rmc_lsp.report.results import FunctionResult
from rmc_lsp.report.wording import describe_walk, edge_text, number, walk_notes


def function_diagnostics(results: Sequence[FunctionResult]) -> list[Diagnostic]:
    """`results` is one function, on each target that gives it this same graph."""
    function = results[0].function
    facts = facts_of(function)
    found = [*_unknown_tags(function), *_unsequenced(function, facts), *_idle_edges(function, facts)]
    found += [*_unused_tags(function, facts), *_conflicts(function, results), *_shortfalls(function, results)]
    return sorted(dict.fromkeys(found), key=lambda diagnostic: diagnostic.span)


def nearest_tag(function: Function, name: str, pseudo_tag: str) -> str | None:
    tags = {action.tag for action in function.actions} - {PRE, POST}
    lowered = {tag.lower(): tag for tag in (pseudo_tag, *sorted(tags))}
    matches = get_close_matches(name.lower(), lowered, 1, cutoff=0.5)
    return lowered[matches[0]] if matches else None


def is_store_to_load(facts: Facts, edge: Edge) -> bool:
    tags = tagged_nodes(facts.function)
    if edge.source not in tags or edge.destination not in tags:
        return False
    return facts.builder.summary(tags[edge.source]).writes and facts.builder.summary(tags[edge.destination]).pure_read


def _unknown_tags(function: Function) -> Iterator[Diagnostic]:
    tags = sorted({action.tag for action in function.actions})
    for edge in function.edges:
        ends = ((edge.source, edge.source_span, PRE), (edge.destination, edge.destination_span, POST))
        for name, span, pseudo_tag in ends:
            if name == pseudo_tag or (name in tags and name not in (PRE, POST)):
                continue
            if name in (PRE, POST):
                message = f"`{name}` can only be an edge's {'source' if name == PRE else 'destination'}; swap the ends"
            else:
                message = f"`{function.name}` has no action tagged `{name}`; "
                if nearest := nearest_tag(function, name, pseudo_tag):
                    message += f"did you mean `{nearest}`?"
                elif tags:
                    message += f"its tags are {', '.join(f'`{tag}`' for tag in tags)}"
                else:
                    message += f"tag one with `L({name}, ...)`, as tags are local to a function"
            yield Diagnostic(span, Severity.ERROR, "unknown-tag", message)


def _unsequenced(function: Function, facts: Facts) -> Iterator[Diagnostic]:
    for edge, one, other in checks.unsequenced_ends(facts):
        actions = function.actions[one], function.actions[other]
        message = (
            f"`{actions[0].tag}` and `{actions[1].tag}` are operands that the compiler may evaluate in either order, "
            "so no barrier can go between them; move the first into a statement of its own"
        )
        notes = tuple(Note(action.span, f"`{action.tag}` is here") for action in actions)
        yield Diagnostic(function.edges[edge].span, Severity.ERROR, "unsequenced", message, notes)


def _idle_edges(function: Function, facts: Facts) -> Iterator[Diagnostic]:
    unsequenced = {edge for edge, _, _ in checks.unsequenced_ends(facts)}
    for index in sorted(set(checks.well_formed_edges(facts)) - unsequenced):
        edge = function.edges[index]
        if checks.never_applies(facts, index):
            message = f"`{edge_text(edge)}` never applies: {_why_no_walk(function, edge)}"
            yield Diagnostic(edge.span, Severity.WARNING, "edge-never-applies", message)
        elif not checks.has_effect(facts, index):
            message = f"`{edge_text(edge)}` has no effect: {_why_no_effect(facts, edge)}"
            yield Diagnostic(edge.span, Severity.HINT, "edge-has-no-effect", message)


def _why_no_walk(function: Function, edge: Edge) -> str:
    tags = tagged_nodes(function)
    if dead := [tag for tag in (edge.source, edge.destination) if tag in tags and not tags[tag]]:
        return f"`{dead[0]}` never runs; remove the edge or tag live code"
    if declared(edge).scope is None:
        return f"no walk leads from `{edge.source}` to `{edge.destination}`; remove the edge or swap its ends"
    return (
        f"no walk leads from `{edge.source}` to `{edge.destination}` without passing this declaration; "
        "move it off the way between them, swap the ends, or drop `_HERE`"
    )


def _why_no_effect(facts: Facts, edge: Edge) -> str:
    if is_store_to_load(facts, edge):
        push = f"PEDGE{'_HERE' * edge.scoped}({edge.source}, {edge.destination})"
        return f"only a push keeps a store ahead of a later load; use `{push}` if that is what you need"
    tags = tagged_nodes(facts.function)
    for tag in (edge.source, edge.destination):
        if tag in tags and not any(facts.builder.summary(tags[tag])):
            return f"`{tag}` touches no shared memory, and no other edge carries the order on; add one or remove this"
    if edge.kind is EdgeKind.EXECUTION and not edge.implicit:
        return f"an execution edge orders only what `{edge.source}` reads; use `VEDGE` to order its writes"
    return "it orders no read before an access and nothing before a write; remove it, or use `PEDGE`"


def _unused_tags(function: Function, facts: Facts) -> Iterator[Diagnostic]:
    for action in (function.actions[index] for index in checks.unused_actions(facts)):
        message = f"no edge names the tag `{action.tag}`, so nothing orders it; declare an edge or remove the tag"
        if action.tag in (PRE, POST):
            message = f"in an edge `{action.tag}` never means this action; give the tag another name"
        yield Diagnostic(action.tag_span, Severity.HINT, "unused-tag", message)


def _conflicts(function: Function, results: Sequence[FunctionResult]) -> Iterator[Diagnostic]:
    targets: dict[tuple[Conflict, str], list[str]] = {}
    for result in results:
        if result.plan.conflict:
            targets.setdefault((result.plan.conflict, _policy(result)), []).append(result.request.target.name)
    for (conflict, policy), names in targets.items():
        edges = [function.edges[edge] for edge in conflict.edges]
        what = " with ".join(f"`{edge_text(edge)}`" for edge in edges) or "this push"
        walk = plain_line(describe_walk(function, conflict.walk))
        message = f"{what} cannot be met on {', '.join(names)}: "
        if conflict.by_policy:
            message += f"{policy}, and nothing else cuts the walk {walk}; "
            message += "relax the policy, or change the code so that a dependency orders that walk"
        else:
            message += f"the walk {walk} has no place for a barrier; "
            message += "move any call that may throw or jump out of the tagged action, or make it `noexcept`"
        span = edges[0].span if edges else function.nodes[conflict.walk[0].node].span
        notes = tuple(Note(edge.span, f"`{edge_text(edge)}` is part of the conflict") for edge in edges[1:])
        yield Diagnostic(span, Severity.ERROR, "unsatisfiable", message, notes + walk_notes(function, conflict.walk))


def _policy(result: FunctionResult) -> str:
    kinds = [each.kind for each in result.request.target.mechanisms if each.kind in result.request.forbidden]
    rules = [f"`{result.function.name}` must be fence-free"] * result.request.fence_free
    rules += [f"rmc.toml forbids {', '.join(f'`{kind}`' for kind in kinds)}"] * bool(kinds)
    return " and ".join(rules)


def _shortfalls(function: Function, results: Sequence[FunctionResult]) -> Iterator[Diagnostic]:
    if refused := [result.request.target.name for result in results if result.plan.refused]:
        message = (
            f"the verifier refused the solver's plan for `{function.name}` on {', '.join(refused)}, "
            "so it has full fences instead; please report this function as a bug"
        )
        yield Diagnostic(function.name_span, Severity.ERROR, "internal-error", message)
    if slow := [result for result in results if not result.plan.optimal and not result.plan.refused]:
        message = (
            f"the plan for `{function.name}` on {', '.join(result.request.target.name for result in slow)} is sound, "
            f"but was not proved the cheapest in {number(slow[0].request.time_limit)} s; raise `time-limit` to go on"
        )
        yield Diagnostic(function.name_span, Severity.HINT, "not-optimal", message)
