"""What is known of the system's headers, none of which is ever read."""

import re
from functools import cache

from rmc_lsp.frontend.preprocess.macros import Macro, parse_definitions
from rmc_lsp.frontend.preprocess.predefined import LOCK_FREE_TYPES

_C_LIBRARY = (
    "assert|complex|ctype|errno|fenv|float|inttypes|iso646|limits|locale|math|setjmp|signal|stdalign|stdarg|stdatomic"
    "|stdbool|stddef|stdint|stdio|stdlib|stdnoreturn|string|tgmath|threads|time|uchar|wchar|wctype"
)
_SYSTEM_HEADER = re.compile(
    rf"({_C_LIBRARY})\.h|c({_C_LIBRARY})"
    r"|(alloca|byteswap|dirent|dlfcn|elf|endian|err|execinfo|fcntl|features|getopt|malloc|netdb|poll|pthread|pwd"
    r"|sched|semaphore|strings|syslog|termios|ucontext|unistd|(arpa|asm|linux|net|netinet|sys)/\w+)\.h"
    r"|algorithm|any|array|atomic|barrier|bit|bitset|charconv|chrono|compare|complex|concepts|condition_variable"
    r"|coroutine|deque|exception|filesystem|forward_list|fstream|functional|future|initializer_list|iomanip|ios|iosfwd"
    r"|iostream|istream|iterator|latch|limits|list|locale|map|memory|memory_resource|mutex|new|numbers|numeric"
    r"|optional|ostream|queue|random|ranges|ratio|regex|semaphore|set|shared_mutex|source_location|span|sstream|stack"
    r"|stdexcept|stop_token|streambuf|string|string_view|system_error|thread|tuple|type_traits|typeindex|typeinfo"
    r"|unordered_map|unordered_set|utility|valarray|variant|vector|version"
)

# Nearly every system header brings these in, by way of another.
_ANY_HEADER = """
offsetof(type, member) __builtin_offsetof(type, member)
__GNUC_PREREQ(major, minor) (__GNUC__ > (major) || (__GNUC__ == (major) && __GNUC_MINOR__ >= (minor)))
"""
_LIMITS = """
CHAR_BIT 8
SCHAR_MIN (-128)
SCHAR_MAX 127
UCHAR_MAX 255
SHRT_MIN (-32768)
SHRT_MAX 32767
USHRT_MAX 65535
INT_MIN (-2147483647 - 1)
INT_MAX 2147483647
UINT_MAX 4294967295U
LONG_MIN (-__LONG_MAX__ - 1L)
LONG_MAX __LONG_MAX__
ULONG_MAX __UINTPTR_MAX__
LLONG_MIN (-9223372036854775807LL - 1)
LLONG_MAX 9223372036854775807LL
ULLONG_MAX 18446744073709551615ULL
SSIZE_MAX __LONG_MAX__
PATH_MAX 4096
"""
_WORD_LIMITS = """
INTPTR_MIN (-__INTPTR_MAX__ - 1)
INTPTR_MAX __INTPTR_MAX__
UINTPTR_MAX __UINTPTR_MAX__
PTRDIFF_MIN (-__PTRDIFF_MAX__ - 1)
PTRDIFF_MAX __PTRDIFF_MAX__
SIZE_MAX __SIZE_MAX__
__WORDSIZE (__SIZEOF_POINTER__ * 8)
"""
_LOCK_FREE = "".join(f"ATOMIC_{name}_LOCK_FREE __GCC_ATOMIC_{name}_LOCK_FREE\n" for name in LOCK_FREE_TYPES)
_WIDTHS = {"8": (8, ""), "16": (16, ""), "32": (32, ""), "64": (64, "LL"), "MAX": (64, "LL")}


def _fixed_width_integers() -> str:
    lines = [_WORD_LIMITS]
    for name, (bits, suffix) in _WIDTHS.items():
        largest = f"{2 ** (bits - 1) - 1}{suffix}"
        unsigned = "U" + suffix if bits >= 32 else ""
        lines += [f"INT{name}_MAX {largest}", f"INT{name}_MIN (-{largest} - 1)"]
        lines.append(f"UINT{name}_MAX {2**bits - 1}{unsigned}")
        for prefix, ending in (("INT", suffix), ("UINT", unsigned)):
            lines.append(f"{prefix}{name}_C(value) value" + (f" ## {ending}" if ending else ""))
    return "\n".join(lines) + "\n"


def _formats() -> str:
    lengths = {"MAX": "j", "PTR": "l"} | {
        f"{kind}{bits}": "ll" * (bits == 64) for kind in ("", "LEAST", "FAST") for bits in (8, 16, 32, 64)
    }
    return "".join(
        f'{family}{letter}{name} "{length}{letter}"\n'
        for family, letters in (("PRI", "diouxX"), ("SCN", "dioux"))
        for letter in letters
        for name, length in lengths.items()
    )


_BOTH_LANGUAGES = {
    "limits.h": _LIMITS,
    "stdint.h": _fixed_width_integers(),
    "inttypes.h": _fixed_width_integers() + _formats(),
    "stdatomic.h": _LOCK_FREE,
    "atomic": _LOCK_FREE,
    "stdarg.h": "va_arg(list, type) __builtin_va_arg(list, type)",
    "endian.h": "__LITTLE_ENDIAN 1234\n__BIG_ENDIAN 4321\n__BYTE_ORDER __BYTE_ORDER__\n"
    "LITTLE_ENDIAN 1234\nBIG_ENDIAN 4321\nBYTE_ORDER __BYTE_ORDER__",
}
_ONLY_C = {
    "assert.h": "static_assert _Static_assert",
    "stdbool.h": "bool _Bool\ntrue 1\nfalse 0\n__bool_true_false_are_defined 1",
    "stdalign.h": "alignas _Alignas\nalignof _Alignof",
    "stdnoreturn.h": "noreturn _Noreturn",
    "threads.h": "thread_local _Thread_local",
    "iso646.h": "and &&\nand_eq &=\nbitand &\nbitor |\ncompl ~\nnot !\nnot_eq !=\nor ||\nor_eq |=\nxor ^\nxor_eq ^=",
}


def is_system_header(name: str) -> bool:
    return _SYSTEM_HEADER.fullmatch(name) is not None


def system_macros(name: str, cplusplus: bool) -> dict[str, Macro]:
    """The macros of a system header that matter to parsing or to `#if`."""
    if cplusplus and name.startswith("c") and "." not in name:
        name = name[1:] + ".h"
    return _macros(name if name in _BOTH_LANGUAGES or name in _ONLY_C else "", cplusplus)


@cache
def _macros(name: str, cplusplus: bool) -> dict[str, Macro]:
    if cplusplus:
        own = 'NULL nullptr\n__BEGIN_DECLS extern "C" {\n__END_DECLS }\n'
    else:
        own = f"NULL ((void *)0)\n__BEGIN_DECLS\n__END_DECLS\n{_ONLY_C.get(name, '')}\n"
    return parse_definitions(_ANY_HEADER + own + _BOTH_LANGUAGES.get(name, ""))
