"""Whether a call can lead back into its caller, judged from tokens so that other functions need not be parsed."""

from collections.abc import Container, Mapping

from rmc_lsp.frontend.semantics import system_headers
from rmc_lsp.frontend.semantics.scopes import Callable, Scope
from rmc_lsp.frontend.syntax import keywords
from rmc_lsp.frontend.syntax.items import Item
from rmc_lsp.frontend.syntax.tokens import Text, Token

_NOT_OPERANDS = keywords.BASIC_TYPES | keywords.QUALIFIERS | keywords.TAGS | keywords.TYPES_WITH_OPERAND


class CallGraph:
    def __init__(self, text: Text, definitions: Mapping[str, Item], scope: Scope, intrinsics: Container[str]) -> None:
        self._text = text
        self._definitions = definitions
        self._scope = scope
        self._intrinsics = intrinsics
        self._callees: dict[str, set[str] | None] = {}
        self._answers: dict[tuple[str, str], bool] = {}

    def may_reach(self, callee: str, caller: str) -> bool | None:
        """None if `callee` is not defined in this unit."""
        if callee not in self._definitions:
            return None
        if (callee, caller) not in self._answers:
            self._answers[callee, caller] = self._search(callee, caller)
        return self._answers[callee, caller]

    def _search(self, callee: str, caller: str) -> bool:
        seen, waiting = {callee}, [callee]
        while waiting:
            name = waiting.pop()
            if name not in self._callees:
                self._callees[name] = self._scan(name)
            callees = self._callees[name]
            if name == caller or callees is None:
                return True
            waiting += callees - seen
            seen |= callees
        return False

    def _scan(self, name: str) -> set[str] | None:
        """The functions of this unit that `name` calls, or None if it may call anything."""
        item, declared = self._definitions[name], self._scope.find(name)
        self._text.consulted.add(item.tokens[-1].index)
        if item.fault is not None or not isinstance(declared, Callable) or "weak" in declared.attributes:
            return None
        called: set[str] = set()
        mentioned = {token.text for token in item.tokens[: item.body]} - {name}
        body = item.tokens[item.body :]
        opened: list[int] = []
        for position, token in enumerate(body[:-1]):
            is_called = body[position + 1].text == "("
            if token.text in keywords.ASM or any(each.name == "cleanup" for each in token.attributes):
                return None
            if token.text == "(":
                opened.append(position)
            elif token.text == ")":
                start = opened.pop() if opened else 0
                if is_called and not self._is_cast_or_test(body[start - 1], body[start + 1]):
                    return None
            elif is_called and (token.text in ("]", "++", "--") or body[position - 1].text in (".", "->")):
                return None
            elif token.is_name:
                (called if is_called else mentioned).add(token.text)
        # A name that also appears without being called may be a pointer that hides the function.
        if called & mentioned or not all(each in self._definitions or self._is_leaf(each) for each in called):
            return None
        return called & self._definitions.keys()

    def _is_cast_or_test(self, before: Token, first: Token) -> bool:
        if before.text in ("if", "while", "for"):
            return True
        return not before.is_name and (first.text in _NOT_OPERANDS or self._scope.find_type(first.text) is not None)

    def _is_leaf(self, name: str) -> bool:
        binding = self._scope.find(name)
        if binding is None and name in self._intrinsics:
            return True
        behaviour = system_headers.behaviour(name, binding is not None)
        if behaviour is None or behaviour.reenters or behaviour.throws:  # after `longjmp`, the next call can begin
            return False
        return binding is None or isinstance(binding, Callable)
