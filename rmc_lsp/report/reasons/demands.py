"""What an edge, a tag or a push asks for, and the part of a plan that gives it. The hover puts this in words."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from rmc_lsp.ir.function import Function
from rmc_lsp.ir.instructions import Push
from rmc_lsp.ir.source import Span
from rmc_lsp.planner import checks
from rmc_lsp.planner.facts import Facts, facts_of
from rmc_lsp.planner.obligations import Obligation
from rmc_lsp.planner.plan import Placement, Walk
from rmc_lsp.planner.verify import Failure, Verifier
from rmc_lsp.report.results import Choice, FunctionResult
from rmc_lsp.targets.table import Role, Target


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


@dataclass(frozen=True)
class Account:
    """How one target meets some obligations. Each target has its own, since each may have its own graph."""

    result: FunctionResult
    subjects: Sequence[Subject]  # none for a barrier's place
    edges: Sequence[int]
    obligations: Sequence[Obligation]
    cuts: Sequence[Cut] | None  # None if the plan does not meet them
    problem: str = ""  # why nothing was planned

    @property
    def function(self) -> Function:
        return self.result.function

    @property
    def target(self) -> Target:
        return self.result.request.target

    @cached_property
    def facts(self) -> Facts:
        return facts_of(self.function)

    @property
    def choices(self) -> list[Choice]:
        return [cut.choice for cut in self.cuts or ()]

    def failure(self, placements: Iterable[Placement], obligations: Iterable[Obligation]) -> Failure | None:
        return Verifier(self.facts, self.target, placements).first_failure(obligations)

    def everywhere(self, *roles: Role) -> list[Placement]:
        """Each mechanism with one of these roles, at every node where it could help."""
        nodes = {node for each in self.obligations for node in (*each.starts, *each.ends)}
        nodes |= self.facts.dependence(self.target).branches.keys()
        kinds = [mechanism.kind for mechanism in self.target.mechanisms if mechanism.role in roles]
        return [Placement(kind, node=node) for kind in kinds for node in sorted(nodes)]


def subjects(function: Function) -> list[Subject]:
    # In `LPRE(t)` the edge and the action are one piece of text, and the tag says more.
    found = [Subject(edge.span, edge=index) for index, edge in enumerate(function.edges) if not edge.implicit]
    found += [Subject(action.span, tag=action.tag) for action in function.actions]
    nodes = enumerate(function.nodes)
    return found + [Subject(node.span, push=index) for index, node in nodes if isinstance(node.instruction, Push)]


def account_of(chosen: Sequence[Subject], result: FunctionResult) -> Account:
    facts = facts_of(result.function)
    edges = sorted({edge for subject in chosen for edge in edges_of(subject, result.function)})
    obligations = list({id(each): each for subject in chosen for each in obligations_of(subject, facts)}.values())
    problem = _problem(facts, edges, obligations)
    cuts = None if problem else cuts_of(result, facts, obligations)
    return Account(result, chosen, edges, obligations, cuts, problem)


def without_chains(account: Account) -> Account:
    """Only what the edges ask for by themselves, unless that would hide all that they cost."""
    if not account.subjects or not account.cuts:
        return account
    declared = [each for each in account.obligations if len(each.derivation.shortest) <= 1]
    links = set(account.edges).difference(*(each.derivation.shortest for each in declared))  # which matter only in one
    kept = [each for each in account.obligations if each in declared or each.derivation.involved & links]
    cuts = cuts_of(account.result, account.facts, kept) if len(kept) < len(account.obligations) else None
    return replace(account, obligations=kept, cuts=cuts) if cuts else account


def account_of_places(spans: Collection[Span], result: FunctionResult) -> Account | None:
    """What the mechanisms at some positions are for. None if the plan has none there."""
    here = [choice for choice in result.choices if choice.span in spans]
    if not here:
        return None
    facts = facts_of(result.function)
    rest = [choice.placement for choice in result.choices if choice.span not in spans]
    without = Verifier(facts, result.request.target, rest)
    walks = [(each, walk) for each in _declared_first(facts.obligations) if (walk := without.uncut_walk(each))]
    if not walks:
        return Account(result, (), (), (), None, "No edge needs this, but the plan was not proved the cheapest.")
    # Each is narrowed to a source that these barriers serve, so that the hover speaks of that one.
    served = [each if each.from_pre else replace(each, starts=(walk[0].node,)) for each, walk in walks]
    edges = list(dict.fromkeys(edge for each in served for edge in each.derivation.shortest))
    if (cuts := cuts_of(result, facts, served)) is not None:
        cuts += [Cut(choice, walks[0][1]) for choice in here if all(choice is not cut.choice for cut in cuts)]
    return Account(result, (), edges, served, cuts)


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
    return _declared_first(found)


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


def _declared_first(obligations: Iterable[Obligation]) -> list[Obligation]:
    return sorted(obligations, key=lambda each: len(each.derivation.shortest))


def _problem(facts: Facts, edges: list[int], obligations: list[Obligation]) -> str:
    if not set(edges) <= set(checks.well_formed_edges(facts)):
        return "Not planned: an edge names a tag that this function lacks."
    if any(edge in edges for edge, _, _ in checks.unsequenced_ends(facts)):
        return "Not planned: the ends are operands that the compiler may evaluate in either order."
    if edges and all(checks.never_applies(facts, edge) for edge in edges):
        return "No path joins the ends, so nothing is ordered."
    if obligations:
        return ""
    if not edges:
        return "No edge names this tag, so nothing is ordered."
    return (
        "This orders nothing: XEDGE matters only from a read, and VEDGE only from a read or into a write. "
        "To keep a write ahead of a later read, use PEDGE."
    )
