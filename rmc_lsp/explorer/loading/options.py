"""What clang is told: the platform, its headers, and those of the user's flags that are safe to pass on."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from rmc_lsp.explorer.loading.clang import zig_folder
from rmc_lsp.explorer.loading.errors import ProgramError
from rmc_lsp.targets import TARGETS

_PACKAGE = Path(os.path.abspath(__file__)).parents[2]
INCLUDE_FOLDER = _PACKAGE / "include"
RUNTIME_FOLDER = _PACKAGE / "explorer" / "runtime"


class Platform(NamedTuple):
    cpu: str
    family: str  # as the folders of glibc's and Linux's headers name it
    options: tuple[str, ...] = ()


def _posing_as_armv7() -> Iterator[str]:
    """The machine has only 64-bit pointers, so ARMv7's code is chosen by its macros and laid out as ARMv8's."""
    for option, target in (("-U{0}", "armv8"), ("-D{0}={1}", "armv7")):
        yield from (option.format(*macro) for macro in TARGETS[target].macros.items() if _names_cpu(macro[0]))


def _names_cpu(macro: str) -> bool:
    return not re.search("LP64|SIZEOF|CHAR_UNSIGNED|ENDIAN", macro)


PLATFORMS = {
    "x86": Platform("x86_64", "x86", ("-mcx16",)),
    "armv7": Platform("aarch64", "aarch64", tuple(_posing_as_armv7())),
    "armv8": Platform("aarch64", "aarch64"),
    "power": Platform("powerpc64le", "powerpc"),
    "riscv": Platform("riscv64", "riscv"),
}
CPU_MACROS = frozenset(
    name for target in TARGETS.values() for name in (*target.macros, *target.cpu.signs) if _names_cpu(name)
)

# With -O1, clang marks lifetimes and emits inline functions' bodies. No pass runs, so each access stays as written.
TO_IR = ("-S", "-emit-llvm", "-g", "-fstandalone-debug", "-gno-key-instructions", "-Xclang", "-disable-llvm-passes")
GCC_ATOMICS = ("-Xclang", "-include", "-Xclang", str(RUNTIME_FOLDER / "shims" / "rmc_gcc_atomics.h"))
_COMMON = (
    "-O1",
    "-U__OPTIMIZE__",
    "-fno-strict-aliasing",
    "-fsigned-char",
    "-fno-stack-protector",
    "-fregister-global-dtors-with-atexit",
    "-nostdinc",
    "-w",
    "-Wno-everything",  # also the errors that gcc 12 only warns of, such as a call of an undeclared function
    "-ferror-limit=1",
    "-fno-caret-diagnostics",
    "-fno-color-diagnostics",
    "-fno-crash-diagnostics",
    "-fno-spell-checking",
)
# gcc makes this only an acquire, as its manual says. clang's would hide the want of a release.
_TEST_AND_SET = "__sync_lock_test_and_set(at,value,...)=__atomic_exchange_n(at,value,__ATOMIC_ACQUIRE)"
# zig's libc++ has no __config_site, and is configured on the command line.
_LIBCXX_SETTINGS = (
    "ABI_VERSION=1",
    "ABI_NAMESPACE=__1",
    "HAS_THREADS=1",
    "HAS_MONOTONIC_CLOCK=1",
    "HAS_TERMINAL=1",
    "HAS_MUSL_LIBC=0",
    "HAS_VENDOR_AVAILABILITY_ANNOTATIONS=0",
    "HAS_FILESYSTEM=1",
    "HAS_RANDOM_DEVICE=1",
    "HAS_LOCALIZATION=1",
    "HAS_UNICODE=1",
    "HAS_WIDE_CHARACTERS=1",
    "HAS_TIME_ZONE_DATABASE=1",
    "DISABLE_VISIBILITY_ANNOTATIONS",
    "PSTL_BACKEND_SERIAL",
    "HARDENING_MODE_DEFAULT=_LIBCPP_HARDENING_MODE_NONE",
    "ASSERTION_SEMANTIC_DEFAULT=_LIBCPP_ASSERTION_SEMANTIC_IGNORE",
)


def platform_options(target: str, language: str) -> list[str]:
    platform, library = PLATFORMS[target], zig_folder() / "lib"
    libc = (f"{platform.family}-linux-gnu", "generic-glibc", f"{platform.family}-linux-any", "any-linux-any")
    folders = [library / "include", *(library / "libc" / "include" / name for name in libc)]
    macros = ["__RMC__=1", "__RMC_EXPLORE__=1", "__GLIBC_MINOR__=36", _TEST_AND_SET]
    if language == "c++":
        folders = [library / "libcxx" / "include", library / "libcxxabi" / "include", *folders]
        macros += [f"_LIBCPP_{setting}" for setting in _LIBCXX_SETTINGS]
    return [
        f"--target={platform.cpu}-linux-gnu",
        *_COMMON,
        *platform.options,
        *(f"-D{macro}" for macro in macros),
        f"-I{INCLUDE_FOLDER}",
        *(f"-idirafter{folder}" for folder in (RUNTIME_FOLDER / "shims", *folders)),  # after the user's -isystem
        f"-x{language}",
    ]


def is_library_file(path: str) -> bool:
    return path.startswith(tuple(f"{folder}{os.sep}" for folder in (INCLUDE_FOLDER, RUNTIME_FOLDER, zig_folder())))


class UserFlags(NamedTuple):
    options: tuple[str, ...]
    standards: tuple[str, ...]  # to try in turn


_FLAG = re.compile(r"(-I|-iquote|-isystem|-D|-U|-include|-std=)(.*)", re.DOTALL)
_MACRO = re.compile(r"(?!\d)[\w$]+(?:[(=][^\0\r\n]*)?")
_DEFAULT_STANDARDS = {"c": ("gnu17",), "c++": ("gnu++20", "gnu++17")}


def user_flags(words: Sequence[str], language: str) -> UserFlags:
    options: list[str] = []
    standards = _DEFAULT_STANDARDS[language]
    for flag, value in _pairs(words):
        if flag != "-std=":
            options += _spelt_safely(flag, value)
        elif not re.fullmatch(r"[a-z][\w+:]*", value):
            raise ProgramError(f"unknown standard `{value}`")
        elif ("++" in value) == (language == "c++"):
            standards = (value,)
    # A release build's flags must not turn the assertions off, or the calls of `memcpy` into something else.
    return UserFlags((*options, "-UNDEBUG", "-U_FORTIFY_SOURCE"), standards)


def _pairs(words: Sequence[str]) -> Iterator[tuple[str, str]]:
    rest = iter(words)
    for word in rest:
        match = _FLAG.fullmatch(word)
        if match is None:
            raise ProgramError(f"`{word}` is not a flag that the explorer passes to the compiler")
        value = match[2] or next(rest, "")
        if not value or "\0" in value:
            raise ProgramError(f"`{match[1]}` needs a value")
        yield match[1], value


def _spelt_safely(flag: str, value: str) -> list[str]:
    """clang hands each value on as a word of its own, where one that starts with `@` would name a file of options."""
    if flag in ("-D", "-U"):
        if not _MACRO.fullmatch(value):
            raise ProgramError(f"`{flag}{value}` does not name a macro")
        return [flag + value]
    path = os.path.join(os.getcwd(), value)
    if flag != "-include":
        return [flag + path]
    # Past the driver, which would prefer a precompiled header that lay beside it.
    return ["-Xclang", flag, "-Xclang", path if os.path.exists(path) else os.path.join(os.curdir, value)]
