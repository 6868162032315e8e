"""Which declaration each name refers to."""

from dataclasses import dataclass, field

from rmc_lsp.frontend.semantics import system_headers
from rmc_lsp.frontend.semantics.places import Place, Value
from rmc_lsp.frontend.semantics.types import Type


@dataclass(slots=True)
class Callable:
    """A declared function, with the attributes of all its declarations so far."""

    type: Type
    attributes: frozenset[str]


class Entity:
    """Something that only C++ can name."""


Binding = Type | Value | Place | Callable | Entity  # a typedef, an enumerator, a variable, a function


@dataclass(slots=True, eq=False)
class Scope:
    parent: "Scope | None" = None
    names: dict[str, Binding] = field(default_factory=dict)  # a tag is kept as "tag name", a local label likewise
    imports: list["Scope"] = field(default_factory=list)  # by `using namespace`

    def find(self, name: str) -> Binding | None:
        scope: Scope | None = self
        while scope is not None:
            if name in scope.names:
                return scope.names[name]
            scope = scope.parent
        return None

    def find_type(self, name: str) -> Type | None:
        binding = self.find(name)
        if binding is None:
            return system_headers.TYPEDEFS.get(name)
        return binding if isinstance(binding, Type) else None

    def seems_type(self, name: str) -> bool:
        """Whether to parse a name as a type. One that a system header declares is judged by its looks."""
        return self.find_type(name) is not None or (name.endswith("_t") and self.find(name) is None)
