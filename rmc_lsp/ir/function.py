"""A function as an immutable control-flow graph, with its tagged actions and declared edges.

An *arc* is control flow and an *edge* is an RMC constraint. Nodes, arcs, actions and edges are named by their
index. Positions take no part in equality, so a function that only moved is equal to its old self and keeps its plan.
"""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property

from rmc_lsp.ir.handles import Form, Use
from rmc_lsp.ir.instructions import Access, Compute, Fence, Instruction, Local, Op, inputs, outputs
from rmc_lsp.ir.orders import Stated
from rmc_lsp.ir.source import Diagnostic, Extent, Span

ENTRY = 0
EXIT = 1
PRE = "pre"
POST = "post"


@dataclass(frozen=True, slots=True)
class Node:
    instruction: Instruction
    span: Span = field(compare=False, repr=False)
    extent: Extent = field(compare=False, repr=False)  # the expression or statement that it evaluates
    inlined: bool = False  # it is in a callee's body, which lowering cannot touch; `span` is then the call


class Anchor(StrEnum):
    """How a site relates to its extent, and so how code can be put there."""

    BEFORE_STATEMENT = "before statement"
    AFTER_STATEMENT = "after statement"
    BLOCK_END = "block end"  # before the closing brace of the block
    BEFORE_EXPRESSION = "before expression"
    AFTER_EXPRESSION = "after expression"
    WHEN_TRUE = "when true"  # of a condition
    WHEN_FALSE = "when false"
    CASE = "case"  # on the jump from a switch to this label, and not on falling through to it
    NO_CASE = "no case"  # a switch with no default matches nothing; the extent is its body
    BODY = "body"  # at the start of the statement that a declaring condition leads to
    NO_ELSE = "no else"  # such a condition is false and has no `else`; the extent is the other arm
    ON_RETURN = "on return"  # once the extent, which is the operand of a `return`, has given the result
    ON_THROW = "on throw"  # an exception leaves the action that is the extent


@dataclass(frozen=True, slots=True)
class Site:
    """A place where a barrier can go."""

    anchor: Anchor
    span: Span = field(compare=False, repr=False)  # empty: the position that means this place to a reader
    extent: Extent = field(compare=False, repr=False)
    note: str = ""  # for an arc with no text of its own: "else", "on leaving the loop"


class Flow(StrEnum):
    NORMAL = "normal"
    THROW = "throw"  # an exception or a longjmp leaves a call: no weight and no site
    UNORDERED = "unordered"  # skips operands that the compiler may evaluate at another time: no weight and no site


@dataclass(frozen=True, slots=True)
class Arc:
    source: int
    target: int
    site: Site | None = None
    flow: Flow = Flow.NORMAL
    when: tuple[int, ...] | None = None  # out of a Branch: the values that take it, (0,) for false; None for the rest
    likely: bool | None = None  # from `__builtin_expect`, `[[likely]]` or `[[unlikely]]`


@dataclass(frozen=True, slots=True)
class Action:
    """One tagged expression or statement. In dead code it has no nodes."""

    tag: str
    nodes: frozenset[int]  # with those of nested actions; a `Nop` opens it and another closes it
    span: Span = field(compare=False, repr=False)
    tag_span: Span = field(compare=False, repr=False)


class EdgeKind(StrEnum):
    EXECUTION = "execution"
    VISIBILITY = "visibility"
    PUSH = "push"


@dataclass(frozen=True, slots=True)
class Edge:
    """A declared constraint between two tags, either of which may be PRE or POST."""

    kind: EdgeKind
    source: str
    destination: str
    scoped: bool
    node: int | None  # the `Nop` that declares it; None in dead code
    span: Span = field(compare=False, repr=False)
    source_span: Span = field(compare=False, repr=False)
    destination_span: Span = field(compare=False, repr=False)
    implicit: bool = False  # declared by LPRE or LPOST


