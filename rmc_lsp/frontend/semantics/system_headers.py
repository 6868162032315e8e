"""What we know of the system's headers without reading them."""

import re
from dataclasses import dataclass

from rmc_lsp.frontend.semantics import types
from rmc_lsp.frontend.semantics.types import Kind, Type
from rmc_lsp.frontend.syntax.keywords import words


def _typedefs() -> dict[str, Type]:
    table = {"bool": types.BOOL, "memory_order": types.ENUM, "wchar_t": types.ENUM, "nullptr_t": types.VOID_POINTER}
    for prefix, signed, long in (("", True, types.LONG), ("u", False, types.UNSIGNED_LONG)):
        for bits in (8, 16, 32, 64):
            exact = types.integer(bits, signed)
            table[f"{prefix}int{bits}_t"] = table[f"{prefix}int_least{bits}_t"] = exact
            table[f"{prefix}int_fast{bits}_t"] = long if bits in (16, 32) else exact
        table[f"{prefix}intmax_t"] = types.integer(64, signed)
        table[f"{prefix}intptr_t"] = long
        table[f"__{prefix}int128_t"] = types.integer(128, signed)
    table |= dict.fromkeys(words("size_t u_long ulong ino_t nlink_t"), types.UNSIGNED_LONG)
    table |= dict.fromkeys(words("ssize_t ptrdiff_t off_t time_t clock_t suseconds_t"), types.LONG)
    table |= dict.fromkeys(words("pid_t key_t clockid_t sig_atomic_t"), types.INT)
    table |= dict.fromkeys(words("uid_t gid_t id_t mode_t useconds_t u_int uint char32_t"), types.UNSIGNED)
    table |= dict.fromkeys(words("u_short ushort char16_t"), types.integer(16, False))
    table |= {"u_char": types.integer(8, False), **dict.fromkeys(words("_Float32 _Float64 _Float128"), types.FLOAT)}
    atomics = {
        **{name: type for name, type in table.items() if name.endswith("_t")},
        "bool": types.BOOL,
        "flag": types.BOOL,
        "char": types.CHAR,
        "int": types.INT,
        "uint": types.UNSIGNED,
        "schar": table["int8_t"],
        "uchar": table["uint8_t"],
        "short": table["int16_t"],
        "ushort": table["ushort"],
        "long": types.LONG,
        "ulong": types.UNSIGNED_LONG,
        "llong": table["int64_t"],
        "ullong": table["uint64_t"],
    }
    return table | {f"atomic_{name}": type.qualified(atomic=True) for name, type in atomics.items()}


TYPEDEFS = _typedefs()

ORDERS = ("relaxed", "consume", "acquire", "release", "acq_rel", "seq_cst")
CONSTANTS: dict[str, tuple[int, Type]] = {
    "NULL": (0, types.VOID_POINTER),
    "nullptr": (0, types.VOID_POINTER),
    "false": (0, types.INT),
    "true": (1, types.INT),
    "ATOMIC_FLAG_INIT": (0, types.INT),
    "CHAR_BIT": (8, types.INT),
    "EXIT_SUCCESS": (0, types.INT),
    "EXIT_FAILURE": (1, types.INT),
    "INT_MAX": (2**31 - 1, types.INT),
    "INT_MIN": (-(2**31), types.INT),
    "UINT_MAX": (2**32 - 1, types.UNSIGNED),
    **{f"memory_order_{name}": (value, types.INT) for value, name in enumerate(ORDERS)},
    **{f"__ATOMIC_{name.upper()}": (value, types.INT) for value, name in enumerate(ORDERS)},
    **{f"UINT{n}_MAX": (2**n - 1, types.promoted(types.integer(n, False))) for n in (8, 16, 32, 64)},
    **{f"INT{n}_MAX": (2 ** (n - 1) - 1, types.promoted(types.integer(n, True))) for n in (8, 16, 32, 64)},
    **{f"INT{n}_MIN": (-(2 ** (n - 1)), types.promoted(types.integer(n, True))) for n in (8, 16, 32, 64)},
}
# Integer constants whose values differ between systems.
LIMIT = re.compile(
    r"(U?L?LONG|U?SHRT|[US]?CHAR|S?SIZE|PTRDIFF|U?INTPTR|U?INTMAX)_(MAX|MIN)"
    r"|E(AGAIN|BUSY|DEADLK|EXIST|FAULT|INTR|INVAL|IO|NOENT|NOMEM|NOSPC|NOSYS|OF|PERM|RANGE|TIMEDOUT|WOULDBLOCK)"
)
FUNCTION_NAMES = words("__func__ __FUNCTION__ __PRETTY_FUNCTION__")
RETURNS_TWICE = words("setjmp _setjmp sigsetjmp __sigsetjmp __builtin_setjmp vfork getcontext")


@dataclass(frozen=True, slots=True)
class Behaviour:
    """What a call may do besides reading and writing memory."""

    result: Type = types.UNRESOLVED
    reenters: bool = False
    returns: bool = True
    throws: bool = False  # it may leave the calling function, as `longjmp` does
    pure: bool = False  # it touches no memory


def _behaviours() -> dict[str, Behaviour]:
    groups = {
        Behaviour(types.VOID_POINTER): "malloc calloc realloc aligned_alloc alloca memcpy memmove memset memchr mmap",
        Behaviour(types.pointer_to(types.CHAR)): "strcpy strncpy strcat strncat strchr strrchr strstr strdup",
        Behaviour(types.UNSIGNED_LONG): "strlen strnlen fwrite fread",
        Behaviour(types.INT): (
            "memcmp strcmp strncmp printf fprintf sprintf snprintf vprintf vfprintf vsnprintf puts fputs putchar fputc "
            "fflush atoi rand posix_memalign munmap sched_yield usleep nanosleep clock_gettime pthread_mutex_lock "
            "pthread_mutex_trylock pthread_mutex_unlock pthread_cond_wait pthread_cond_signal pthread_cond_broadcast"
        ),
        Behaviour(types.VOID): "free perror va_start va_end va_copy thrd_yield _mm_pause",
        Behaviour(types.VOID, returns=False): "abort _exit _Exit __assert_fail",
        Behaviour(types.VOID, returns=False, reenters=True): "exit quick_exit",  # by way of a handler
        Behaviour(types.VOID, returns=False, throws=True): "longjmp _longjmp siglongjmp",
        Behaviour(types.VOID, returns=False, throws=True, reenters=True): "pthread_exit thrd_exit",
        Behaviour(types.VOID, returns=False, pure=True): "unreachable trap",
        Behaviour(types.VOID, pure=True): "prefetch ia32_pause",
        Behaviour(types.INT, pure=True): "abs "
        + " ".join(name + size for name in words("clz ctz ffs popcount parity clrsb") for size in ("", "l", "ll")),
        Behaviour(Type(Kind.INTEGER, portable=range(1 << 16)), pure=True): "bswap16 bswap32 bswap64 labs llabs",
    }
    return {name: behaviour for behaviour, names in groups.items() for name in names.split()}


_BEHAVIOURS = _behaviours()


def behaviour(name: str, declared: bool) -> Behaviour | None:
    """What the system's function of this name does. `declared` says that the user's own code declares it."""
    if name.startswith("__builtin_"):
        return _BEHAVIOURS.get(name.removeprefix("__builtin_"), Behaviour(reenters="call" in name or "apply" in name))
    found = _BEHAVIOURS.get(name)
    if found is not None and found.pure and (declared or name not in ("unreachable", "abs", "labs", "llabs")):
        return None  # most of these exist only as builtins
    return found
