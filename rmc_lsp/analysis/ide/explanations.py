"""What the hover and `rmc-lsp explain` say about a place."""

from collections.abc import Callable, Collection, Iterable

from rmc_lsp.ir.function import Node
from rmc_lsp.ir.orders import Stated
from rmc_lsp.ir.source import Span
from rmc_lsp.report.document import Explanation
from rmc_lsp.report.hover import hover
from rmc_lsp.report.long_form import long_form
from rmc_lsp.report.order_hover import order_hover
from rmc_lsp.report.reasons.demands import Account, Subject, account_of, account_of_places, subjects
from rmc_lsp.report.results import FileResult, FunctionResult


def explain_position(result: FileResult, line: int, column: int) -> list[Explanation]:
    """The innermost edge or tag at a position."""
    tagged = _explain(result, lambda found: _innermost([s for s in found if s.span.contains(line, column)]))
    return tagged or [explanation for _, explanation in _order_at(result, line, column)]


def explain_line(result: FileResult, line: int) -> list[Explanation]:
    """The edges and tags that start on a line, or failing that the innermost one that runs through it."""

    def on_line(found: list[Subject]) -> list[Subject]:
        starting = sorted((s for s in found if s.span.line == line), key=lambda subject: subject.span)
        return starting or _innermost([s for s in found if s.span.line <= line <= s.span.end_line])

    return _explain(result, on_line) + [each for _, each in _orders(result, lambda node: node.span.line == line)]


def hover_on_subject(result: FileResult, line: int, column: int) -> list[tuple[Span, Explanation]]:
    """The edge, tag, push or order at a position."""
    accounts = []
    for planned in result.functions:
        handles = ((subject, _handle(subject, planned)) for subject in subjects(planned.function))
        if chosen := [each for each, span in handles if span.file == result.path and span.contains(line, column)]:
            accounts.append(account_of(chosen, planned))
    tagged = [(_handle(same[0].subjects[0], same[0].result), hover(same)) for same in _by_function(accounts)]
    return tagged or _order_at(result, line, column)


def hover_on_places(result: FileResult, spans: Collection[Span]) -> list[Explanation]:
    """The barriers that go at some positions."""
    accounts = filter(None, (account_of_places(spans, planned) for planned in result.functions))
    orders = _orders(result, lambda node: node.span.start() in spans)
    return [*map(hover, _by_function(accounts)), *(explanation for _, explanation in orders)]


def _order_at(result: FileResult, line: int, column: int) -> list[tuple[Span, Explanation]]:
    found = _orders(result, lambda node: not node.inlined and node.span.contains(line, column))
    return sorted(found, key=lambda each: _size(each[0]))[:1]


def _orders(result: FileResult, is_wanted: Callable[[Node], bool]) -> list[tuple[Span, Explanation]]:
    uses: dict[tuple[Span, Stated], dict[str, tuple[FunctionResult, int]]] = {}
    for planned in result.functions:
        for number, stated in planned.function.stated.items() if planned.shows_existing else ():
            if (node := planned.function.nodes[number]).span.file == result.path and is_wanted(node):
                uses.setdefault((node.span, stated), {})[planned.request.target.name] = planned, number
    return [(span, order_hover(stated, list(each.values()))) for (span, stated), each in uses.items()]


def _explain(result: FileResult, pick: Callable[[list[Subject]], list[Subject]]) -> list[Explanation]:
    accounts = (
        account_of(chosen, planned)
        for planned in result.functions
        if (chosen := pick([s for s in subjects(planned.function) if s.span.file == result.path]))
    )
    return list(map(long_form, _by_function(accounts)))


def _by_function(accounts: Iterable[Account]) -> list[list[Account]]:
    """Targets share an explanation even if their graphs differ, as they do wherever a pointer's width matters."""
    groups: dict[tuple[str, Span, int], list[Account]] = {}
    for account in accounts:
        key = account.function.name, account.function.name_span, 0
        while any(other.target.name == account.target.name for other in groups.get(key, ())):
            key = *key[:2], key[2] + 1  # one macro defined overloads
        groups.setdefault(key, []).append(account)
    return list(groups.values())


def _handle(subject: Subject, planned: FunctionResult) -> Span:
    """For an action, only `L(tag`: the code inside it is clangd's to explain."""
    span = subject.span
    for action in planned.function.actions:
        name = action.tag_span
        if (action.tag, action.span, name.file) == (subject.tag, span, span.file) and span.contains(*name[1:3]):
            return span._replace(end_line=name.end_line, end_column=name.end_column)
    return span


def _innermost(found: list[Subject]) -> list[Subject]:
    """More than one if a macro put several at the same place."""
    smallest = min((_size(subject.span) for subject in found), default=None)
    return [subject for subject in found if _size(subject.span) == smallest]


def _size(span: Span) -> tuple[int, int]:
    return span.end_line - span.line, span.end_column - span.column
