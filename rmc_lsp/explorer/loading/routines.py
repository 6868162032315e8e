"""What a story calls the runtime's routines, each of which may take several steps."""

import re
from functools import cache

_MUTEX = r"_ZNSt3__1(5mutex|15recursive_mutex|19__shared_mutex_base)"
_CONDITION = r"_ZNSt3__118condition_variable"

# Each pattern matches the start of a symbol, and the first match wins.
_VERBS = {
    "tries to lock": rf"(pthread_(mutex|spin|rwlock)|mtx)_(try|timed|clock)|{_MUTEX}\d+try_lock",
    "unlocks": rf"(pthread_(mutex|spin|rwlock)|mtx)_unlock|{_MUTEX}\d+unlock",
    "locks": rf"(pthread_(mutex|spin|rwlock)|mtx)_(rd|wr)?lock|{_MUTEX}\d+lock",
    "waits on": (
        rf"(pthread_cond|cnd|sem|pthread_barrier)_(timed|clock)?wait|{_CONDITION}(4wait|15__do_timed_wait)"
        r"|rmc__(enlist|sleep|withdraw)"
    ),
    "tries to take from": r"sem_trywait",
    "posts": r"sem_post",
    "signals": rf"(pthread_cond|cnd)_(signal|broadcast)|{_CONDITION}10notify_",
    "notifies": r"rmc__notify",
    "makes a futex call on": r"syscall",
    "arrives at": r"_ZNSt3__131__arrive_barrier",
    "passes through": r"pthread_once|call_once|_ZNSt3__111__call_once|__cxa_guard_",
    "initialises": rf"(pthread_(mutex|spin|rwlock|cond|barrier)|mtx|cnd|sem)_init|{_MUTEX}C1",
    "destroys": rf"(pthread_(mutex|spin|rwlock|cond|barrier)|mtx|cnd|sem)_destroy|({_MUTEX}|{_CONDITION})D1",
}


@cache
def verb_of(routine: str) -> str | None:
    """As in "thread 1 locks `table.guard`". None for a routine that is not about one object of the user's."""
    return next((verb for verb, symbols in _VERBS.items() if re.match(symbols, routine)), None)
