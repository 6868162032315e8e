"""Plans for seeded random functions are sound, have nothing to spare, and are the cheapest."""

import random
from collections import defaultdict
from itertools import combinations, groupby, product

import pytest

from rmc_lsp.ir.function import ENTRY, EXIT, EdgeKind
from rmc_lsp.ir.instructions import Access, AccessKind, Order
from rmc_lsp.planner import planner, solve
from rmc_lsp.planner.facts import facts_of
from rmc_lsp.planner.plan import Placement, Request
from rmc_lsp.planner.verify import Verifier, is_strong_enough
from rmc_lsp.report.diagnostics import function_diagnostics
from rmc_lsp.report.document import as_markdown
from rmc_lsp.report.hover import hover
from rmc_lsp.report.long_form import long_form
from rmc_lsp.report.reasons.demands import account_of, subjects
from rmc_lsp.report.results import FunctionResult
from rmc_lsp.targets import TARGETS
from rmc_lsp.targets.table import Role
from tests.support.random_functions import random_body
from tests.support.snippets import function_of, result_of

SC = Order.SEQ_CST


def accepts(result, placements):
    return Verifier(facts_of(result.function), result.request.target, placements).first_failure() is None


def assert_sound_and_minimal(result):
    placements = result.plan.placements
    assert not result.plan.conflict
    assert accepts(result, placements)
    for dropped in placements:
        assert not accepts(result, [each for each in placements if each != dropped])


@pytest.mark.parametrize("seed", range(150))
def test_the_verifier_accepts_each_plan_and_nothing_less(seed):
    body = random_body(seed, actions=3 + seed % 6, edges=2 + seed % 5, nested=seed % 4 == 0)
    for target in TARGETS:
        assert_sound_and_minimal(result_of(body, target))


def ways_to_cut(facts, target, obligation, walk):
    """Each set of placements that might cut the walk, on the unshrunk graph."""
    kinds = {role: [each for each in target.mechanisms if each.role is role] for role in Role}
    strong = {role: [each.kind for each in kinds[role] if is_strong_enough(each, obligation)] for role in Role}
    for role, step in ((Role.ACQUIRE, walk[0]), (Role.RELEASE, walk[-1]), (Role.DATA, walk[-1])):
        yield from ({Placement(kind, None, step.node)} for kind in strong[role])
    yield from ({Placement(kind, None, walk[-1].node)} for kind in strong[Role.RECHECK])
    if obligation.is_pair and kinds[Role.RELEASE]:
        release, acquire = Placement("release", None, walk[0].node), Placement("acquire", None, walk[-1].node)
        yield from ({release}, {acquire}, {release, acquire})
    data = {Placement(kind, None, walk[-1].node) for kind in strong[Role.DATA]}
    for kind, step in product(strong[Role.ADDED_ADDR], walk[1:]):
        if step.node in facts.accesses:
            added = Placement(kind, None, step.node, walk[0].node)
            yield from ({added}, {added, *data})
    branches, fresh = [], True
    special = {node for each in facts.obligations for node in (*each.starts, *each.ends, each.scope)}
    function = facts.function
    for step in walk:
        if fresh and step.arc is not None and function.arcs[step.arc].site:
            fresh = False
            branches += [Placement(each.kind, step.arc, None, walk[0].node) for each in kinds[Role.ADDED_CTRL]]
            yield from ({Placement(kind, step.arc)} for kind in strong[Role.FENCE])
            yield from (
                {branch, Placement(kind, step.arc)} for kind in strong[Role.BRANCH_FENCE] for branch in branches
            )
        # Sites with only straight, local code between them are interchangeable.
        straight = len(function.arcs_in[step.node]) == len(facts.links[step.node]) == 1
        fresh |= not straight or step.node in special or step.node in facts.accesses
        if step.node in facts.dependence(target).branches:
            branches += [Placement(each.kind, None, step.node) for each in kinds[Role.CTRL]]
    yield from ({branch} for branch in branches if strong[Role.CTRL])


