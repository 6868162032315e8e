"""Compiles a user's program, with its driver, to LLVM IR."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from rmc_lsp.explorer.loading.clang import Clang, Output, running_clang
from rmc_lsp.explorer.loading.compiled import Unit
from rmc_lsp.explorer.loading.debug_info import ModuleDebugInfo
from rmc_lsp.explorer.loading.driver import DRIVER_FILE, Driver
from rmc_lsp.explorer.loading.errors import CompilerStoppedError, ProgramError
from rmc_lsp.explorer.loading.library import Runtime, unit_defining
from rmc_lsp.explorer.loading.options import (
    CPU_MACROS,
    GCC_ATOMICS,
    PLATFORMS,
    TO_IR,
    UserFlags,
    is_library_file,
    platform_options,
    user_flags,
)
from rmc_lsp.explorer.loading.placement import SURVEY, placement_options
from rmc_lsp.explorer.loading.sources import Sources, absolute
from rmc_lsp.explorer.loading.unwinding import refuse_unwinding

_CPU_MACRO = re.compile(rf"\b(?:{'|'.join(sorted(CPU_MACROS))})\b".encode())
_CPU_FEATURE = re.compile(rb"intrin\.h|altivec\.h|cpuid\.h|asm|__builtin_(?:ia32|ppc|riscv)|#\s*error")
_MESSAGE = re.compile(r"^(?:(.*?):(\d+):(\d+): |.*?)(?:fatal )?(error|note): (.*)$", re.MULTILINE)
_UNREADABLE = re.compile(r"byte order mark detected in '(.*)', but")


@dataclass(frozen=True)
class CompiledProgram:
    units: Sequence[Unit]
    target: str
    inputs: tuple[str, ...]  # the user's files that were read
    tests_cpu: bool  # they mention a CPU's macro, so another target may have other code

    @property
    def cpu(self) -> str:
        return PLATFORMS[self.target].cpu

    def library(self, symbol: str) -> Unit | None:
        return unit_defining(symbol, self.target)


def compile_program(
    path: str,
    threads: Sequence[str] = (),
    after: str | None = None,
    flags: Sequence[str] = (),
    *,
    language: str | None = None,
    targets: Sequence[str] = ("armv8",),
    buffers: Mapping[str, str] = {},
    read: Callable[[str], str] | None = None,
    seconds: float = 60,
    checkpoint: Callable[[], None] | None = None,
) -> CompiledProgram:
    """Raises `ProgramError`, or whatever `checkpoint` does. `language` is `c` or `c++`."""
    path, sources, driver = absolute(path), Sources(buffers, read), Driver(threads, after)
    if sources.content(path) is None:
        raise ProgramError(f"cannot read {path}", inputs=(path,))
    language = language or ("c" if os.path.splitext(path)[1] in (".c", ".h") else "c++")
    with running_clang(seconds, checkpoint) as clang:
        build = _Build(clang, sources, path, language, driver)
        try:
            return build.for_first_that_compiles(
                sorted(targets or ["armv8"], key=lambda name: name != "armv8"), user_flags(flags, language)
            )
        except ProgramError as error:
            error.inputs = tuple(build.inputs)
            raise


class _Build:
    def __init__(self, clang: Clang, sources: Sources, path: str, language: str, driver: Driver) -> None:
        self._clang = clang
        self._sources = sources
        self._path = path
        self._language = language
        self._driver = driver
        self.inputs = {path: None}  # in the order of their first use

    def for_first_that_compiles(self, targets: Sequence[str], flags: UserFlags) -> CompiledProgram:
        errors = []
        for target in targets:
            runtime = Runtime(self._clang, target)
            for standard in flags.standards:
                try:
                    unit = self._compile(
                        [*platform_options(target, self._language), *flags.options, f"-std={standard}"]
                    )
                except CompilerStoppedError:
                    raise
                except ProgramError as error:
                    errors.append(error)
                else:
                    refuse_unwinding(unit)
                    return CompiledProgram((unit, runtime.unit()), target, tuple(self.inputs), self._has(_CPU_MACRO))
            if not self._has(_CPU_MACRO) and not self._has(_CPU_FEATURE):
                break
        raise errors[0]

    def _compile(self, options: list[str]) -> Unit:
        options += placement_options(self._survey(options))
        options.append(f"-fdebug-compilation-dir={os.path.dirname(self._path)}")  # for a relative name after `#line`
        output = self._run([*options, *TO_IR], self._driver.text)
        if self._language == "c" and "address argument to atomic" in output.errors:
            options = [*GCC_ATOMICS, *options]
            output = self._run([*options, *TO_IR], self._driver.text)
        if not output.succeeded:
            raise self._error(output, options)
        return Unit(output.text, ModuleDebugInfo(output.text, self._sources))

    def _survey(self, options: list[str]) -> str:
        """Preprocesses, until clang has been shown a readable and current text for each file that it opens."""
        listing = self._clang.folder / "headers"
        listing_options = ("-Xclang", "-header-include-file", "-Xclang", str(listing), "-Xclang", "-sys-header-deps")
        while True:
            listing.write_bytes(b"")
            output = self._run([*options, *listing_options, SURVEY, "-E"], "")
            opened = [re.sub(r"\\(.)", r"\1", os.fsdecode(line)) for line in listing.read_bytes().splitlines()]
            opened += _UNREADABLE.findall(output.errors)
            users = [absolute(path) for path in opened if os.path.isabs(path) and not is_library_file(path)]
            self.inputs |= dict.fromkeys(users)
            if self._sources.replaces_more(users):
                continue
            if not output.succeeded:
                raise self._error(output, options)
            return output.text

    def _run(self, options: list[str], appended: str) -> Output:
        overlay = self._sources.overlay(self._clang.folder, self._path, appended)
        # clang's driver looks for its input on the disk, so a file that was never saved is included in an empty one.
        main = [self._path] if os.path.isfile(self._path) else ["-Xclang", "-include", "-Xclang", self._path, "-"]
        return self._clang.run([*options, *overlay, *main])

    def _error(self, output: Output, options: list[str]) -> ProgramError:
        messages = _MESSAGE.findall(output.errors)
        if not messages:
            return ProgramError(f"the compiler failed: {output.errors.strip() or 'it gave no reason'}")
        file, line, _, _, text = messages[0]
        if file == DRIVER_FILE or file.endswith("rmc_driver.h"):
            # An unclosed brace in the user's file is noticed only in what follows it.
            alone = self._run([*options, "-fsyntax-only"], "")
            if alone.succeeded:
                return ProgramError(self._driver.explain(int(line) if file == DRIVER_FILE else 0, text))
            return self._error(alone, options)
        # An error in one of the library's templates is shown where the user's code led to it.
        places = [each[:3] for each in messages if os.path.isabs(each[0])]
        places.sort(key=lambda place: is_library_file(place[0]))
        if not places:
            return ProgramError(text)
        span = self._sources.span(absolute(places[0][0]), int(places[0][1]), int(places[0][2]))
        return ProgramError(f"{span.file}:{span.line}:{span.column}: {text}", span)

    def _has(self, pattern: re.Pattern[bytes]) -> bool:
        return any(pattern.search(self._sources.content(path) or b"") for path in self.inputs)
