"""How our processes tune Python's collector and the C heap."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

_THRESHOLDS = (200_000, 20, 100)
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def collect_rarely() -> None:
    """A large graph is millions of long-lived objects, and by default rescanning them takes a quarter of the time."""
    gc.set_threshold(*_THRESHOLDS)


@contextmanager
def collecting_rarely() -> Iterator[None]:
    """Most of what an analysis makes is dead by its end. Collected sooner, it would pass for long-lived."""
    usual = gc.get_threshold()
    collect_rarely()
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@cache
def keep_freed_memory() -> None:
    """glibc may hand each Z3 context's tables back to the kernel, and faulting them in costs more than solving."""
    _call_glibc("mallopt", _M_TRIM_THRESHOLD, 48 << 20)
    _call_glibc("mallopt", _M_MMAP_THRESHOLD, 32 << 20)


def release_freed_memory() -> None:
    """For a process that lives on. One small block in the hole that a table left makes the next take new pages."""
    _call_glibc("malloc_trim", 0)


def _call_glibc(name: str, *arguments: int) -> None:
    import ctypes

    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)
