"""Edges and tags that cannot mean what their author thought. None of this depends on the target."""

from collections.abc import Iterator
from itertools import product

from rmc_lsp.ir.function import POST, PRE, EdgeKind
from rmc_lsp.ir.instructions import Push
from rmc_lsp.planner.closure import Derivation, declared, is_well_formed, tagged_nodes
from rmc_lsp.planner.facts import Facts
from rmc_lsp.planner.verify import Verifier


def well_formed_edges(facts: Facts) -> list[int]:
    tags = tagged_nodes(facts.function)
    return [index for index, edge in enumerate(facts.function.edges) if is_well_formed(edge, tags)]


def never_applies(facts: Facts, edge: int) -> bool:
    constraint = declared(facts.function.edges[edge])
    own = [obligation for obligation in facts.obligations if obligation.constraint == constraint]
    # Failing those, as a push, because that is owed whatever the ends do.
    probes = own or facts.builder.of(constraint, Derivation((edge,), frozenset([edge])), EdgeKind.PUSH)
    return Verifier(facts, None).first_failure(probes) is None


def has_effect(facts: Facts, edge: int) -> bool:
    function = facts.function
    ends = (function.edges[edge].source, function.edges[edge].destination)
    nodes = (node for action in function.actions if action.tag in ends for node in action.nodes)
    meets_push = any(isinstance(function.nodes[node].instruction, Push) for node in nodes)
    pushes = [each for each in function.edges if each.kind is EdgeKind.PUSH]
    feeds_push = function.edges[edge].kind is EdgeKind.VISIBILITY and any(each.source == ends[1] for each in pushes)
    meets_push |= feeds_push or any(each.destination == ends[0] for each in pushes)
    return meets_push or any(edge in obligation.derivation.involved for obligation in facts.obligations)


def unsequenced_ends(facts: Facts) -> Iterator[tuple[int, int, int]]:
    """Each edge that would order two operands which the language does not, with those two actions."""
    actions = facts.function.actions
    pairs: dict[tuple[str, str], tuple[int, int]] = {}
    for one, other in sorted(facts.function.unsequenced):
        pairs.setdefault((actions[one].tag, actions[other].tag), (one, other))
        pairs.setdefault((actions[other].tag, actions[one].tag), (other, one))
    reported = set()
    for constraint, derivation in facts.closure.items():
        pair = pairs.get((constraint.source, constraint.destination))
        direct = len(derivation.shortest) == 1
        # A composite is a mistake only if the walk that it describes could lie within the expression.
        if pair and (direct or _stays_within(facts, derivation, pair)) and derivation.shortest[0] not in reported:
            reported.add(derivation.shortest[0])
            yield derivation.shortest[0], *pair


def _stays_within(facts: Facts, derivation: Derivation, pair: tuple[int, int]) -> bool:
    function = facts.function
    middles = {function.edges[edge].destination for edge in derivation.shortest[:-1]}
    for middle in middles:
        actions = [index for index, action in enumerate(function.actions) if action.tag == middle]
        if not any((min(each), max(each)) in function.unsequenced for each in product(actions, pair)):
            return False
    return True


def unused_actions(facts: Facts) -> list[int]:
    named = {tag for edge in facts.function.edges for tag in (edge.source, edge.destination)} - {PRE, POST}
    return [index for index, action in enumerate(facts.function.actions) if action.tag not in named]
