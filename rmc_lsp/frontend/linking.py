"""Gathers a whole program in exact mode, where nothing is lost for the planner's sake.

Exact translation keeps every value that it can, puts each struct and array in memory with its layout, and leaves calls
as calls. What it still cannot follow is an UNKNOWN value or an OPAQUE access that is not `direct`.
"""

from collections.abc import Callable, Hashable

from rmc_lsp.frontend import forms
from rmc_lsp.frontend.errors import NotUnderstoodError
from rmc_lsp.frontend.tokens import Text
from rmc_lsp.ir.function import Function
from rmc_lsp.ir.linked import Linked, Refusal
from rmc_lsp.ir.source import Span


class Linker:
    def __init__(self) -> None:
        self.linked = Linked()
        self._names: dict[Hashable, str] = {}
        self._waiting: list[tuple[str, Span, Callable[[str], Function]]] = []

    def require(self, key: Hashable, name: str, span: Span, translate: Callable[[str], Function]) -> str:
        """Asks for a function, and gives the name that it will have. Overloads get different names."""
        if key not in self._names:
            taken, unique, count = set(self._names.values()), name, 1
            while unique in taken:
                count += 1
                unique = f"{name}#{count}"
            self._names[key] = unique
            self._waiting.append((unique, span, translate))
        return self._names[key]

    def note_constructors(self, text: Text) -> None:
        for token in text.tokens():
            if any(attribute.name == "constructor" for attribute in token.attributes):
                self.linked.obstacle = Refusal("the `constructor` attribute is not supported", text.span(token.index))

    def finish(self) -> Linked:
        while self._waiting:
            name, span, translate = self._waiting.pop(0)
            try:
                self.linked.functions[name] = translate(name)
            except (NotUnderstoodError, RecursionError) as error:
                failure = forms.failure(name, error, span)
                self.linked.functions[name] = Refusal(failure.message, getattr(error, "span", span))
        return self.linked
