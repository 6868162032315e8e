"""The units that a program is linked with: our runtime, and on demand parts of libc++."""

import re
from pathlib import Path

from rmc_lsp.explorer.loading.clang import Clang, Output, running_clang, zig_folder
from rmc_lsp.explorer.loading.compiled import Unit
from rmc_lsp.explorer.loading.debug_info import ModuleDebugInfo
from rmc_lsp.explorer.loading.errors import ProgramError
from rmc_lsp.explorer.loading.options import RUNTIME_FOLDER, TO_IR, platform_options
from rmc_lsp.explorer.loading.sources import Sources

_RUNTIME = RUNTIME_FOLDER / "runtime.c"
_SECONDS = 120

# Which of libc++'s sources may define a symbol. Only these are trusted: the rest need a locale, files or unwinding.
_LIBCXX_SOURCES = {
    "memory_resource.cpp": r"_Z(N|NK|T[VI]N)St3__13pmr",
    "string.cpp": r"_ZNK?St3__1(12basic_stringI|9to_string|\dsto[a-z]+E|plI)",
    "hash.cpp": r"_ZNSt3__112__next_prime",
    "functional.cpp": r"_ZNSt3__113__hash_memory",
    "algorithm.cpp": r"_ZNSt3__16__sortI",
    "memory.cpp": r"_ZNSt3__1(5alignE|12__get_sp_mut|8__sp_mut)",
    "mutex.cpp": r"_ZNSt3__1(11timed_mutex|21recursive_timed_mutex)",
    "future.cpp": r"_Z(N|NK|TVN)St3__1(17__assoc_sub_state|6futureIv|7promiseIv|13shared_futureIv)",
}
_LIBCXXABI_SOURCES = {"private_typeinfo.cpp": r"__dynamic_cast$|_ZTVN10__cxxabiv1|_ZTIP?K?(D?[a-z])$"}
# Likewise for the parts of our runtime that few programs need.
_RUNTIME_SOURCES = {
    "parsing.c": r"strto(u?ll?|[iu]max)$",
    "signals.c": r"sig|pthread_sigmask$|__sysv_signal$",
    "formatting.c": r"v?sn?printf$",
    "streams.c": r"_ZNK?St3__1(4cout|4cerr|4clog|13basic_ostreamIc|8ios_base|6locale|5ctypeIc)",
}

_compiled: dict[tuple[Path, str], Unit] = {}


class Runtime:
    """Compiles in the background, while the user's program does."""

    def __init__(self, clang: Clang, target: str) -> None:
        self._clang = clang
        self._key = (_RUNTIME, target)
        self._job = None if self._key in _compiled else clang.start(_arguments(_RUNTIME, target))

    def unit(self) -> Unit:
        if self._job is not None:
            _compiled[self._key] = _unit(_RUNTIME, self._clang.finish(self._job))
        return _compiled[self._key]


def unit_defining(symbol: str, target: str) -> Unit | None:
    for folder, sources in (
        (RUNTIME_FOLDER, _RUNTIME_SOURCES),
        (zig_folder() / "lib/libcxx/src", _LIBCXX_SOURCES),
        (zig_folder() / "lib/libcxxabi/src", _LIBCXXABI_SOURCES),
    ):
        for name, symbols in sources.items():
            if re.match(symbols, symbol) and _defines(unit := _compile(folder / name, target), symbol):
                return unit
    return None


def _compile(source: Path, target: str) -> Unit:
    if (source, target) not in _compiled:
        with running_clang(_SECONDS) as clang:
            _compiled[source, target] = _unit(source, clang.run(_arguments(source, target)))
    return _compiled[source, target]


def _arguments(source: Path, target: str) -> list[str]:
    if source.suffix == ".c":
        return [*platform_options(target, "c"), "-std=gnu17", "-fno-builtin", *TO_IR, str(source)]
    building = ("-std=gnu++23", "-DNDEBUG", "-D_LIBCPP_BUILDING_LIBRARY", "-DLIBCXX_BUILDING_LIBCXXABI")
    return [*platform_options(target, "c++"), *building, *TO_IR, "-gline-tables-only", str(source)]


def _unit(source: Path, output: Output) -> Unit:
    if not output.succeeded:
        raise ProgramError(f"the explorer's own {source.name} does not compile: {output.errors.strip()}")
    return Unit(output.text, ModuleDebugInfo(output.text, Sources({}, None)), is_runtime=True)


def _defines(unit: Unit, symbol: str) -> bool:
    name = re.escape(symbol)
    return re.search(rf"^(?:define [^@\n]*@{name}\(|@{name} = (?!external))", unit.text, re.MULTILINE) is not None
