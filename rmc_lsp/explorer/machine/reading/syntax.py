"""The tokens of one line of IR, and the types and constants that they spell."""

import re
import struct
from collections.abc import Callable, Iterator
from typing import Protocol

from rmc_lsp.explorer.machine.reading import types
from rmc_lsp.explorer.machine.reading.instructions import Index, Operand
from rmc_lsp.explorer.machine.reading.types import Shape, Type
from rmc_lsp.explorer.machine.values import POINTER_MASK, Halt, Undefined, ones, signed, split, unsupported

_TOKEN = re.compile(r'[c%@$]?"[^"]*"|[%@!#$]?[-\w.$+]+|\S')
_INTEGER_TYPE = re.compile(r"i\d+")
_ESCAPE = re.compile(rb"\\([0-9A-Fa-f]{2}|\\)")
_WORDS = {"true": 1, "false": 0, "null": 0, "zeroinitializer": 0}
_CASTS = {"inttoptr", "ptrtoint", "bitcast", "trunc"}
_ARITHMETIC: dict[str, Callable[[int, int], int]] = {"add": int.__add__, "sub": int.__sub__, "xor": int.__xor__}
_VALUE_WORDS = {*_WORDS, *_CASTS, *_ARITHMETIC, "undef", "poison", "getelementptr", "blockaddress", "splat", "asm"}


class Scope(Protocol):
    def named_type(self, name: str) -> Type: ...

    def address(self, symbol: str) -> int: ...

    def is_thread_local(self, symbol: str) -> bool: ...

    def label_address(self, symbol: str, label: str) -> int: ...


def unquote(token: str) -> bytes:
    text = token[token.index('"') + 1 : -1].encode()
    return _ESCAPE.sub(lambda match: b"\\" if match[1] == b"\\" else bytes([int(match[1], 16)]), text)


