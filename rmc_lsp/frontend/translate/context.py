"""Joins the parts of one function's translation, and dispatches syntax to the code that translates it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import tree_sitter

from rmc_lsp.frontend.semantics import types
from rmc_lsp.frontend.semantics.places import InLocal, Result, Value
from rmc_lsp.frontend.semantics.scopes import Scope
from rmc_lsp.frontend.semantics.types import Type
from rmc_lsp.frontend.syntax import stand_ins
from rmc_lsp.frontend.syntax.tokens import Text, Token
from rmc_lsp.frontend.syntax.tree import Syntax, Tree
from rmc_lsp.frontend.translate.cleanups import Block, Unwinding
from rmc_lsp.frontend.translate.frame import Frame
from rmc_lsp.frontend.translate.graph_builder import Graph, Where
from rmc_lsp.frontend.translate.hindsight import Hindsight
from rmc_lsp.frontend.translate.record import Record
from rmc_lsp.ir.function import Anchor, Site
from rmc_lsp.ir.instructions import OPERATIONS, Access, Compute, Constant, Local, Op, Operand, Order
from rmc_lsp.ir.orders import number_of, stated
from rmc_lsp.ir.source import Diagnostic

MAX_DEPTH = 5000  # of statements and expressions within each other; each `else if` is one level
NO_VALUE = Value(types.VOID, Constant(0))


@dataclass(frozen=True, slots=True)
class Language:
    """All that differs between languages. Handlers are keyed by tree-sitter's node type."""

    grammar: tree_sitter.Language
    statements: Mapping[str, Callable[["Context", Syntax], None]]
    expressions: Mapping[str, Callable[["Context", Syntax], Result]]
    intrinsics: Mapping[str, Callable[["Context", Syntax, list[Syntax]], Result]]  # calls, by the callee's name
    # Where a load is not enough, how to get an operand's value: as a scalar, as a truth value, and as itself.
    value_of: Callable[["Context", Syntax], Value] | None = None
    test: Callable[["Context", Syntax, str], Value] | None = None
    copy: Callable[["Context", Syntax], Value] | None = None
    discard: Callable[["Context", Syntax], object] | None = None


@dataclass(slots=True)
class Callees:
    """What the rest of a C file says of the functions that this one calls."""

    may_reenter: Callable[[str], bool | None] = lambda callee: None  # None if it is not defined here
    inline: Callable[["Context", str, Sequence[Value], Syntax], Value | None] = lambda *call: None


@dataclass(slots=True)
class Names:
    function: str = ""  # empty at file scope
    symbols: dict[str, int] = field(default_factory=dict)  # how many objects have had each name
    structs: dict[str, str] = field(default_factory=dict)  # a number for each list of members
    nested: dict[range, object] = field(default_factory=dict)  # each lambda and local class, by its tokens' indices


@dataclass(slots=True)
class Effects:
    """What operands have done, for telling whether their order matters."""

    count: int = 0  # of accesses, fences and RMC forms
    changed: list[InLocal] = field(default_factory=list)  # the target of each assignment to a local so far


@dataclass(slots=True)
class Forms:
    ordering_marks: list[int] = field(default_factory=list)  # the indices of the markers of tags, edges and pushes
    accounted: set[int] = field(default_factory=set)  # the markers that were translated
    diagnostics: list[Diagnostic] = field(default_factory=list)


