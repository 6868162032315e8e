"""The edges and the tags that a program declares, whether or not control ever passes them."""

import re
from collections import Counter, defaultdict
from functools import cached_property
from typing import NamedTuple

from rmc_lsp.explorer.machine.analysis.actions import BEGIN, EDGE
from rmc_lsp.explorer.machine.code import Code, Codebook
from rmc_lsp.explorer.machine.reading.instructions import Instruction
from rmc_lsp.explorer.machine.values import Halt
from rmc_lsp.explorer.program import Rule, TaggedFunction
from rmc_lsp.ir.function import EdgeKind
from rmc_lsp.ir.source import Span

_KINDS = (EdgeKind.EXECUTION, EdgeKind.VISIBILITY, EdgeKind.PUSH)
_MARKER = re.compile(rf"@(?:{BEGIN}|{EDGE})\(")


class _Declaration(NamedTuple):
    span: Span | None
    kind: EdgeKind
    source: str
    destination: str
    scoped: bool


class Rulebook:
    def __init__(self, codebook: Codebook) -> None:
        self._codebook = codebook
        self._numbers: dict[Instruction, int] = {}

    @cached_property
    def _marked(self) -> list[Code]:
        found = []
        for definition in self._codebook.linker.functions():
            if _MARKER.search(definition.text):
                try:
                    found.append(self._codebook.code(definition))
                except Halt:  # a thread that calls it is told why
                    continue
        return found

    @cached_property
    def rules(self) -> list[Rule]:
        """A template's instances have a rule in common. One macro may declare the same edge twice."""
        holders: dict[tuple[_Declaration, int], list[tuple[str, Instruction]]] = defaultdict(list)
        for code in self._marked:
            repeats: Counter[_Declaration] = Counter()
            for call in code.body.instructions():
                if call.opcode == "call" and call.text == EDGE:
                    declaration = self._declaration(code, call)
                    repeats[declaration] += 1
                    holders[declaration, repeats[declaration]].append((code.symbol, call))
        rules = []
        for number, ((declaration, _), calls) in enumerate(
            sorted(holders.items(), key=lambda item: item[0][0].span or ())
        ):
            self._numbers.update((call, number) for _, call in calls)
            rules.append(Rule(frozenset(symbol for symbol, _ in calls), *declaration[1:], number, declaration.span))
        return rules

    def _declaration(self, code: Code, call: Instruction) -> _Declaration:
        kind, scoped, source, destination = call.operands
        assert isinstance(kind, int)
        literal = self._codebook.linker.literal
        span = None if call.node is None else code.debug.span(call.node)
        return _Declaration(span, _KINDS[kind], literal(source), literal(destination), bool(scoped))

    def rule(self, call: Instruction) -> Rule:
        return self.rules[self._numbers[call]]

    @cached_property
    def tagged_functions(self) -> list[TaggedFunction]:
        found: dict[tuple[Span, str], TaggedFunction] = {}
        for code in self._marked:
            node, name = code.definition.node, code.definition.name
            span = None if node is None else code.debug.span(node)
            tags = [each.actions[-1][1] for each in code.body.instructions() if each.opcode == "begin"]
            if span and tags:
                known = found.get((span, name), TaggedFunction(name, span, frozenset(), ()))
                symbols, all_tags = known.symbols | {code.symbol}, tuple(dict.fromkeys([*known.tags, *tags]))
                found[span, name] = TaggedFunction(name, span, symbols, all_tags)
        return sorted(found.values(), key=lambda function: function.span)
