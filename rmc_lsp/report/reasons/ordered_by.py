"""One target's row in an explanation: the instructions that keep an order, and where they are."""

from collections.abc import Iterable

from rmc_lsp.report.captions import adds_code, instructions, name_of
from rmc_lsp.report.document import Code, Inline, Line, Place, joined
from rmc_lsp.report.reasons.demands import Account
from rmc_lsp.report.results import Choice
from rmc_lsp.report.tally import NO_FENCE, Frequencies, plural, tally_of


def ordered_by(account: Account) -> list[Line]:
    """The same row in several wordings, from the fullest to the shortest."""
    if account.problem:
        return [(account.problem,)]
    if account.cuts is None:
        return [("not ordered: one path has no place for a barrier",)]
    if not account.cuts:
        return [(f"{NO_FENCE}: the code's own atomics or fences are enough",)]
    added = instructions(account.choices)
    free = [choice for choice in account.choices if not adds_code(choice)]
    tally, plan = tally_of(added, Frequencies(account.function)), account.result.plan
    remarks = [tally.when] * bool(tally.when)
    remarks += ["against your policy"] * bool(plan.conflict and plan.conflict.by_policy)
    remarks += ["not proved cheapest"] * (not plan.optimal)
    aside = f" ({', '.join(remarks)})" * bool(remarks)
    if not added:
        return [(f"{NO_FENCE}: ", *_listed(free, placed=placed), aside) for placed in (True, False)]
    placed = (*_listed(added, placed=True), aside)
    fullest = [(*placed, " + ", *_listed(free, placed=True))] * bool(free)
    return [*fullest, placed, (*_listed(added, placed=False), aside), (tally.in_all(), aside)]


def shown_name(choice: Choice) -> Inline:
    name = name_of(choice)
    return Code(name) if name == choice.mechanism.instruction else name


def _listed(choices: Iterable[Choice], *, placed: bool) -> Line:
    alike: dict[Inline, list[Choice]] = {}
    for choice in choices:
        alike.setdefault(shown_name(choice), []).append(choice)
    lines: list[Line] = []
    for name, same in alike.items():
        count = len(same) if adds_code(same[0]) else 0
        counted = (f"{count} " * bool(count), plural(name, count) if isinstance(name, str) else name)
        lines.append((*counted, " at ", *_lines(same)) if placed else counted)
    return joined(lines, " + ")


def _lines(choices: list[Choice]) -> Line:
    first, *rest = {choice.span[:2]: choice.span for choice in choices}.values()
    places = [Place(f"line{'s' * bool(rest)} {first.line}", first), *(Place(str(span.line), span) for span in rest)]
    note = choices[0].note if len(choices) == 1 else ""
    return *joined([(place,) for place in places], ", "), f", {note}" * bool(note)
