"""Puts a small callee's body in place of its call. Its nodes have no sites, since its text is not ours to change."""

from collections.abc import Callable, Collection, Sequence
from itertools import pairwise

from rmc_lsp.frontend.semantics import types
from rmc_lsp.frontend.semantics.places import InLocal, Result, Value
from rmc_lsp.frontend.semantics.scopes import Scope
from rmc_lsp.frontend.semantics.types import Kind, Type
from rmc_lsp.frontend.syntax import keywords
from rmc_lsp.frontend.syntax.errors import NotUnderstoodError, StartAgainError
from rmc_lsp.frontend.syntax.tokens import Token
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate.cleanups import Block
from rmc_lsp.frontend.translate.conditions import Arm, either, merge
from rmc_lsp.frontend.translate.context import NO_VALUE, Context
from rmc_lsp.frontend.translate.frame import Frame
from rmc_lsp.frontend.translate.jumps import check_labels, leave_function
from rmc_lsp.frontend.translate.loads_and_stores import address_of, as_place, dereference
from rmc_lsp.frontend.translate.markers import ORDERING
from rmc_lsp.ir.instructions import Access, AccessKind, Fence, Instruction, Order

MAX_TOKENS = 300  # in a callee's body
MAX_CALL_DEPTH = 8
MAX_CALL_NODES = 400  # nor into a call that has grown to this many
MAX_NODES = 5000  # once a graph has this many, nothing more is inlined into it
_FORBIDDING = frozenset({"weak", "noinline", "noipa", "naked", "alias", "ifunc", "gnu_inline", "returns_twice"})
# A call of such a function may be dropped, or it cannot hold an `asm`.
_EFFECTLESS = frozenset({"const", "pure", "reproducible", "unsequenced", "constexpr", "consteval"})
_CHANGING = keywords.words("++ -- = += -= *= /= %= &= |= ^= <<= >>=")
_PROMISING = frozenset({"nonnull", "returns_nonnull", "assume_aligned"})


def may_inline(context: Context, body: Sequence[Token], attributes: Collection[str]) -> bool:
    first, last = body[0].index, body[-1].last
    context.text.consulted.add(last)
    if last - first > MAX_TOKENS or len(context.graph) > MAX_NODES or first in context.hindsight.opaque:
        return False
    active = []
    frame: Frame | None = context.frame
    while frame is not None:
        if frame.caller is not None and len(context.graph) - frame.start > MAX_CALL_NODES:
            return False
        active.append(frame.body)
        frame = frame.caller
    if first in active or len(active) > MAX_CALL_DEPTH or not _FORBIDDING.isdisjoint(attributes):
        return False
    words = context.text.words[first:last]
    return ORDERING.isdisjoint(words) and "static" not in words


def is_only_read(body: Sequence[str], name: str) -> bool:
    """Whether a parameter can stand for its argument. A wrong yes fails in translation, and the call is left opaque."""
    words = [word for word in body if word not in ("(", ")")]
    for at in (at for at, word in enumerate(words) if word == name):
        is_addressed = words[at - 1] == "&" and not (words[at - 2][-1].isalnum() or words[at - 2] == "]")
        if is_addressed or words[at - 1] in ("++", "--") or words[at + 1] in _CHANGING:
            return False
    return keywords.ASM.isdisjoint(words)


def inline(
    context: Context, body: Sequence[Token], scope: Scope, result: Type, call: Syntax, translate: Callable[[], None]
) -> Result:
    """If `translate` fails, the whole function starts again, and this time the call is left opaque."""
    outer = context.frame, context.scope, context.unwinding.block
    frame = Frame(result, body[0].index, len(context.unwinding.cleanups), context.frame, len(context.graph))
    context.frame, context.scope = frame, scope
    context.unwinding.block = Block(body[-1].index, list(context.graph.inside))
    try:
        with context.out_of_reach(call):
            translate()
            check_labels(context.frame)
            if context.graph.exits:
                leave_function(context, NO_VALUE)
            del context.unwinding.cleanups[frame.cleanups :]
            returned = _join(context, frame, call)
    except NotUnderstoodError:
        context.hindsight.opaque.add(frame.body)
        raise StartAgainError from None
    context.frame, context.scope, context.unwinding.block = outer
    return returned


def note_ordering(
    context: Context, body: Sequence[Token], brace: Token, attributes: Collection[str], first: int
) -> None:
    """A compiler need not inline what we did, from node `first` on. Lowering then has to warn it of any barrier."""
    if not context.graph.evaluated:
        return
    if any(map(_may_order, context.graph.instructions(range(first, len(context.graph))))):
        if not _EFFECTLESS.isdisjoint(attributes):
            context.hindsight.opaque.add(body[0].index)
            raise StartAgainError
        context.record.ordering_callees.add(context.text.extent(brace.index, brace.index).start)


def _may_order(instruction: Instruction) -> bool:
    if not isinstance(instruction, Access):
        return isinstance(instruction, Fence)
    is_update = instruction.kind in (AccessKind.RMW, AccessKind.CAS)
    return is_update or instruction.order not in (Order.PLAIN, Order.RELAXED)


def note_promises(
    context: Context, attributes: Collection[str], head: Sequence[Token], parameters: Scope, result: Result
) -> None:
    """An attribute, or `[static 1]` in the head of a C function, tells the compiler that a pointer is not null."""
    words = context.text.words[head[0].index : head[-1].last + 1] if head else []
    if ("[", "static") in pairwise(words) or not _PROMISING.isdisjoint([*attributes, *words]):
        for each in (*parameters.names.values(), result):
            if isinstance(each, InLocal | Value) and each.type.kind is Kind.POINTER:
                context.record.note_pointee(each.local if isinstance(each, InLocal) else each.operand)


def _join(context: Context, frame: Frame, call: Syntax) -> Result:
    graph, type = context.graph, frame.result
    returns = [(result, exits) for result, exits in frame.returns if exits]
    if len(returns) == 1 and (returns[0][0] is not NO_VALUE or type.kind is Kind.VOID):
        graph.exits = returns[0][1]
        return returns[0][0]
    arms = []
    for result, graph.exits in returns:
        if result is not NO_VALUE and (type.reference or not isinstance(result, Value)):
            result = address_of(context, as_place(result, call), call)
        arms.append(Arm(result, graph.leave(), live=True))
    if type.reference:
        return dereference(context, merge(context, arms, types.pointer_to(type.referred()), call))
    if type.name == "auto" and arms:
        first, last = arms[0].value, arms[-1].value
        type = first.type if first.type == last.type else either(first, last)
    return merge(context, arms, type, call)
