"""The state of one function's translation, and the dispatch from syntax to the code that translates it."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import tree_sitter

from rmc_lsp.frontend import spelling, types
from rmc_lsp.frontend.graph import Exit, Graph, OpenAction, Where
from rmc_lsp.frontend.places import InLocal, Result, Value
from rmc_lsp.frontend.scopes import Scope
from rmc_lsp.frontend.syntax import Syntax, Tree
from rmc_lsp.frontend.tokens import Text, Token
from rmc_lsp.frontend.types import Type
from rmc_lsp.ir.function import Anchor, Site
from rmc_lsp.ir.handles import Form, Use
from rmc_lsp.ir.instructions import Access, Compute, Constant, Local, Op, Operand
from rmc_lsp.ir.source import Diagnostic, Extent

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
class Hindsight:
    """What one translation of a function found out too late, for the next to use. Keys are token indices."""

    is_type: dict[int, bool] = field(default_factory=dict)
    escaped: set[int] = field(default_factory=set)  # variables whose address is taken
    unfoldable: set[int] = field(default_factory=set)  # switches with a case whose value we do not know
    opaque: set[int] = field(default_factory=set)  # the bodies of callees that could not be inlined
    objects: set[int] = field(default_factory=set)  # operators, such as `?:`, whose result is used as an object
    fencing: set[Extent] = field(default_factory=set)  # expressions with a fence in one of several unordered operands

    def __len__(self) -> int:
        return sum(map(len, (self.is_type, self.escaped, self.unfoldable, self.opaque, self.objects, self.fencing)))


@dataclass(slots=True, eq=False)
class Cleanup:
    """Code that runs whenever control leaves a variable's scope."""

    run: Callable[[], object]
    declared: int  # a token index
    block: "Block"


@dataclass(slots=True)
class Frame:
    """The function whose body is being translated: the one that is analysed, or a callee inlined into it."""

    result: Type
    body: int = -1  # a token index
    cleanups: int = 0  # how many were pending outside
    caller: "Frame | None" = None
    start: int = 0  # its first node
    returns: list[tuple[Result, list[Exit]]] = field(default_factory=list)


@dataclass(slots=True)
class Block:
    end: int  # a token index
    actions: list[OpenAction]  # those that hold the whole block


@dataclass(slots=True)
class Target:
    """Where `break` or `continue` goes."""

    cleanups: int  # how many were pending outside
    exits: list[Exit] = field(default_factory=list)


@dataclass(slots=True, eq=False)
class Handler:
    """Where an exception goes."""

    cleanups: int  # how many are pending outside
    actions: list[OpenAction]  # those that hold the whole `try`
    exits: list[Exit] = field(default_factory=list)


@dataclass(slots=True)
class Label:
    node: int | None = None
    exits: list[Exit] = field(default_factory=list)
    first_use: Syntax | None = None


@dataclass(slots=True)
class Switch:
    statement: Syntax
    control: Value
    node: int  # a Branch, or a Nop if the control is constant
    default: int | None = None
    matched: bool = False


