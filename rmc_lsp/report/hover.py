"""The hover: what could go wrong, what prevents it on each target, and why that is the least it can cost."""

from collections.abc import Sequence
from textwrap import wrap

from rmc_lsp.report.captions import adds_code
from rmc_lsp.report.document import Code, Explanation, Line, as_plain, joined, plain_line
from rmc_lsp.report.reasons.alternatives import Alternatives
from rmc_lsp.report.reasons.consequence import consequence
from rmc_lsp.report.reasons.demands import Account, without_chains
from rmc_lsp.report.reasons.glossary import terms
from rmc_lsp.report.reasons.ordered_by import ordered_by, shown_name
from rmc_lsp.report.reasons.savings import saving
from rmc_lsp.report.wording import counted, edge_text, listed, most_shared

_WIDEST_ROW = 68
_TERMINAL_COLUMNS, _TERMINAL_LINES = 80, 14
_BOX_COLUMNS, _BOX_LINES, _ROW_LINES = 100, 11, 1.2  # VS Code's box of 750 by 250 pixels, in lines of its text


def hover(accounts: Sequence[Account]) -> Explanation:
    if all(account.problem for account in accounts):
        return Explanation((accounts[0].problem,))
    accounts = list(map(without_chains, accounts))
    hazard = consequence(accounts)
    lead = (*hazard, " ", *_remedy(accounts)) if hazard else ("The code keeps this order as it stands.",)
    table = _table(accounts)
    remarks = [remark for remark in (_reason(accounts), _saving(accounts), *terms(accounts)) if remark]
    while True:
        explanation = Explanation(lead, table=table, closing=joined(remarks, " "))
        if not remarks or _fits(explanation):
            return explanation
        remarks.pop()


def _remedy(accounts: Sequence[Account]) -> Line:
    if any(account.cuts is None for account in accounts):
        return ("The plan does not prevent that everywhere.",)
    choices = [choice for account in accounts for choice in account.choices]
    first, *others = dict.fromkeys(map(shown_name, [choice for choice in choices if adds_code(choice)] or choices))
    if others:
        return "These prevent that", *_purpose(accounts), ":"
    return "The " * isinstance(first, str), first, " prevents that", *_purpose(accounts), "."


def _purpose(accounts: Sequence[Account]) -> Line:
    """The edges that the table serves, unless the user is pointing at the only one."""
    edges = dict.fromkeys(edge_text(each.function.edges[edge]) for each in accounts for edge in each.edges)
    is_on_an_edge = any(subject.edge is not None for account in accounts for subject in account.subjects)
    if not edges or (is_on_an_edge and len(edges) == 1):
        return ()
    first, *others = edges
    return ", for ", Code(first), f" and {counted(len(others), 'more edge')}" * bool(others)


def _table(accounts: Sequence[Account]) -> tuple[tuple[Line, ...], ...]:
    rows: dict[str, tuple[list[str], Line]] = {}
    for account in accounts:
        wordings = ordered_by(account)
        row = next((each for each in wordings if len(plain_line(each)) <= _WIDEST_ROW), wordings[-1])
        rows.setdefault(plain_line(row), ([], row))[0].append(account.target.name)
    return tuple(((", ".join(targets),), row) for targets, row in rows.values())


def _reason(accounts: Sequence[Account]) -> Line:
    paying = [account for account in accounts if any(map(adds_code, account.choices))]
    firsts = ((next(Alternatives(account).reasons(), None), account.target.title) for account in paying)
    line, targets = most_shared(((each.option, *each.cause), title) for each, title in firsts if each)
    if not line:
        return ()
    return "Why not ", line[0], f" on {listed(targets)}" * (len(targets) < len(paying)), ": ", *line[1:], "."


def _saving(accounts: Sequence[Account]) -> Line:
    line, _ = most_shared((saving(account), account.target.title) for account in accounts)
    return ("To pay less, ", *line, ".") if line else ()


def _fits(explanation: Explanation) -> bool:
    in_a_terminal = sum(len(wrap(line, _TERMINAL_COLUMNS)) or 1 for line in as_plain(explanation).split("\n"))
    paragraphs = (plain_line(line).replace("`", "") for line in (explanation.title, explanation.closing))
    in_a_box = sum(len(wrap(text, _BOX_COLUMNS)) for text in paragraphs) + _ROW_LINES * len(explanation.table)
    return in_a_terminal <= _TERMINAL_LINES and in_a_box <= _BOX_LINES