def cheaper_plan(result):
    """Exhaustive: any sound plan cuts the walk that the verifier finds, so try every way to cut it."""
    facts, target = facts_of(result.function), result.request.target

    def search(chosen, previous, tried):
        cost = sum(target[each.kind].cost * facts.weight(each) for each in chosen)
        if cost > result.plan.cost - 0.01 or any(earlier <= chosen for earlier in tried):
            return None
        failure = Verifier(facts, target, chosen).first_failure()
        if failure is None or failure == previous:
            return None if failure else chosen
        for more in ways_to_cut(facts, target, *failure):
            if not more <= chosen:
                if (found := search(chosen | more, failure, tried)) is not None:
                    return found
                if Verifier(facts, target, chosen | more).first_failure() != failure:
                    tried = [*tried, more]
        return None

    return search(frozenset(), None, [])


def is_small(function):
    forks = sum(len(targets) - 1 for targets in function.successors if targets)
    return 1 <= forks <= 3 and 1 <= len(facts_of(function).obligations) <= 3


@pytest.mark.parametrize("seed", range(1000, 1080))
def test_brute_force_finds_nothing_cheaper(seed):
    bodies = (random_body(f"{seed}/{n}", actions=2 + seed % 2, edges=1 + seed % 3, depth=2) for n in range(1000))
    body = next(body for body in bodies if is_small(function_of(body)))
    for target in TARGETS:
        assert cheaper_plan(result_of(body, target)) is None


def test_brute_force_does_find_a_cheaper_plan():
    wasteful = result_of("VEDGE(a, b); WRITE(a, x); WRITE(b, y);", "armv8", forbidden=frozenset(["release"]))
    assert [placement.kind for placement in cheaper_plan(wasteful)] == ["release"]


def random_run(result, rng, steps):
    """Several calls in a row, as (node, kinds of fence just before it)."""
    function, node, run = result.function, ENTRY, [(ENTRY, [])]
    for _ in range(steps):
        arcs = [arc for arc in function.arcs_out[node] if function.arcs[arc].flow == "normal"]
        arc = rng.choice(arcs) if node != EXIT else None
        node = ENTRY if arc is None else function.arcs[arc].target
        run.append((node, [each.kind for each in result.plan.placements if each.arc == arc]))
    return run


def executions_of(function, run):
    """Each time that an action runs: its tag and its positions in the run."""
    for action in function.actions:
        inside = (node in action.nodes for node, _ in run)
        for is_inside, steps in groupby(enumerate(inside), key=lambda step: step[1]):
            if is_inside:
                positions = [position for position, _ in steps]
                yield action.tag, range(positions[0], positions[-1] + 1)


def composed(first, second):
    if first is EdgeKind.EXECUTION or (first is EdgeKind.VISIBILITY and second is EdgeKind.EXECUTION):
        return EdgeKind.EXECUTION
    return EdgeKind.PUSH if EdgeKind.PUSH in (first, second) else EdgeKind.VISIBILITY


def ordered_pairs(function, run, accesses):
    """RMC's own definition, on one run: edges between the events of actions, closed transitively.

    An event is an access, or an action that holds none. It belongs to every action that is open at the time.
    """
    executions = list(executions_of(function, run))
    events = {*accesses, *(span[-1] for _, span in executions if not any(each in accesses for each in span))}
    executions += [("", range(event, event + 1)) for event in events]
    declared = defaultdict(set)
    for edge, (source, one), (destination, other) in product(function.edges, executions, executions):
        coarse = (edge.source == "pre") + (edge.destination == "post")
        is_named = (edge.source, edge.destination) == (source or "pre", destination or "post")
        if is_named and one[-1] < other[0] and coarse < 2:
            for early, late in product(events.intersection(one), events.intersection(other)):
                if coarse or not edge.scoped or all(node != edge.node for node, _ in run[early:late]):
                    declared[early].add((edge.kind, late))
    closed = {}
    for early in sorted(events, reverse=True):
        onward = {
            (composed(kind, next_kind), last) for kind, late in declared[early] for next_kind, last in closed[late]
        }
        closed[early] = declared[early] | onward
    return {(early, kind, late) for early in accesses for kind, late in closed[early] if late in accesses}


