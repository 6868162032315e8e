"""All that the threads of one program have in common."""

from collections.abc import Callable

from rmc_lsp.explorer.loading.compiled import Compiled
from rmc_lsp.explorer.machine.blocks import AddressSpace
from rmc_lsp.explorer.machine.code import Codebook, Operation
from rmc_lsp.explorer.machine.memory import Memory
from rmc_lsp.explorer.machine.names import Names
from rmc_lsp.explorer.machine.reading.linker import Linker
from rmc_lsp.explorer.machine.repetition import Repetition
from rmc_lsp.explorer.machine.rules import Rulebook
from rmc_lsp.explorer.machine.sharing import Sharing
from rmc_lsp.explorer.program import MAIN, Step


class World:
    def __init__(self, compiled: Compiled, unroll: int, checkpoint: Callable[[], None], decode: Operation) -> None:
        self.cpu = compiled.cpu
        self.space = AddressSpace()
        self.linker = Linker(compiled, self.space)
        self.codebook = Codebook(self.linker, decode)
        self.rulebook = Rulebook(self.codebook)
        self.sharing = Sharing()
        self.names = Names(self.space)
        self.memory = Memory(self.space, self.sharing, self.names)
        self.repetition = Repetition(self.space, unroll, checkpoint)
        self.thread_keys: list[tuple[int, ...]] = [()]
        self.thread_names: dict[int, str] = {}
        self.has_prefix_chosen = False  # it took one way where there were several
        self.prefix_declarations: dict[object, Step] = {}
        self.lasting: set[object] = set()  # the sites of the variables that live until `main` returns
        self._thread_numbers: dict[tuple[int, ...], int] = {(): MAIN}

    def thread_number(self, key: tuple[int, ...]) -> int:
        if key not in self._thread_numbers:
            self._thread_numbers[key] = len(self.thread_keys)
            self.thread_keys.append(key)
        return self._thread_numbers[key]