class Cursor:
    def __init__(self, line: str, scope: Scope) -> None:
        self._tokens: list[str] = [*_TOKEN.findall(line), ""]
        self._at = 0
        self.scope = scope

    @property
    def next(self) -> str:
        return self._tokens[self._at]

    def take(self) -> str:
        token = self._tokens[self._at]
        if not token:
            raise self.confusion()
        self._at += 1
        return token

    def accept(self, token: str) -> bool:
        found = self._tokens[self._at] == token
        self._at += found
        return found

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise self.confusion()

    def confusion(self) -> Halt:
        return unsupported(f"LLVM's `{self.next or ' '.join(self._tokens[:4])}` is not supported here")

    def items(self, closer: str) -> Iterator[None]:
        """Yields before each item of a list with commas."""
        while not self.accept(closer):
            yield
            self.accept(",")

    def skip_group(self) -> None:
        depth = int(self.accept("("))
        while depth:
            depth += {"(": 1, ")": -1}.get(self.take(), 0)

    def attributes(self) -> dict[str, Type | None]:
        """The words up to the next type or value. `byval` comes with its type."""
        found: dict[str, Type | None] = {}
        while (word := self.next).isidentifier() and not self._starts_something(word):
            found[self.take()] = None
            if word == "byval":
                self.expect("(")
                found[word] = self.type()
                self.expect(")")
            elif word == "align":
                self.take()
            elif word != "inbounds" and word not in ("nuw", "nsw", "nusw"):
                self.skip_group()
        return found

    @staticmethod
    def _starts_something(word: str) -> bool:
        return word in _VALUE_WORDS or word in types.PRIMITIVES or bool(_INTEGER_TYPE.fullmatch(word))

    def type(self) -> Type:
        token = self.take()
        if token in types.PRIMITIVES:
            return types.PRIMITIVES[token]
        if token[0] == "%":
            return self.scope.named_type(token)
        if token == "{":
            return types.struct([self.type() for _ in self.items("}")])
        if token == "<" and self.accept("{"):
            packed = types.struct([self.type() for _ in self.items("}")], packed=True)
            self.expect(">")
            return packed
        if token in ("[", "<") and self.next.isdigit():
            count = int(self.take())
            self.expect("x")
            element = self.type()
            self.take()
            return types.array(element, count) if token == "[" else types.vector(element, count)
        if _INTEGER_TYPE.fullmatch(token):
            return types.integer(int(token[1:]))
        raise unsupported(f"the type `{token}` is not supported")

    def typed(self) -> tuple[Type, Operand]:
        kind = self.type()
        return kind, self.operand(kind)

    def operand(self, kind: Type) -> Operand:
        token = self.take()
        if token[0] == "%":
            return token
        if token[0] == "@":
            return self.scope.address(token[1:])
        if token in _WORDS:
            return _WORDS[token]
        if token in ("undef", "poison"):
            return Undefined(0, ones(kind.bits)) if kind.bits else 0
        if token[0] in "-0123456789":
            return _float(token, kind) if kind.shape is Shape.FLOAT else int(token) & ones(kind.bits)
        if token.startswith('c"'):
            return int.from_bytes(unquote(token), "little")
        if token in ("{", "[", "<"):
            return self._aggregate(token, kind)
        return self._expression(token, kind)

    def constant(self) -> int:
        """With its type. Padding, which clang leaves undefined, is zero as it is in an executable."""
        return split(self.typed()[1])[0]

    def _aggregate(self, opener: str, kind: Type) -> int:
        is_packed = opener == "<" and self.accept("{")
        image = bytearray(kind.size)
        for index, _ in enumerate(self.items("}" if is_packed else {"{": "}", "[": "]", "<": ">"}[opener])):
            member, offset = kind.member(index)
            if kind.shape is Shape.VECTOR and member.bits % 8:
                raise unsupported("a vector of bits is not supported")
            image[offset : offset + member.size] = self.constant().to_bytes(member.size, "little")
        if is_packed:
            self.expect(">")
        return int.from_bytes(image, "little")

    def _expression(self, word: str, kind: Type) -> int:
        if word not in _VALUE_WORDS:
            raise unsupported(f"LLVM's constant `{word}` is not supported")
        self.attributes()
        self.expect("(")
        if word == "getelementptr":
            operands, offset, _ = self.element_address()
            value = split(operands[0])[0] + offset & POINTER_MASK
        elif word == "blockaddress":
            symbol, _, label = self.take(), self.take(), self.take()
            value = self.scope.label_address(symbol[1:], label)
        elif word == "splat":
            lane = self.constant()
            value = sum(lane << index * kind.members[0].bits for index in range(kind.count))
        else:
            value = self.constant()
            if self.accept(","):
                value = _ARITHMETIC[word](value, self.constant())
            else:
                self.expect("to")
                self.type()
        self.expect(")")
        return value & ones(kind.bits)

    def element_address(self) -> tuple[list[Operand], int, tuple[Index, ...]]:
        """The arguments of `getelementptr`: the base and the variable indices, a constant offset, and the strides."""
        kind = types.array(self.type(), 0)
        self.expect(",")
        operands, offset, indices = [self.typed()[1]], 0, []
        while self.accept(",") and not self.next.startswith("!"):
            index_type, index = self.typed()
            if index_type.shape is not Shape.INTEGER:
                raise unsupported("a vector of addresses is not supported")
            if isinstance(index, int):
                kind, distance = kind.member(signed(index, index_type.bits))
                offset += distance
            else:
                operands.append(index)
                indices.append(Index(index_type.bits, kind.members[0].size, kind.count))
                kind = kind.members[0]
        return operands, offset, tuple(indices)


def _float(token: str, kind: Type) -> int:
    if token[:3] in ("0xK", "0xH"):
        return int(token[3:], 16)
    if token[:3] in ("0xL", "0xM"):  # the low half comes first
        return int(token[3:19], 16) | int(token[19:], 16) << 64
    image = int(token, 16).to_bytes(8, "little") if token.startswith("0x") else struct.pack("<d", float(token))
    if kind.bits == 32:  # even these are written as doubles
        image = struct.pack("<f", *struct.unpack("<d", image))
    return int.from_bytes(image, "little")
