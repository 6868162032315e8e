"""The numbered metadata at the end of a module of LLVM IR, parsed one node at a time."""

import os
import re
from functools import cached_property
from typing import NamedTuple

_DEFINITION = re.compile(r"^!(\d+) = (?:distinct )?(.*)$", re.MULTILINE)
_FIELD = re.compile(r'(\w+): ("[^"]*"|[^,()]*)')
_ESCAPE = re.compile(rb"\\([0-9A-Fa-f]{2}|\\)")


class Node(NamedTuple):
    kind: str  # such as `DILocation`; empty for a list, or for a node that is not there
    fields: dict[str, str]
    items: tuple[int, ...] = ()

    @property
    def tag(self) -> str:
        return self.fields.get("tag", "").removeprefix("DW_TAG_")

    def number(self, field: str) -> int:
        """0 if it is absent, or is not a constant."""
        value = self.fields.get(field, "")
        return int(value) if value.removeprefix("-").isdecimal() else 0

    def string(self, field: str) -> str:
        quoted = os.fsencode(self.fields.get(field, "")[1:-1])
        return os.fsdecode(
            _ESCAPE.sub(lambda match: b"\\" if match[1] == b"\\" else bytes([int(match[1], 16)]), quoted)
        )

    def has_flag(self, flag: str) -> bool:
        return f"DIFlag{flag}" in self.fields.get("flags", "").split(" | ")


ABSENT = Node("", {})


class Metadata:
    def __init__(self, text: str) -> None:
        self._text = text
        self._nodes: dict[int, Node] = {}

    def __getitem__(self, number: int) -> Node:
        if number not in self._nodes:
            self._nodes[number] = _parse(self._definitions.get(str(number), ""))
        return self._nodes[number]

    def follow(self, node: Node, field: str) -> Node:
        reference = node.fields.get(field, "")[1:]
        return self[int(reference)] if reference.isdecimal() else ABSENT

    def elements(self, node: Node) -> list[Node]:
        return [self[number] for number in self.follow(node, "elements").items]

    def entity(self, number: int) -> Node:
        """A global's `!dbg` names an expression, which in turn names the variable."""
        node = self[number]
        return self.follow(node, "var") if node.kind == "DIGlobalVariableExpression" else node

    def file_of(self, node: Node) -> str:
        while node.kind and "file" not in node.fields:
            node = self.follow(node, "scope")
        file = self.follow(node, "file")
        return os.path.join(file.string("directory"), file.string("filename"))

    @cached_property
    def _definitions(self) -> dict[str, str]:
        return dict(_DEFINITION.findall(self._text, max(self._text.find("\n!0 = "), 0)))


def _parse(text: str) -> Node:
    if text.startswith("!{"):
        return Node("", {}, tuple(map(int, re.findall(r"!(\d+)", text))))
    kind, _, fields = text.partition("(")
    return Node(kind[1:], dict(_FIELD.findall(fields)))