@dataclass(frozen=True)
class Function:
    """Every node but EXIT can be reached from ENTRY. Only a `Branch` has more than one NORMAL arc out."""

    name: str
    nodes: tuple[Node, ...]
    arcs: tuple[Arc, ...]
    actions: tuple[Action, ...]
    edges: tuple[Edge, ...]
    span: Span = field(compare=False, repr=False)  # the whole definition
    name_span: Span = field(compare=False, repr=False)
    parameters: tuple[Local, ...] = ()
    returned: Local | None = None  # holds the return value at EXIT
    unsequenced: frozenset[tuple[int, int]] = frozenset()  # pairs of actions, lower index first
    fence_free: bool = False  # marked `// rmc: fence-free`
    has_forms: bool = True  # otherwise it was read only for its atomics
    uses: tuple[Use, ...] = ()
    pointing: frozenset[int] = frozenset()  # the locals that the text dereferences, or promises are not null
    body: int = field(default=0, compare=False, repr=False)  # the offset of its opening brace
    valueless: frozenset[Extent] = field(default=frozenset(), compare=False, repr=False)  # void or discarded
    objects: frozenset[Extent] = field(default=frozenset(), compare=False, repr=False)  # tags that give a C++ class
    declaring: frozenset[Extent] = field(default=frozenset(), compare=False, repr=False)  # each `LS` that adds a name
    # The offset of the opening brace of each inlined callee that holds a fence, an order or an RMW.
    ordering_callees: frozenset[int] = field(default=frozenset(), compare=False, repr=False)

    def __hash__(self) -> int:
        return hash((self.name, len(self.nodes), len(self.arcs), self.edges))  # hashing every node is slow

    @cached_property
    def hideable(self) -> dict[int, int]:
        """The locals whose value lowering can hide from the optimiser, each with the local to hide for that."""
        found = {use.local: use.local for use in self.uses if use.form is not Form.UNCHANGED}
        for node in self.nodes:
            if isinstance(cast := node.instruction, Compute) and cast.op is Op.CAST:
                for operand in inputs(cast):
                    if operand.number in found:
                        found.setdefault(cast.result.number, found[operand.number])
        return found

    @cached_property
    def stated(self) -> dict[int, Stated]:
        """The C11 operations, by node."""
        steps = enumerate(node.instruction for node in self.nodes)
        return {node: step.stated for node, step in steps if isinstance(step, Access | Fence) and step.stated}

    def can_save(self, node: int) -> bool:
        """Whether lowering can keep the value that this node reads, for an added branch."""
        access = self.nodes[node].instruction
        if not isinstance(access, Access) or access.result is None or self.nodes[node].inlined:
            return False
        return access.scalar and access.result.number in self._saveable

    def is_used_as_read(self, node: int) -> bool:
        """Whether the expression that lowering would save has the value read, and not one computed from it."""
        result = outputs(self.nodes[node].instruction)[0]
        saved_at = min(use.first_node for use in self.uses if use.local == result.number)
        return not any(result in inputs(each.instruction) for each in self.nodes[node + 1 : saved_at])

    def without_reentry(self) -> "Function":
        """The function, given that no call in it starts it again."""
        nodes = (
            replace(node, instruction=replace(step, reenters=False)) if isinstance(step, Access) else node
            for node in self.nodes
            for step in [node.instruction]
        )
        return replace(self, nodes=tuple(nodes))

    @cached_property
    def _saveable(self) -> set[int]:
        return {use.local for use in self.uses if use.in_body and use.form not in (Form.OBJECT, Form.UNCHANGED)}

    @cached_property
    def arcs_out(self) -> list[list[int]]:
        return self._arcs_by([arc.source for arc in self.arcs])

    @cached_property
    def arcs_in(self) -> list[list[int]]:
        return self._arcs_by([arc.target for arc in self.arcs])

    @cached_property
    def successors(self) -> list[list[int]]:
        return [[self.arcs[arc].target for arc in arcs] for arcs in self.arcs_out]

    @cached_property
    def predecessors(self) -> list[list[int]]:
        return [[self.arcs[arc].source for arc in arcs] for arcs in self.arcs_in]

    def _arcs_by(self, ends: list[int]) -> list[list[int]]:
        table: list[list[int]] = [[] for _ in self.nodes]
        for arc, node in enumerate(ends):
            table[node].append(arc)
        return table


@dataclass(frozen=True, slots=True)
class Unit:
    """What the front end made of one file and the user's headers that it includes."""

    functions: tuple[Function, ...]  # those that hold an RMC form and could be read
    diagnostics: tuple[Diagnostic, ...]  # `not-analysed` for each of the others, and the preprocessor's
