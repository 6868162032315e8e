"""The start and the end of a function's translation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from rmc_lsp.frontend.syntax.errors import NotUnderstoodError
from rmc_lsp.frontend.syntax.tokens import Text, Token
from rmc_lsp.frontend.translate.context import Context
from rmc_lsp.frontend.translate.jumps import check_labels
from rmc_lsp.ir.function import EXIT, Function
from rmc_lsp.ir.instructions import Local
from rmc_lsp.ir.source import Diagnostic, Span

MAX_BRACKETS = 1000


@dataclass(slots=True)
class Translation:
    function: Function
    accounted: set[int]  # the markers that it covers
    diagnostics: list[Diagnostic]


def check_nesting(text: Text, tokens: Sequence[Token]) -> None:
    depth = 0
    for index in range(tokens[0].index, tokens[-1].last + 1):
        word = text.words[index]
        if word in ("(", "[", "{"):
            depth += 1
            if depth > MAX_BRACKETS:
                reason = f"its brackets nest deeper than the limit of {MAX_BRACKETS}"
                raise NotUnderstoodError(reason, text.span(index))
        elif word in (")", "]", "}"):
            depth -= 1


def finish(context: Context, parameters: tuple[Local, ...], span: Span, name_span: Span) -> Translation:
    graph, record = context.graph, context.record
    graph.jump(EXIT)
    check_labels(context.frame)
    # A value would be saved in a variable of the body, which OpenMP's threads share.
    built = graph.finish([replace(use, in_body=False) for use in record.uses] if record.is_threaded else record.uses)
    function = Function(
        context.names.function,
        built.nodes,
        built.arcs,
        built.actions,
        built.edges,
        span,
        name_span,
        parameters,
        context.frame.returned,
        frozenset(record.unsequenced),
        uses=built.uses,
        pointing=frozenset(record.pointing),
        body=record.body,
        valueless=frozenset(record.valueless),
        objects=frozenset(record.objects),
        declaring=frozenset(record.declaring),
        ordering_callees=frozenset(record.ordering_callees),
    )
    return Translation(function, context.forms.accounted, context.forms.diagnostics)