class Context:
    def __init__(self, language: Language, text: Text, scope: Scope, hindsight: Hindsight, graph: Graph) -> None:
        self.language = language
        self.text = text
        self.scope = scope
        self.hindsight = hindsight
        self.graph = graph
        self.function = ""  # empty at file scope
        self.may_reenter: Callable[[str], bool | None] = lambda callee: None  # None if it is not defined here
        self.inline: Callable[[Context, str, Sequence[Value], Syntax], Value | None] = lambda *call: None
        self.returned: Local | None = None
        self.frame = Frame(types.VOID)
        self.handlers: list[Handler | None] = []  # innermost last; None ends the program
        self.landings: dict[Hashable, int] = {}  # where each way of unwinding starts
        self.guarded: frozenset[str] = frozenset()  # tags that need a site for when their action throws
        self.temporaries = 0  # how many await their destructor
        self.nested: dict[range, object] = {}  # each lambda and local class, by the indices of its tokens
        self.block = Block(0, [])
        self.cleanups: list[Cleanup] = []
        self.breaks: list[Target] = []
        self.continues: list[Target] = []
        self.switches: list[Switch] = []
        self.labels: dict[str, Label] = {}
        self.symbols: dict[str, int] = {}  # how many objects have had each name
        self.changed: list[InLocal] = []  # the target of each assignment to a local so far
        self.effects = 0  # counts accesses, fences and RMC forms
        self.ordering_marks: list[int] = []  # the indices of the markers of tags, edges and pushes
        self.unsequenced: set[tuple[int, int]] = set()
        self.accounted: set[int] = set()  # the markers that were translated
        self.diagnostics: list[Diagnostic] = []
        self.uses: list[Use] = []
        self.pointing: set[int] = set()
        self.valueless: set[Extent] = set()
        self.objects: set[Extent] = set()
        self.declaring: set[Extent] = set()
        self.ordering_callees: set[int] = set()
        self.body = 0  # the offset of the analysed function's opening brace
        self.is_threaded = False  # it has a statement that OpenMP gives to other threads
        self.evaluated = True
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
        spellings = spelling.spell(tokens, self.scope.seems_type, known, 0)
        root = Tree(self.language.grammar, self.text, tokens, spellings, "int x = sizeof ", ";").root()
        size = root.children[0]["declarator"]["value"]
        return size.get("type") or size["value"]

    @contextmanager
    def unevaluated(self) -> Iterator[None]:
        saved = self.graph.leave(), self.evaluated, self.effects
        sites = len(self.graph.sited)
        self.evaluated = False
        self.graph.start_island()
        yield
        del self.graph.sited[sites:]
        self.graph.exits, self.evaluated, self.effects = saved

    @contextmanager
    def out_of_reach(self, node: Syntax) -> Iterator[None]:
        """For code that `node` runs without spelling it out, where nothing can be added or changed."""
        outer = self.graph.call
        self.graph.call = outer or node.place
        yield
        self.graph.call = outer

    @contextmanager
    def scoped(self, node: Syntax) -> Iterator[None]:
        outer = self.scope, self.block
        pending = len(self.cleanups)
        self.scope, self.block = Scope(self.scope), Block(node.last.index, list(self.graph.inside))
        yield
        self.clean_up(pending)
        del self.cleanups[pending:]
        self.scope, self.block = outer

    def clean_up(self, keep: int) -> None:
        """Runs all but the first `keep` of the pending cleanups."""
        inside = self.graph.inside
        for cleanup in reversed(self.cleanups[keep:]):
            self.graph.inside = list(cleanup.block.actions)
            cleanup.run()
        self.graph.inside = inside

    def escape(self, variable: int | None) -> None:
        if variable is not None and self.evaluated:
            self.hindsight.escaped.add(variable)

    def compute(
        self, op: Op, operands: tuple[Operand, ...], type: Type, node: Syntax, member: str = "", of: Type | None = None
    ) -> Value:
        result = self.graph.local()
        owner = " ".join(of.record.fields() or ()) if member and of and of.record else ""
        step = Compute(result, op, operands, type.bits, type.signed, member, type.is_wide, owner)
        self.graph.add(step, node.place)
        return Value(type, result)

    def assign(self, local: Local, value: Value, where: Where) -> None:
        self.graph.add(Compute(local, Op.COPY, (value.operand,), value.type.bits, value.type.signed), where)

    def unknown(self, type: Type, node: Syntax) -> Value:
        return self.compute(Op.UNKNOWN, (), type, node)

    def access(self, access: Access, node: Syntax) -> int:
        self.effects += 1
        if access.handle is not None and self.graph.call is not None:
            access = replace(access, handle=None)
        return self.graph.add(access, node.place)

    def note_pointee(self, pointer: Operand) -> None:
        """Records that a compiler may take it to point at an object."""
        if isinstance(pointer, Local) and self.evaluated:
            self.pointing.add(pointer.number)

    def note_use(self, operand: Operand, form: Form, node: Syntax, callee: range | None = None) -> None:
        if isinstance(operand, Local) and self.evaluated and self.graph.call is None:
            reach = (len(self.graph), None) if callee is None else (callee.start, callee.stop)
            self.uses.append(Use(operand.number, form, node.extent, node.extent.start > self.body, *reach))

    def note_value(self, value: Value, node: Syntax, form: Form | None = None) -> None:
        """Records that `node` is an expression with this very value."""
        for part in (value.parts or {}).values():
            self.note_value(part, node, form or Form.STRUCT)
        if value.type.is_tracked and value.type.bits <= 64:
            self.note_use(value.operand, form or Form.SCALAR, node)

    def site_before(self, node: Syntax) -> None:
        self.graph.mark(Site(Anchor.BEFORE_EXPRESSION, node.span.start(), node.extent))

    def site_after(self, node: Syntax) -> None:
        self.graph.mark(Site(Anchor.AFTER_EXPRESSION, node.span.end(), node.extent))
