"""What the planner and lowering must know of a function, beside its graph. `ir/function.py` says what each is."""

from dataclasses import dataclass, field

from rmc_lsp.frontend.semantics.places import Value
from rmc_lsp.frontend.syntax.tree import Syntax
from rmc_lsp.frontend.translate.graph_builder import Graph
from rmc_lsp.ir.handles import Form, Use
from rmc_lsp.ir.instructions import Local, Operand
from rmc_lsp.ir.source import Extent


@dataclass(slots=True)
class Record:
    graph: Graph
    body: int = 0  # the offset of the analysed function's opening brace
    is_threaded: bool = False  # it has a statement that OpenMP gives to other threads
    uses: list[Use] = field(default_factory=list)
    pointing: set[int] = field(default_factory=set)
    unsequenced: set[tuple[int, int]] = field(default_factory=set)
    valueless: set[Extent] = field(default_factory=set)
    objects: set[Extent] = field(default_factory=set)
    declaring: set[Extent] = field(default_factory=set)
    ordering_callees: set[int] = field(default_factory=set)

    def note_pointee(self, pointer: Operand) -> None:
        """Records that a compiler may take it to point at an object."""
        if isinstance(pointer, Local) and self.graph.evaluated:
            self.pointing.add(pointer.number)

    def note_use(self, operand: Operand, form: Form, node: Syntax, callee: range | None = None) -> None:
        if isinstance(operand, Local) and self.graph.evaluated and self.graph.call is None:
            reach = (len(self.graph), None) if callee is None else (callee.start, callee.stop)
            self.uses.append(Use(operand.number, form, node.extent, node.extent.start > self.body, *reach))

    def note_value(self, value: Value, node: Syntax, form: Form | None = None) -> None:
        """Records that `node` is an expression with this very value."""
        for part in (value.parts or {}).values():
            self.note_value(part, node, form or Form.STRUCT)
        if value.type.is_tracked and value.type.bits <= 64:
            self.note_use(value.operand, form or Form.SCALAR, node)
