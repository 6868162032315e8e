"""From types to layouts."""

from rmc_lsp.frontend.types import Kind, Record, Type
from rmc_lsp.ir.layout import Layout, Part

_POINTER = Layout(8, 8, is_pointer=True)


def layout_of(type: Type, within: tuple[Record, ...] = ()) -> Layout | None:
    """None for what cannot be run: a union, a struct with a bit-field, or anything that holds an unknown type."""
    if type.reference or type.kind is Kind.POINTER:
        return _POINTER
    if type.is_integer:
        return Layout(type.bits // 8, type.bits // 8, type.signed)
    if type.kind is Kind.ARRAY and type.target is not None and type.length is not None:
        element = layout_of(type.target, within)
        is_sized = element is not None and element.size > 0 and type.length >= 0
        return Layout(element.size * type.length, element.alignment, element=element) if element and is_sized else None
    if type.kind is not Kind.RECORD or type.record is None or type.record in within:
        return None
    if (held := type.record.stored_as()) is not None:
        return layout_of(held, within)
    return _struct(type.record, (*within, type.record))


def _struct(record: Record, within: tuple[Record, ...]) -> Layout | None:
    fields = record.laid_out()
    if fields is None:
        return None
    parts, end, alignment = [], 0, 1
    for name, member in fields.items():
        inner = layout_of(member.type, within)
        if inner is None or member.bit_field:
            return None
        end += -end % inner.alignment
        parts.append(Part(name, end, inner))
        end, alignment = end + inner.size, max(alignment, inner.alignment)
    return Layout(max(end + -end % alignment, 1), alignment, members=tuple(parts))
