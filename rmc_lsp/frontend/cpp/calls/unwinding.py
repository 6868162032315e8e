"""Code that runs unseen: calls that may throw, the destructors on an exception's way out, and those of temporaries."""

from collections.abc import Iterator
from contextlib import contextmanager

from rmc_lsp.frontend.cpp.names.entities import program_of
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate.cleanups import Handler, Unwinding
from rmc_lsp.frontend.translate.context import Context
from rmc_lsp.frontend.translate.graph_builder import Exit, Graph, OpenAction
from rmc_lsp.ir.function import EXIT, Anchor, Flow, Site
from rmc_lsp.ir.instructions import Access, AccessKind


def run_unseen(context: Context, doubt: str, node: Syntax, reenters: bool = True, throws: bool = True) -> None:
    source = context.access(Access(AccessKind.OPAQUE, reenters=reenters, doubt=doubt), node)
    if throws:
        throw_from(context, source, node)


def run_destructor(context: Context, node: Syntax, throws: bool | None = None) -> None:
    """Unless the caller knows better, it may throw if any destructor in the file may."""
    if throws is None:
        throws = program_of(context.scope).scanner.has_throwing_destructor
    run_unseen(context, "runs a destructor", node, throws=throws)


@contextmanager
def full_expression(context: Context, node: Syntax) -> Iterator[None]:
    before = context.unwinding.temporaries
    yield
    if context.unwinding.temporaries > before:
        run_destructor(context, node)
    context.unwinding.temporaries = before


@contextmanager
def throwing_to(unwinding: Unwinding, handler: Handler | None) -> Iterator[None]:
    unwinding.handlers.append(handler)
    yield
    unwinding.handlers.pop()


def throw_from(context: Context, source: int, node: Syntax) -> None:
    """Adds the way that an exception takes from `source`. Control stays where it is."""
    handler = context.unwinding.handlers[-1] if context.unwinding.handlers else Handler(0, [])
    if handler is None or not context.graph.evaluated:
        return
    graph = context.graph
    stages = _stages(context, handler)
    guarded = [each for each in graph.inside if each.tag in context.unwinding.guarded and each not in handler.actions]
    key = (handler if context.unwinding.handlers else None, stages, tuple(guarded))
    if key in context.unwinding.landings:
        graph.link(source, context.unwinding.landings[key], Flow.THROW)
        return
    saved = graph.exits, graph.inside
    graph.exits = [Exit(source, flow=Flow.THROW)]
    if stages or guarded:
        context.unwinding.landings[key] = len(graph)
    for stage in stages:
        _leave_actions(context.graph, [each for each in guarded if each not in stage], node)
        guarded = [each for each in guarded if each in stage]
        graph.inside = list(stage)
        run_destructor(context, node, throws=False)  # a second exception ends the program
        graph.exits[0].flow = Flow.THROW
    _leave_actions(context.graph, guarded, node)
    if context.unwinding.handlers:
        handler.exits += graph.leave()
    else:
        graph.jump(EXIT)
    graph.exits, graph.inside = saved


def _stages(context: Context, handler: Handler) -> tuple[tuple[OpenAction, ...], ...]:
    """The actions that hold each run of destructors. One unseen call stands for a whole run."""
    holders = [context.graph.inside] if context.unwinding.temporaries else []
    holders += [cleanup.block.actions for cleanup in reversed(context.unwinding.cleanups[handler.cleanups :])]
    return tuple(dict.fromkeys(map(tuple, holders)))


def _leave_actions(graph: Graph, actions: list[OpenAction], node: Syntax) -> None:
    """Without this site, nothing could order an action that throws before its `post`, or before an outer call."""
    for action in reversed(actions):
        graph.inside = graph.inside[: graph.inside.index(action)] if action in graph.inside else graph.inside
        graph.point(node.place)
        graph.exits[0].site = Site(Anchor.ON_THROW, action.span.end(), action.extent, "if it throws")
        graph.point(node.place)
        graph.exits[0].flow = Flow.THROW