class Context:
    """For code that may translate any syntax. Code that needs only one part takes that part."""

    def __init__(self, language: Language, text: Text, scope: Scope, hindsight: Hindsight, graph: Graph) -> None:
        self.language = language
        self.text = text
        self.scope = scope
        self.hindsight = hindsight
        self.graph = graph
        self.frame = Frame(types.VOID)
        self.unwinding = Unwinding(graph)
        self.record = Record(graph)
        self.names = Names()
        self.effects = Effects()
        self.forms = Forms()
        self.callees = Callees()
        self._depth = 0

    def evaluate(self, node: Syntax) -> Result:
        handler = self.language.expressions.get(node.kind)
        if handler is None:
            raise node.unsupported()
        self._descend(node)
        result = handler(self, node)
        self._depth -= 1
        return result

    def execute(self, node: Syntax) -> None:
        handler = self.language.statements.get(node.kind)
        if handler is None:
            raise node.unsupported()
        self._descend(node)
        handler(self, node)
        self._depth -= 1

    def _descend(self, node: Syntax) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise node.error(f"its statements and expressions nest deeper than the limit of {MAX_DEPTH}")

    def parse_operand(self, tokens: Sequence[Token]) -> Syntax:
        """Parses a parenthesised type or expression that was kept from the parser."""
        known = dict(self.hindsight.is_type)
        if tokens[1].is_name and (self.scope.find(tokens[1].text) is not None or self.scope.seems_type(tokens[1].text)):
            known[tokens[1].index] = self.scope.seems_type(tokens[1].text)
        spellings = stand_ins.spell(tokens, self.scope.seems_type, known, 0)
        root = Tree(self.language.grammar, self.text, tokens, spellings, "int x = sizeof ", ";").root()
        size = root.children[0]["declarator"]["value"]
        return size.get("type") or size["value"]

    @contextmanager
    def unevaluated(self) -> Iterator[None]:
        saved = self.graph.leave(), self.graph.evaluated, self.effects.count
        sites = len(self.graph.sited)
        self.graph.evaluated = False
        self.graph.start_island()
        yield
        del self.graph.sited[sites:]
        self.graph.exits, self.graph.evaluated, self.effects.count = saved

    @contextmanager
    def out_of_reach(self, node: Syntax) -> Iterator[None]:
        """For code that `node` runs without spelling it out, where nothing can be added or changed."""
        outer = self.graph.call
        self.graph.call = outer or node.place
        yield
        self.graph.call = outer

    @contextmanager
    def scoped(self, node: Syntax) -> Iterator[None]:
        outer = self.scope, self.unwinding.block
        pending = len(self.unwinding.cleanups)
        self.scope, self.unwinding.block = Scope(self.scope), Block(node.last.index, list(self.graph.inside))
        yield
        self.unwinding.clean_up(pending)
        del self.unwinding.cleanups[pending:]
        self.scope, self.unwinding.block = outer

    def escape(self, variable: int | None) -> None:
        if variable is not None and self.graph.evaluated:
            self.hindsight.escaped.add(variable)

    def compute(
        self, op: Op, operands: tuple[Operand, ...], type: Type, node: Syntax, member: str = "", of: Type | None = None
    ) -> Value:
        result = self.graph.local()
        fields = " ".join(of.record.fields() or ()) if member and of and of.record else ""
        # Numbered, so that a new member elsewhere in the struct does not make this another graph.
        owner = fields and self.names.structs.setdefault(fields, str(len(self.names.structs)))
        step = Compute(result, op, operands, type.bits, type.signed, member, type.is_wide, owner)
        self.graph.add(step, node.place)
        return Value(type, result)

    def assign(self, local: Local, value: Value, where: Where) -> None:
        self.graph.add(Compute(local, Op.COPY, (value.operand,), value.type.bits, value.type.signed), where)

    def unknown(self, type: Type, node: Syntax) -> Value:
        return self.compute(Op.UNKNOWN, (), type, node)

    def access(self, access: Access, node: Syntax) -> int:
        self.effects.count += 1
        if access.order is Order.SEQ_CST and access.stated is None:  # as an operator on an atomic is
            access = replace(access, stated=stated(OPERATIONS[access.kind], [number_of(access.order)]))
        if access.handle is not None and self.graph.call is not None:
            access = replace(access, handle=None)
        return self.graph.add(access, node.place)

    def site_before(self, node: Syntax) -> None:
        self.graph.mark(Site(Anchor.BEFORE_EXPRESSION, node.span.start(), node.extent))

    def site_after(self, node: Syntax) -> None:
        self.graph.mark(Site(Anchor.AFTER_EXPRESSION, node.span.end(), node.extent))
