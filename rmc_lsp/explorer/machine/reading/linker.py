"""Finds what each symbol stands for. Units are only indexed here: C++ brings megabytes that never run."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

from rmc_lsp.explorer.loading.compiled import Compiled, Unit
from rmc_lsp.explorer.machine.blocks import (
    OFFSET_BITS,
    OFFSET_MASK,
    AddressSpace,
    Block,
    BlockKey,
    Description,
    Storage,
)
from rmc_lsp.explorer.machine.reading.mangling import demangle
from rmc_lsp.explorer.machine.reading.parser import debug_node
from rmc_lsp.explorer.machine.reading.syntax import Cursor, unquote
from rmc_lsp.explorer.machine.reading.types import Type
from rmc_lsp.explorer.machine.values import split, unsupported

NAME = r'("[^"]*"|[-\w.$]+)'
_FUNCTION = re.compile(rf"\ndefine ([^@\n]*)@{NAME}\(")
_GLOBAL = re.compile(rf"\n@{NAME} = ((?:[\w()]+ )*?)(global|constant|alias|ifunc) ")
_WEAK_FUNCTION = re.compile(rf"\ndeclare [^@\n]*extern_weak [^@\n]*@{NAME}\(")
_TYPE = re.compile(r'\n(%"[^"]*"|%[-\w.$]+) = type ([^\n]*)')
_STARTUP_SECTION = re.compile(r'section "(\.(?:(?:preinit|init|fini)_array|ctors|dtors))')
_CONSTRUCTOR = re.compile(rf"\{{ i32 (\d+), ptr @{NAME}")


@dataclass(eq=False)
class Definition:
    module: "Module"
    symbol: str
    kind: str  # `function`, `global`, `constant`, `alias` or `ifunc`
    linkage: list[str]
    start: int

    @property
    def is_local(self) -> bool:
        return "internal" in self.linkage or "private" in self.linkage

    @property
    def gives_way(self) -> bool:
        return "weak" in self.linkage or "available_externally" in self.linkage

    @property
    def text(self) -> str:
        """A function's whole definition, or a variable's from its type on."""
        text = self.module.unit.text
        return text[self.start : text.find("\n}" if self.kind == "function" else "\n", self.start)]

    @cached_property
    def node(self) -> int | None:
        text = self.module.unit.text
        return debug_node(text[self.start : text.find("\n", self.start)].rpartition('"')[2])

    @cached_property
    def name(self) -> str:
        return (self.node is not None and self.module.unit.debug.name(self.node)) or demangle(self.symbol)

    def describe(self) -> Description:
        return Description(self.name, self.module.unit.debug, self.node)


class Module:
    def __init__(self, unit: Unit, linker: "Linker") -> None:
        self.unit, self._linker = unit, linker
        self.identity = hash(unit.text)  # which forked processes agree on
        self.definitions: dict[str, Definition] = {}
        self._optional = set(_WEAK_FUNCTION.findall(unit.text))
        self._type_texts = dict(_TYPE.findall(unit.text))
        self._types: dict[str, Type] = {}
        for match in _FUNCTION.finditer(unit.text):
            self.definitions[match[2]] = Definition(self, match[2], "function", match[1].split(), match.start() + 1)
        for match in _GLOBAL.finditer(unit.text):
            linkage = match[2].split()
            if "extern_weak" in linkage:
                self._optional.add(match[1])
            elif "external" not in linkage:
                self.definitions[match[1]] = Definition(self, match[1], match[3], linkage, match.end())

    def named_type(self, name: str) -> Type:
        if name not in self._types:
            self._types[name] = Cursor(self._type_texts[name], self).type()
        return self._types[name]

    def find(self, symbol: str, *, fetch: bool = False) -> Definition | None:
        """Through any aliases. With `fetch`, a unit of the library is compiled if need be."""
        found = self.definitions.get(symbol)
        if found is None or not found.is_local:
            found = self._linker.exported(symbol, fetch=fetch)
        if found and found.kind == "alias" and (target := re.search(rf", ptr @{NAME}$", found.text)):
            return found.module.find(target[1], fetch=fetch)
        return found

    def require(self, symbol: str) -> Definition:
        found = self.find(symbol, fetch=True)
        if found is None:
            raise unsupported(f"`{demangle(symbol)}` has no definition")
        return found

    def address(self, symbol: str) -> int:
        if symbol in self._optional and self.find(symbol, fetch=True) is None:
            return 0
        return self._linker.block_of(self, symbol).address

    def is_thread_local(self, symbol: str) -> bool:
        found = self.find(symbol)
        return found is not None and any(word.startswith("thread_local") for word in found.linkage)

    def label_address(self, symbol: str, label: str) -> int:
        return self._linker.space.block(BlockKey(Storage.NOWHERE, (self.identity, symbol, label))).address


class Linker:
    def __init__(self, compiled: Compiled, space: AddressSpace) -> None:
        self._compiled, self.space = compiled, space
        self.modules: list[Module] = []
        self._exports: dict[str, Definition] = {}
        self._symbols: dict[int, tuple[Module, str]] = {}  # by address
        for unit in compiled.units:
            self._add(unit)

    def _add(self, unit: Unit) -> None:
        module = Module(unit, self)
        self.modules.append(module)
        for symbol, definition in module.definitions.items():
            earlier = self._exports.get(symbol)
            # Once the program runs, what a symbol stands for must not change.
            is_stronger = earlier and earlier.gives_way and not definition.gives_way and not self._symbols
            if not definition.is_local and (earlier is None or is_stronger):
                self._exports[symbol] = definition

    def exported(self, symbol: str, *, fetch: bool) -> Definition | None:
        if fetch and symbol not in self._exports:
            unit = self._compiled.library(symbol)
            if unit is not None and all(module.unit.text != unit.text for module in self.modules):
                self._add(unit)
        return self._exports.get(symbol)

    def block_of(self, module: Module, symbol: str) -> Block:
        found = module.find(symbol)
        if found:
            module, symbol = found.module, found.symbol
        block = self.space.block(BlockKey(Storage.GLOBAL, (module.identity if found and found.is_local else 0, symbol)))
        if block.address not in self._symbols:
            self._symbols[block.address] = module, symbol
            block.describe = found.describe if found else partial(Description, demangle(symbol))
            block.load = partial(self._load, module, symbol)
        return block

    def symbol_at(self, address: int) -> tuple[Module, str] | None:
        return self._symbols.get(address)

    def thread_local(self, address: int, thread: tuple[int, ...]) -> Block:
        """One thread's copy of the global at this address."""
        block = self.space.block(
            BlockKey(Storage.THREAD_LOCAL, self.space.blocks[address >> OFFSET_BITS].key.site, thread)
        )
        if block.describe is None:
            self._load(*self._symbols[address], block)
        return block

    def _load(self, module: Module, symbol: str, block: Block) -> None:
        definition = module.require(symbol)
        if definition.kind not in ("global", "constant"):
            raise unsupported(f"using `{definition.name}` as a variable is not supported")
        kind, contents = Cursor(definition.text, definition.module).typed()
        if kind.size > OFFSET_MASK // 2:
            raise unsupported(f"`{definition.name}` is too large")
        block.size, block.is_constant = kind.size, definition.kind == "constant"
        block.describe, block.load = definition.describe, None
        self.space.fill(block, split(contents)[0])

    def literal(self, address: object) -> str:
        """The text of a constant string."""
        module, symbol = (self._symbols.get(address) if isinstance(address, int) else None) or (None, "")
        definition = module.find(symbol) if module else None
        quoted = re.search(r'c"[^"]*"', definition.text) if definition else None
        if quoted is None:
            raise unsupported("a tag that is not a constant string is not supported")
        return unquote(quoted[0]).rstrip(b"\0").decode(errors="replace")

    def constructors(self) -> list[Definition]:
        if section := _STARTUP_SECTION.search(self.modules[0].unit.text):
            raise unsupported(f"placing code in `{section[1]}` is not supported")
        found = [
            (int(priority), module.require(symbol))
            for module in list(self.modules)
            if (table := module.definitions.get("llvm.global_ctors"))
            for priority, symbol in _CONSTRUCTOR.findall(table.text)
        ]
        return [definition for _, definition in sorted(found, key=lambda pair: pair[0])]

    def functions(self) -> Iterator[Definition]:
        """Those that a call could reach."""
        for module in list(self.modules):
            for symbol, definition in module.definitions.items():
                if definition.kind == "function" and module.find(symbol) is definition:
                    yield definition
