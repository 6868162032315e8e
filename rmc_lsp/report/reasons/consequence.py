"""What could go wrong without some barriers, and on which targets."""

from collections import Counter
from collections.abc import Sequence
from enum import IntEnum, auto
from itertools import groupby
from typing import NamedTuple

from rmc_lsp.ir.function import ENTRY, EdgeKind
from rmc_lsp.ir.instructions import AccessKind, Symbol
from rmc_lsp.planner.obligations import Obligation
from rmc_lsp.planner.verify import Failure, is_strong_enough
from rmc_lsp.report.captions import DEPENDENCIES
from rmc_lsp.report.document import Code, Line, plain_line
from rmc_lsp.report.reasons.demands import Account
from rmc_lsp.report.wording import line_of, listed
from rmc_lsp.targets.table import Role

_NOUNS = {
    AccessKind.READ: "the read ",
    AccessKind.WRITE: "the write ",
    AccessKind.RMW: "the RMW ",
    AccessKind.CAS: "the CAS ",
    AccessKind.OPAQUE: "an access in ",
}
_VERBS = {EdgeKind.EXECUTION: "run", EdgeKind.VISIBILITY: "let another thread see", EdgeKind.PUSH: "run"}
_COMPILERS_VERBS = _VERBS | {EdgeKind.EXECUTION: "move", EdgeKind.PUSH: "make the code run"}
_STALE = ", and see an old value"


class _Culprit(IntEnum):
    NOBODY = auto()
    COMPILER = auto()
    CPU = auto()  # and the compiler too


class _Hazard(NamedTuple):
    kind: EdgeKind
    words: Line  # to follow "may" and the kind's verb
    culprit: _Culprit
    target: str


def consequence(accounts: Sequence[Account]) -> Line:
    """One hazard, and the targets of which it is true. Empty if the code is ordered as it stands."""
    hazards = [hazard for account in accounts if (hazard := _worst_hazard(account))]
    if not hazards:
        return ()
    if all(hazard.culprit is _Culprit.NOBODY for hazard in hazards):
        return ("Both ends touch one variable, which every CPU keeps in order, but plans do not rely on that.",)
    shared = Counter(each.words for each in hazards)
    kind, words, _, _ = max(hazards, key=lambda each: (each.culprit, shared[each.words]))
    cpus = [each.target for each in hazards if each.words == words and each.culprit is _Culprit.CPU]
    compilers = [each.target for each in hazards if each.words == words and each.culprit is _Culprit.COMPILER]
    if not cpus:
        themselves = "itself" if len(compilers) == 1 else "themselves"
        return f"The compiler may {_COMPILERS_VERBS[kind]} ", *words, f"; {listed(compilers)} {themselves} would not."
    elsewhere = f" On {listed(compilers)} only the compiler may." if compilers else ""
    return f"{listed(cpus)} may {_VERBS[kind]} ", *words, ".", elsewhere


def _worst_hazard(account: Account) -> _Hazard | None:
    """What an edge asks for by itself comes before what it asks for in a chain."""
    obligations = () if account.problem else account.obligations
    for _, alike in groupby(obligations, key=lambda each: len(each.derivation.shortest)):
        failures = filter(None, (account.failure((), [each]) for each in alike))
        if hazards := [_hazard(account, failure) for failure in failures]:
            return max(hazards, key=lambda each: each.culprit)
    return None


def _hazard(account: Account, failure: Failure) -> _Hazard:
    # A CPU respects the dependencies in the code, whether or not a plan protects them from the compiler.
    escaped = account.failure(account.everywhere(*DEPENDENCIES), [failure.obligation])
    if _is_one_variable(account, failure.obligation):
        culprit = _Culprit.NOBODY
    else:
        culprit = _Culprit.CPU if escaped and not _cpu_keeps_order(account, escaped) else _Culprit.COMPILER
    return _Hazard(failure.obligation.kind, _words(account, escaped or failure), culprit, account.target.title)


def _cpu_keeps_order(account: Account, failure: Failure) -> bool:
    """It does wherever a fence with no instruction is enough."""
    free = [each for each in account.target.mechanisms if each.role is Role.FENCE and not each.instruction]
    if failure.obligation.kind is EdgeKind.PUSH:
        return bool(free) and not _ends_in_a_read(account, failure)  # such a CPU lets only reads overtake
    return any(is_strong_enough(each, failure.obligation) for each in free)


def _is_one_variable(account: Account, obligation: Obligation) -> bool:
    accesses = [account.facts.accesses.get(node) for node in (*obligation.starts, *obligation.ends)]
    addresses = {access.address if access and access.scalar else None for access in accesses}
    return len(addresses) == 1 and isinstance(address := addresses.pop(), Symbol) and not address.automatic


def _ends_in_a_read(account: Account, failure: Failure) -> bool:
    last = account.facts.accesses.get(failure.walk[-1].node)
    return failure.obligation.to_post or last is None or last.reads


def _words(account: Account, failure: Failure) -> Line:
    kind, constraint = failure.obligation.kind, failure.obligation.constraint
    if constraint is None:
        return ("a read after the push before other threads can see a write before it", _STALE)
    earlier, later = _earlier(account, failure, constraint.source), _later(account, failure, constraint.destination)
    if plain_line(earlier) == plain_line(later):
        earlier = ("the previous one",)
    if kind is EdgeKind.VISIBILITY:
        return *later, " before ", *earlier, ", and act on old data"
    reads = _ends_in_a_read(account, failure)
    if kind is EdgeKind.PUSH:
        return *later, " before all threads can see ", *earlier, _STALE * reads
    return *later, " before ", *earlier, _STALE if reads else ", which could then see too new a value"


def _earlier(account: Account, failure: Failure, tag: str) -> Line:
    is_execution = failure.obligation.kind is EdgeKind.EXECUTION
    if failure.obligation.from_pre:
        return ("an earlier read" if is_execution else "an earlier write",)
    node = failure.walk[0].node
    if node not in account.facts.accesses:
        return "a write before ", *_named(account, node, tag)
    if is_execution or account.facts.accesses[node].writes:
        return _named(account, node, tag)
    return "what ", *_named(account, node, tag), " saw"


def _later(account: Account, failure: Failure, tag: str) -> Line:
    obligation, walk = failure
    if obligation.to_post:
        return ("a later write" if obligation.kind is EdgeKind.VISIBILITY else "a later read",)
    first, last = walk[0].node, walk[-1].node
    named = _named(account, last, tag)
    if last not in account.facts.accesses:
        return "a read after ", *named
    if obligation.from_pre:
        return named
    if any(step.node == ENTRY for step in walk):
        return *named, " (in a later call)"
    spans = [account.function.nodes[node].span for node in (first, last)]
    goes_back = first == last or spans[1].line < spans[0].line
    return *named, " (in a later iteration)" * (goes_back and last in account.facts.weights.loops.innermost)


def _named(account: Account, node: int, tag: str) -> Line:
    access = account.facts.accesses.get(node)
    noun: Line = (_NOUNS.get(access.kind, ""),) if access else ()
    if access and access.callee:
        noun = "an access by ", Code(access.callee), " in "
    return *noun, Code(tag), " on ", line_of(account.function.nodes[node].span)
