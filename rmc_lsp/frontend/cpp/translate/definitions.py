"""Translates one C++ function into the IR."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

from rmc_lsp.frontend.cpp.calls import bodies, construction, conversions
from rmc_lsp.frontend.cpp.calls.arguments import argument
from rmc_lsp.frontend.cpp.calls.objects import THIS, classes, new_object
from rmc_lsp.frontend.cpp.names import typenames
from rmc_lsp.frontend.cpp.names.entities import AUTO, UNKNOWN_CALL, Class, Parameter, Signature, is_plain
from rmc_lsp.frontend.cpp.names.lookup import Program
from rmc_lsp.frontend.cpp.names.routines import heading_scope, signature_of
from rmc_lsp.frontend.cpp.names.standard import PUSH_WORDS
from rmc_lsp.frontend.cpp.names.templates import placeholders
from rmc_lsp.frontend.cpp.outline.cursor import MalformedError, Tokens
from rmc_lsp.frontend.cpp.outline.scanner import Entry
from rmc_lsp.frontend.cpp.parse import parsing
from rmc_lsp.frontend.cpp.translate.lambdas import Lambda
from rmc_lsp.frontend.cpp.translate.language import CPLUSPLUS
from rmc_lsp.frontend.semantics import literals, types
from rmc_lsp.frontend.semantics.places import InLocal, InMemory, Result
from rmc_lsp.frontend.semantics.scopes import Scope
from rmc_lsp.frontend.semantics.system_headers import Behaviour
from rmc_lsp.frontend.semantics.types import Kind, Type
from rmc_lsp.frontend.syntax.errors import NotUnderstoodError, StartAgainError
from rmc_lsp.frontend.syntax.tokens import Text
from rmc_lsp.frontend.translate.context import Context
from rmc_lsp.frontend.translate.declarations import initialise
from rmc_lsp.frontend.translate.finishing import Translation, check_nesting, finish
from rmc_lsp.frontend.translate.frame import Frame
from rmc_lsp.frontend.translate.graph_builder import Graph
from rmc_lsp.frontend.translate.hindsight import Hindsight
from rmc_lsp.frontend.translate.loads_and_stores import received
from rmc_lsp.frontend.translate.markers import EDGE, ORDERING
from rmc_lsp.frontend.translate.rmc_forms import damage_in
from rmc_lsp.ir.function import Flow
from rmc_lsp.ir.instructions import Access, Local

T = TypeVar("T")
_MAX_SUMMARY_TOKENS = 2000
_MAX_SUMMARY_DEPTH = 4


@dataclass(slots=True)
class Defined:
    translation: Translation
    nested: dict[range, object]


class Translator:
    def __init__(self, text: Text) -> None:
        self.text = text
        self.program = Program(text, self._evaluate)
        self.program.summarise = self._summarise
        self._summaries: dict[Entry, Behaviour] = {}
        self._depth = 0

    def may_be_push(self, index: int) -> bool:
        """Judged without looking the name up."""
        text, word = self.text, self.text.words[index]
        if word not in PUSH_WORDS or (text.word(index + 1), text.word(index + 2)) != ("(", ")"):
            return False
        before = text.words[index - 1]
        if text.words[index - 2 : index] == ["rmc", "::"] or word not in self.program.scanner.functions:
            return before not in (".", "->")
        return before in (";", "{", "}", "(", ")", ",", ":", "?", "else", "do", "return")

    def name_of(self, entry: Entry) -> str:
        owner, name = self.program.owners.get(entry), entry.name
        if name is None:
            return ""
        home = entry.home.parent if "friend" in entry.specifiers.words and entry.home.parent else entry.home
        return owner.qualify(name.last.text) if owner else home.qualify(str(name))

    def define(self, subject: Entry | Lambda) -> Defined:
        entry = subject.entry if isinstance(subject, Lambda) else subject
        tokens = entry.tokens
        if not self._depth:
            self._summaries.clear()  # each depends on where the search began, and no function may depend on another's
        if (fault := entry.fault or damage_in(self.text, tokens[0].lead, tokens[-1].tail)) is not None:
            raise fault
        check_nesting(self.text, tokens)
        if isinstance(subject, Lambda):
            parameters = [each for level in entry.templates for each in level]
            scope = Scope(subject.scope, placeholders(parameters, subject.scope))
            return self._build(scope, tokens, lambda context: self._lambda(context, subject))
        home = self.program.scope_of(self.program.owners.get(entry, entry.home))
        scope = heading_scope(home, entry)[0]
        return self._build(scope, tokens, lambda context: self._entry(context, entry, home.owner))

    def _build(self, scope: Scope, tokens: Tokens, build: Callable[[Context], T]) -> T:
        """Builds again for as long as building teaches us something that it should have known from the start."""
        text, hindsight = self.text, Hindsight()
        entry, exit = [(text.span(each.index), text.extent(each.index, each.index)) for each in (tokens[0], tokens[-1])]
        indices = range(tokens[0].lead, tokens[-1].last + 1)
        marks = [index for index in indices if text.words[index] in ORDERING or self.may_be_push(index)]
        while True:
            known, context = len(hindsight), Context(CPLUSPLUS, text, Scope(scope), hindsight, Graph(entry, exit))
            context.forms.ordering_marks, context.unwinding.guarded = marks, self._sources_of_edges(marks)
            try:
                result = build(context)
            except MalformedError as error:
                raise parsing.syntax_error(text, error) from None
            except StartAgainError:
                continue
            if len(hindsight) == known:
                return result

    def _sources_of_edges(self, marks: list[int]) -> frozenset[str]:
        text = self.text
        tags = [index + 6 for index in marks if text.words[index] == EDGE]
        tags += [index + 4 for index in marks if text.word(index + 2) == "__rmc_post"]
        return frozenset(literals.string(text.word(tag)) for tag in tags)

    def _entry(self, context: Context, entry: Entry, owner: Class | None) -> Defined:
        context.names.function = self.name_of(entry)
        node = parsing.whole(context, entry.tokens)
        function, parameters = entry.declarator.function, []
        if owner is not None:
            is_const = function is not None and "const" in function.words
            parameters.append(_receive_object(context, THIS, owner.type.qualified(is_const)))
        elif entry.name is not None and len(entry.name.parts) > 1 and entry not in self.program.owners:
            parameters.append(_receive_object(context, THIS, types.UNRESOLVED))  # of a class that we never saw
        if not entry.body:  # only for the lambdas in it
            construction.written(context, entry.tokens, node)
            return Defined(finish(context, (), node.span, node.span), context.names.nested)
        name = entry.name.last.token if entry.name else entry.tokens[0]
        return self._function(context, entry, owner, signature_of(context.scope, entry), parameters, name.index)

    def _lambda(self, context: Context, subject: Lambda) -> Defined:
        context.names.function, entry = subject.name, subject.entry
        parameters = [_receive_object(context, name, type) for name, type in subject.objects.items()]
        for name, type in subject.copies.items():
            parameters.append(local := context.graph.local(name))
            context.scope.names[name] = InLocal(type.qualified(const=True), local, -1)
        assert entry.declarator.function is not None
        signature = typenames.signature(context.scope, AUTO, entry.declarator.function)
        context.scope = Scope(context.scope)
        return self._function(context, entry, None, signature, parameters, entry.position)

    def _function(
        self,
        context: Context,
        entry: Entry,
        owner: Class | None,
        signature: Signature,
        parameters: list[Local],
        name: int,
    ) -> Defined:
        node = parsing.whole(context, entry.tokens)
        parameters += [_receive(context, each) for each in signature.parameters]
        returned = None if signature.result.kind is Kind.VOID else context.graph.local("return")
        context.frame = Frame(signature.result, (entry.initialisers or entry.body)[0].index, returned=returned)
        brace = next(token.index for token in entry.body if token.text == "{")
        context.record.body = self.text.extent(brace, brace).start
        bodies.run(context, entry, owner)
        span = self.text.span(node.first.lead, node.last.last)
        return Defined(finish(context, tuple(parameters), span, self.text.span(name)), context.names.nested)

    def _evaluate(self, scope: Scope, tokens: Tokens, loads: bool) -> Result:
        def build(context: Context) -> Result:
            context.graph.evaluated = False
            given = argument(context, parsing.expression(context, tokens))
            return conversions.scalar(context, given) if loads and is_plain(given.type) else given.result

        return self._build(scope, tokens, build)

    def _summarise(self, entry: Entry) -> Behaviour:
        """Whether a call of this definition can throw, or can reach any function that is on the way to it."""
        self.text.consulted.add(entry.tokens[-1].index)
        if entry not in self._summaries:
            if self._depth >= _MAX_SUMMARY_DEPTH or len(entry.tokens) > _MAX_SUMMARY_TOKENS:
                return UNKNOWN_CALL
            self._summaries[entry] = UNKNOWN_CALL  # which is what a call that comes back round to it finds
            self._depth += 1
            try:
                with suppress(NotUnderstoodError):
                    function = self.define(entry).translation.function
                    accesses = [node.instruction for node in function.nodes if isinstance(node.instruction, Access)]
                    throws = any(arc.flow is Flow.THROW for arc in function.arcs)
                    self._summaries[entry] = Behaviour(reenters=any(each.reenters for each in accesses), throws=throws)
            finally:
                self._depth -= 1
        return self._summaries[entry]


def _receive_object(context: Context, name: str, type: Type) -> Local:
    address = context.graph.local(name)
    context.scope.names[name] = InMemory(type, address)
    return address


def _receive(context: Context, parameter: Parameter) -> Local:
    """The caller builds and destroys a parameter, so one whose type has code for that is only an address here."""
    token, type = parameter.name, parameter.type
    if token is None:
        return context.graph.local()
    if type.reference or not classes(context).is_trivial(type):
        address = _receive_object(context, token.text, type.referred())
        if type.reference:
            context.scope.names[f"&{token.text}"] = context.scope.names[token.text]
        return address
    node = parsing.whole(context, [token])
    place = context.scope.names[token.text] = new_object(context, token.text, token.index, type)
    if isinstance(place, InLocal):
        return place.local
    local = context.graph.local(token.text)
    initialise(context, place, received(context, local, type.unqualified(), node), node)
    return local
