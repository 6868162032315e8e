"""What must run as control leaves a scope, by a jump or by an exception."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

from rmc_lsp.frontend.translate.graph_builder import Exit, Graph, OpenAction


@dataclass(slots=True)
class Block:
    end: int  # a token index
    actions: list[OpenAction]  # those that hold the whole block


@dataclass(slots=True, eq=False)
class Cleanup:
    """Code that runs whenever control leaves a variable's scope."""

    run: Callable[[], object]
    declared: int  # a token index
    block: Block


@dataclass(slots=True, eq=False)
class Handler:
    """Where an exception goes."""

    cleanups: int  # how many are pending outside
    actions: list[OpenAction]  # those that hold the whole `try`
    exits: list[Exit] = field(default_factory=list)


@dataclass(slots=True)
class Unwinding:
    graph: Graph
    block: Block = field(default_factory=lambda: Block(0, []))
    cleanups: list[Cleanup] = field(default_factory=list)
    temporaries: int = 0  # how many await their destructor
    handlers: list[Handler | None] = field(default_factory=list)  # innermost last; None ends the program
    landings: dict[Hashable, int] = field(default_factory=dict)  # where each way of unwinding starts
    guarded: frozenset[str] = frozenset()  # tags that need a site for when their action throws

    def defer(self, run: Callable[[], object], declared: int) -> None:
        self.cleanups.append(Cleanup(run, declared, self.block))

    def clean_up(self, keep: int) -> None:
        """Runs all but the first `keep` of the pending cleanups."""
        inside = self.graph.inside
        for cleanup in reversed(self.cleanups[keep:]):
            self.graph.inside = list(cleanup.block.actions)
            cleanup.run()
        self.graph.inside = inside
