"""The objects that a program names: where an access lands, what it holds at first, and what to call it."""

from collections.abc import Hashable

from rmc_lsp.ir.layout import Layout
from rmc_lsp.ir.linked import Linked, Refusal
from rmc_lsp.model.machine.values import (
    NULL,
    UNSET,
    Cell,
    Null,
    Object,
    Pointer,
    UndefinedError,
    UnknowableError,
    Unset,
    known,
)
from rmc_lsp.model.program import UnsupportedError, Value

UNSUPPORTED_TYPE = "this type is not supported: objects may hold only integers, pointers, arrays and plain structs"
_NULL_PAGE = 4096


class Memory:
    def __init__(self, linked: Linked) -> None:
        self._linked = linked
        self.initialised: dict[Cell, Value] = {}
        self._refused: dict[str, Refusal] = {}  # the statics whose initialisers could not be run
        self._cells: dict[tuple[Value, Layout | None], list[tuple[Cell, Layout]]] = {}
        self._seen_as: dict[Object, Layout] = {}  # allocated objects have no type of their own
        self._bytes: dict[Cell, tuple[int, int]] = {}  # the offset and size of the scalar that covers each byte

    def static(self, name: str, thread: Hashable) -> Object:
        static = self._linked.statics.get(name)
        if static is None:
            return Object(name)
        size = static.layout.size if static.layout else None
        return Object(name, (thread,) if static.per_thread and thread else None, size, True, static.layout)

    def refuse(self, name: str, refusal: Refusal) -> None:
        self._refused[name] = refusal
        self._cells.clear()

    def initial(self, cell: Cell) -> Value:
        object = cell.object
        if object.zeroed and object.name in self._linked.statics:
            cell = Cell(self.static(object.name, None), cell.offset)
        return self.initialised.get(cell, (NULL if self._is_pointer(cell) else 0) if object.zeroed else UNSET)

    def note_type(self, pointer: Pointer, layout: Layout) -> None:
        object = pointer.object
        if object.layout is None and object.size and layout.size and pointer.offset % layout.size == 0:
            array = Layout(object.size, layout.alignment, element=layout)
            self._seen_as.setdefault(object, layout if object.size < 2 * layout.size else array)

    def cells(self, address: Value, layout: Layout | None) -> list[tuple[Cell, Layout]]:
        """The scalars that an access touches."""
        if (address, layout) not in self._cells:
            self._cells[address, layout] = self._find_cells(address, layout)
        return self._cells[address, layout]

    def _find_cells(self, address: Value, layout: Layout | None) -> list[tuple[Cell, Layout]]:
        pointer = known(address)
        if isinstance(pointer, int):
            if abs(pointer) < _NULL_PAGE:
                raise UndefinedError("this follows a null pointer")
            raise UnknowableError("this uses a number as an address")
        object = pointer.object
        if object.zeroed and (refusal := self._refused.get(object.name)) is not None:
            raise UnsupportedError(*refusal)
        if object.size is None and object.owner is None and not object.zeroed:
            raise UnknowableError(f"the contents of `{object.name}` are not known")
        if layout is None or object.size is None:
            raise UnknowableError(UNSUPPORTED_TYPE)
        for bounds in (range(object.size), pointer.within):
            if bounds is not None and not bounds.start <= pointer.offset <= bounds.stop - layout.size:
                raise UndefinedError(f"this access is out of bounds, in `{object.name}`")
        self.note_type(pointer, layout)
        found = [(Cell(object, offset), scalar) for offset, scalar in layout.scalars(pointer.offset)]
        for cell, scalar in found:
            self._check_size(cell, scalar.size)
        return found

    def _check_size(self, cell: Cell, size: int) -> None:
        object, offset = cell
        if self._bytes.get(cell) == (offset, size):
            return
        declared = object.layout.find(offset) if object.layout else None
        covered = [Cell(object, byte) for byte in range(offset, offset + size)]
        is_declared = object.layout is None or (declared is not None and declared[1].size == size)
        if not is_declared or any(byte in self._bytes for byte in covered):
            raise UnknowableError(f"`{object.name}` is accessed in pieces of different sizes")
        self._bytes |= dict.fromkeys(covered, (offset, size))

    def name_of(self, cell: Cell) -> str:
        object, offset = cell
        layout = object.layout or self._seen_as.get(object)
        found = layout.find(offset) if layout else None
        return object.name + (found[0] if found else f"+{offset}" if offset else "")

    def show(self, value: Value) -> str:
        if isinstance(value, Pointer):
            is_whole = value.offset == 0 and value.within is None
            return "&" + (value.object.name if is_whole else self.name_of(Cell(value.object, value.offset)))
        if isinstance(value, int):
            return "NULL" if isinstance(value, Null) else str(value)
        return "an uninitialised value" if isinstance(value, Unset) else "an unknown value"

    def _is_pointer(self, cell: Cell) -> bool:
        layout = cell.object.layout or self._seen_as.get(cell.object)
        found = layout.find(cell.offset) if layout else None
        return found is not None and found[1].is_pointer
