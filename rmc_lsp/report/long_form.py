"""What `rmc-lsp explain` prints: all that the hover says, with costs, paths and every option that was rejected."""

from collections.abc import Iterable, Sequence

from rmc_lsp.ir.function import POST, PRE, EdgeKind, Function
from rmc_lsp.planner.closure import declared
from rmc_lsp.report.document import Code, Explanation, Inline, Line, Section, joined
from rmc_lsp.report.reasons.alternatives import Alternatives
from rmc_lsp.report.reasons.consequence import consequence
from rmc_lsp.report.reasons.demands import Account, Subject
from rmc_lsp.report.reasons.glossary import terms
from rmc_lsp.report.reasons.ordered_by import ordered_by, shown_name
from rmc_lsp.report.reasons.savings import saving
from rmc_lsp.report.wording import describe_tag, describe_walk, edge_text, number

_MEANINGS = {
    EdgeKind.EXECUTION: " executes before every later ",
    EdgeKind.VISIBILITY: " becomes visible before every later ",
    EdgeKind.PUSH: " is visible to all threads before every later ",
}
_MOST_COMPOSITES = 6


def long_form(accounts: Sequence[Account]) -> Explanation:
    function = accounts[0].function
    title, *titles = dict.fromkeys(_title(subject, function) for subject in accounts[0].subjects)
    summary = (*titles, *_summary(accounts[0]))
    if all(account.problem for account in accounts):
        return Explanation(title, (*summary, (accounts[0].problem,)))
    sections = (
        Section("Without it", tuple(filter(None, [consequence(accounts)]))),
        Section("How it works", tuple(terms(accounts))),
        Section("Paths cut", _paths(accounts)),
        Section("Why nothing cheaper", _reasons(accounts)),
        Section("To pay less", tuple(dict.fromkeys(filter(None, map(saving, accounts))))),
    )
    heading = (("Target",), ("Cost",), ("Ordered by",))
    return Explanation(title, summary, _table(accounts), heading, tuple(each for each in sections if each.items))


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


def _summary(account: Account) -> list[Line]:
    """What the titles leave out: the other edges, the other tags, and what follows from them."""
    function, lines = account.function, list[Line]()
    titled_edges, titled_tags = {each.edge for each in account.subjects}, {each.tag for each in account.subjects}
    if edges := [function.edges[edge] for edge in account.edges if edge not in titled_edges]:
        lines.append(("Edges: ", *joined([(Code(text),) for text in dict.fromkeys(map(edge_text, edges))], ", "), "."))
    pairs = [(function.edges[edge].source, function.edges[edge].destination) for edge in account.edges]
    if tags := dict.fromkeys(tag for pair in pairs for tag in pair if tag not in titled_tags):
        lines.append(joined([describe_tag(function, tag) for tag in tags], " "))
    constraints = (each.constraint for each in account.obligations if each.constraint)
    composites = dict.fromkeys(pair for each in constraints if (pair := (each.source, each.destination)) not in pairs)
    if composites:
        arrows: list[Line] = [(Code(source), " → ", Code(destination)) for source, destination in composites]
        ending = ", …" if len(arrows) > _MOST_COMPOSITES else "."
        lines.append(("By transitivity it also orders ", *joined(arrows[:_MOST_COMPOSITES], ", "), ending))
    return lines


def _table(accounts: Sequence[Account]) -> tuple[tuple[Line, ...], ...]:
    rows: dict[tuple[Line, Line], list[str]] = {}
    for account in accounts:
        cost = sum(choice.mechanism.cost * choice.weight for choice in account.choices)
        shown = "" if account.cuts is None else number(cost)
        rows.setdefault(((shown,), ordered_by(account)[0]), []).append(account.target.name)
    return tuple(((", ".join(targets),), *row) for row, targets in rows.items())


def _paths(accounts: Sequence[Account]) -> tuple[Line, ...]:
    paths: dict[Line, list[tuple[Inline, str]]] = {}
    for account in accounts:
        for choice, walk in account.cuts or ():
            cut_by = shown_name(choice), account.target.name
            paths.setdefault(describe_walk(account.function, walk), []).append(cut_by)
    if len(paths) == 1:
        return tuple(paths)  # the table says by what
    return tuple((*walk, ": ", *_with_targets(cut_by, len(accounts))) for walk, cut_by in paths.items())


def _reasons(accounts: Sequence[Account]) -> tuple[Line, ...]:
    """Each cause once, with every option that it rules out."""
    options: dict[Line, list[tuple[Inline, str]]] = {}
    walks: dict[Line, Line] = {}
    for account in accounts:
        for option, cause, walk in Alternatives(account).reasons():
            options.setdefault(cause, []).append((option, account.target.name))
            walks.setdefault(cause, walk)
    asides: dict[Line, Line] = {}
    for cause, walk in walks.items():
        asides[cause] = (" (", *walk, ")") if walk and (" (", *walk, ")") not in asides.values() else ()
    return tuple(
        ("not ", *_with_targets(rejected, len(accounts)), ": ", *cause, *asides[cause])
        for cause, rejected in options.items()
    )


def _with_targets(uses: Iterable[tuple[Inline, str]], everyone: int) -> Line:
    """As in "`dmb ish` (armv7, armv8), `sync` (power)". What holds for every target names none."""
    targets: dict[Inline, list[str]] = {}
    for name, target in dict.fromkeys(uses):
        targets.setdefault(name, []).append(target)
    return joined([(name, f" ({', '.join(on)})" * (len(on) < everyone)) for name, on in targets.items()], ", ")
