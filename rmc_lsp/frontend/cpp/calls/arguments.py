"""Operands that are evaluated before it is known whether their value or their object is wanted."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from rmc_lsp.frontend.cpp.names.entities import is_plain, unknown_type
from rmc_lsp.frontend.cpp.outline.cursor import Tokens, spelt
from rmc_lsp.frontend.cpp.parse import parsing
from rmc_lsp.frontend.semantics.places import InLocal, InMemory, Result, Split, Value
from rmc_lsp.frontend.semantics.types import Kind, Type
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate.context import Context
from rmc_lsp.frontend.translate.sequencing import holds_marker, unsequenced
from rmc_lsp.ir.instructions import Access, AccessKind, Constant

LIST = Value(unknown_type("a braced list"), Constant(0))


@dataclass(slots=True, eq=False)
class Argument:
    result: Result
    node: Syntax
    items: "list[Argument] | None" = None  # of a braced list
    designator: str = ""
    is_spelt: bool = False  # `node` is the very expression that gave `result`, and not just a position for it

    @property
    def type(self) -> Type:
        return self.result.type

    @property
    def is_pack(self) -> bool:
        return self.node.kind == "pack"

    @property
    def is_lvalue(self) -> bool | None:
        """None if we cannot tell."""
        node = self.node.unwrapped()
        if isinstance(self.result, Value):
            return self.result.origin is not None
        if node.kind == "call_expression":
            return False if spelt(node["function"].first.operand) == "std::move" else None
        return None if any(token.text in ("(", "{") for token in node.tokens) else True

    def results(self) -> Iterator[Result]:
        yield self.result
        for item in self.items or ():
            yield from item.results()


def argument(context: Context, node: Syntax) -> Argument:
    if node.kind == "assignment_expression" and node["left"].kind == "designator":
        found = argument(context, node["right"])
        found.designator = node.first.operand[1].text
        return found
    if node.kind == "list":
        return Argument(LIST, node, in_brackets(context, node.first.operand, node))
    return Argument(context.evaluate(node), node, is_spelt=True)


def as_one(given: Sequence[Argument], node: Syntax) -> Argument:
    """A lone argument, or else a braced list of them all."""
    return given[0] if len(given) == 1 else Argument(LIST, node, list(given))


def in_brackets(context: Context, tokens: Tokens, whole: Syntax) -> list[Argument]:
    return arguments(context, parsing.listed(context, tokens), whole) if tokens else []


def arguments(
    context: Context,
    nodes: Sequence[Syntax],
    whole: Syntax,
    first: Callable[[Context, Syntax], Argument] | None = None,
) -> list[Argument]:
    """`first` evaluates a first operand that is sure to be used only after the others, as the left of `=` is."""
    has_marker = len(nodes) > 1 and any(holds_marker(context.forms, node) for node in nodes)
    earlier: list[Result] = []

    def evaluate(position: int, node: Syntax) -> Argument:
        if first is not None and position == 0:
            return first(context, node)
        changes = len(context.effects.changed)
        found = argument(context, node)
        _share_overtaken(context, earlier, context.effects.changed[changes:])
        earlier.extend(found.results())
        if isinstance(found.result, InMemory) and found.type.kind not in (Kind.ARRAY, Kind.FUNCTION):
            context.effects.count += 1
            if has_marker:
                _may_read_early(context, found.result, node)
        return found

    return unsequenced(context, nodes, whole, evaluate)


def _share_overtaken(context: Context, earlier: Sequence[Result], changed: Sequence[InLocal]) -> None:
    """In `{p, p = q}` we would load the first `p` too late, so it is not followed."""
    variables = {each.variable for each in earlier if isinstance(each, InLocal | Split)}
    for place in changed:
        if place.variable in variables:
            context.escape(place.variable)


def _may_read_early(context: Context, place: InMemory, node: Syntax) -> None:
    """We load an operand after its siblings. A compiler may do so before them, and before a barrier in one."""
    if is_plain(place.type) or place.type.record is None or place.type.record.element() is not None:
        context.access(Access(AccessKind.READ, place.address, result=context.graph.local()), node)
    else:
        context.access(Access(AccessKind.OPAQUE, doubt="may copy an object"), node)