@pytest.mark.parametrize("nested", [False, True], ids=["flat", "nested"])
@pytest.mark.parametrize("seed", range(2000, 2100))
def test_random_runs_have_a_fence_wherever_the_calculus_asks(seed, nested):
    """Uses neither the obligations nor the verifier, which the other properties take on trust."""
    body = random_body(seed, actions=5, edges=4, nested=nested)
    unfenced = frozenset(each.kind for each in TARGETS["riscv"].mechanisms if each.role is not Role.FENCE)
    result = result_of(body, "riscv", forbidden=unfenced)
    run = random_run(result, random.Random(seed), 200)
    accesses = {
        n: i for n, (node, _) in enumerate(run) if isinstance(i := result.function.nodes[node].instruction, Access)
    }
    for early, kind, late in ordered_pairs(result.function, run, accesses):
        fenced = {pair for _, kinds in run[early + 1 : late + 1] for kind in kinds for pair in pairs_of(kind)}
        between = [accesses[each] for each in sorted(accesses) if early <= each <= late and accesses[each].order is SC]
        if any((a.kind, b.kind) == (AccessKind.WRITE, AccessKind.READ) for a, b in combinations(between, 2)):
            continue  # the load has a full fence ahead of it
        for enough in needed_orders(kind, accesses[early], accesses[late]):
            assert any(each <= fenced for each in enough), (body, early, kind, late)


def pairs_of(fence):
    if fence == "fence.tso":
        return {"rr", "rw", "ww"}
    return {before + after for before, after in product(*fence.split()[1].split(","))}


def needed_orders(kind, early, late):
    """Each need is a list of sets of pairs, of which the fences between the two must order one."""
    if kind is EdgeKind.PUSH:
        return [[{"rr", "rw", "wr", "ww"}]]
    needed = []
    released = late.order is SC and late.writes
    if early.reads and early.order is not SC and not (released and not late.reads):
        both = {AccessKind.RMW: [{"rr"}, {"rw"}], AccessKind.CAS: [{"rr"}]}.get(late.kind, [{"rr", "rw"}])
        needed.append(both if late.reads and late.writes else [{"rr" if late.reads else "rw"}])
    if kind is EdgeKind.VISIBILITY and late.writes and not released:
        needed.append([{"ww"} if early.kind in (AccessKind.WRITE, AccessKind.RMW) else {"rw", "ww"}])
    return needed


@pytest.mark.parametrize("seed", range(3000, 3030))
def test_everything_can_be_explained_and_diagnosed(seed):
    body = random_body(seed, actions=5, edges=4)
    results = [result_of(body, target, fence_free=seed % 3 == 0) for target in TARGETS]
    conflicts = [each for each in function_diagnostics(results) if each.code == "unsatisfiable"]
    assert bool(conflicts) == any(result.plan.conflict for result in results)
    for subject in subjects(results[0].function):
        accounts = [account_of([subject], result) for result in results]
        assert "not ordered" not in as_markdown(long_form(accounts)) + as_markdown(hover(accounts))


@pytest.mark.parametrize("seed", range(3))
def test_past_the_time_limit_the_plan_is_sound_and_says_so(seed):
    result = result_of(random_body(seed, actions=24, edges=30), "power", time_limit=0.001)
    assert not result.plan.optimal
    assert_sound_and_minimal(result)
    assert "not-optimal" in [diagnostic.code for diagnostic in function_diagnostics([result])]


def test_a_refused_plan_becomes_full_fences_and_an_error(monkeypatch):
    monkeypatch.setattr(solve, "cheapest", lambda clauses, costs, seconds: (set(), True))
    function = function_of("VEDGE(a, b); if (c) WRITE(a, x); if (d) WRITE(b, y); else WRITE(a, z); WRITE(b, y);")
    request = Request(TARGETS["armv8"])
    result = FunctionResult(function, request, planner.plan(function, request))
    assert {placement.kind for placement in result.plan.placements} == {"dmb"}
    assert accepts(result, result.plan.placements)
    assert [(each.code, each.severity) for each in function_diagnostics([result])] == [("internal-error", "error")]
