"""Names some bytes of an object by the members and elements that hold them."""

import math

from rmc_lsp.explorer.loading.compiled import Meaning, Part
from rmc_lsp.explorer.loading.metadata import ABSENT, Metadata, Node
from rmc_lsp.explorer.loading.options import INCLUDE_FOLDER, is_library_file

_ALIASES = ("typedef", "const_type", "volatile_type", "restrict_type", "atomic_type", "template_alias")
_POINTERS = ("pointer_type", "reference_type", "rvalue_reference_type")
_RECORDS = ("structure_type", "class_type", "union_type")
_ENCODINGS = {
    "DW_ATE_signed": Meaning.SIGNED,
    "DW_ATE_signed_char": Meaning.SIGNED,
    "DW_ATE_unsigned": Meaning.UNSIGNED,
    "DW_ATE_unsigned_char": Meaning.UNSIGNED,
    "DW_ATE_UTF": Meaning.UNSIGNED,
    "DW_ATE_boolean": Meaning.BOOLEAN,
    "DW_ATE_float": Meaning.FLOAT,
}
_WHOLE = Part("", Meaning.OTHER)


class Members:
    def __init__(self, metadata: Metadata) -> None:
        self._metadata = metadata

    def type_of(self, node: Node, pointee: bool) -> Node:
        type_ = self._bare(self._metadata.follow(node, "type") if node.kind.endswith("Variable") else node)
        return self._pointee(type_) if pointee else type_

    def part(self, node: Node, offset: int, size: int, pointee: bool) -> Part:
        type_ = self.type_of(node, pointee)
        stride = self._size(type_)
        if not stride and not self._is_open_ended(type_):  # `void`, or a type that is only declared
            return Part(f"+{offset}" if offset else "", Meaning.OTHER)
        if stride and not 0 <= offset < stride and not self._is_open_ended(type_):
            return _within(f"[{offset // stride}]", self._descend(type_, offset % stride, size))
        return self._descend(type_, offset, size)

    def _descend(self, type_: Node, offset: int, size: int) -> Part:
        if offset == 0 and size == 0:
            return Part("", self._meaning(type_))
        if type_.tag == "array_type":
            return self._element(type_, offset, size)
        if type_.tag in _RECORDS:
            found = [self._member(type_, each, offset, size) for each in self._holding(type_, offset, size)]
            # Members overlap in a union, and where one is empty. The best is a scalar of just that size.
            return next((part for part in found if part.meaning is not Meaning.OTHER), found[0] if found else _WHOLE)
        return Part("", self._meaning(type_)) if offset == 0 and size == self._size(type_) else _WHOLE

    def _element(self, array: Node, offset: int, size: int) -> Part:
        element, path = self._base(array), ""
        counts = [each.number("count") for each in self._metadata.elements(array)]
        for dimension in range(len(counts)):
            stride = self._size(element) * math.prod(counts[dimension + 1 :])
            if stride <= 0 or offset % stride + size > stride or offset == size == 0:
                return Part(path, Meaning.OTHER)
            path, offset = f"{path}[{offset // stride}]", offset % stride
        return _within(path, self._descend(element, offset, size))

    def _holding(self, record: Node, offset: int, size: int) -> list[Node]:
        members = self._fields(record)
        bit_fields = [each for each in members if each.has_flag("BitField") and _touches(each, offset, size)]
        if bit_fields and record.tag != "union_type":
            return bit_fields if len(bit_fields) == 1 else []  # an access to one covers its neighbours too
        return [each for each in members if self._contains(each, offset, size)]

    def _contains(self, member: Node, offset: int, size: int) -> bool:
        start, type_ = member.number("offset") // 8, self._base(member)
        extent = member.number("size") // 8 or self._size(type_)
        return start <= offset and (offset + max(size, 1) <= start + extent or self._is_open_ended(type_))

    def _member(self, record: Node, member: Node, offset: int, size: int) -> Part:
        name, type_ = member.string("name"), self._base(member)
        if member.has_flag("BitField"):
            return Part(f".{name}", Meaning.UNSIGNED)
        inner = self._descend(type_, offset - member.number("offset") // 8, size)
        if not name or name.startswith("_vptr$"):
            return inner
        if not self._is_private_to_library(member):
            return _within(f".{name}", inner)
        is_raw_storage = type_.tag == "array_type" and not record.string("name").startswith("array<")
        return _WHOLE if is_raw_storage else inner

    def _is_private_to_library(self, member: Node) -> bool:
        file = self._metadata.file_of(member)
        return is_library_file(file) and (member.string("name").startswith("_") or file.startswith(str(INCLUDE_FOLDER)))

    def _pointee(self, type_: Node) -> Node:
        """Also through a wrapper that starts with a pointer, such as an atomic or a smart one."""
        if type_.tag in _POINTERS:
            return self._base(type_)
        inner = (self._pointee(self._base(each)) for each in self._fields(type_) if each.number("offset") == 0)
        return next((each for each in inner if each.kind), ABSENT)

    def _is_open_ended(self, type_: Node) -> bool:
        if type_.tag == "array_type":
            return self._size(type_) == 0
        return any(self._is_open_ended(self._base(last)) for last in self._fields(type_)[-1:])

    def _fields(self, record: Node) -> list[Node]:
        return [
            each
            for each in self._metadata.elements(record)
            if each.tag in ("member", "inheritance") and not (each.has_flag("StaticMember") or each.has_flag("Virtual"))
        ]

    def _meaning(self, type_: Node) -> Meaning:
        if type_.tag in _POINTERS:
            return Meaning.POINTER
        if type_.tag == "enumeration_type":
            return self._meaning(self._base(type_))
        return _ENCODINGS.get(type_.fields.get("encoding", ""), Meaning.OTHER)

    def _size(self, type_: Node) -> int:
        return type_.number("size") // 8

    def _base(self, node: Node) -> Node:
        return self._bare(self._metadata.follow(node, "baseType"))

    def _bare(self, type_: Node) -> Node:
        return self._base(type_) if type_.tag in _ALIASES else type_


def _touches(bit_field: Node, offset: int, size: int) -> bool:
    start = bit_field.number("offset")
    return start < (offset + max(size, 1)) * 8 and offset * 8 < start + bit_field.number("size")


def _within(path: str, inner: Part) -> Part:
    return Part(path + inner.path, inner.meaning)
