/* No signal is ever sent. A program may mask or ignore them, but a handler would go unexplored, and is refused. */
#include "machine.h"

/* Of a `sigset_t`, only the first word has signals. */
typedef unsigned long signal_set;

static signal_set only(int number) {
    if (number < 1 || number > 64)
        rmc__refuse("a signal has an invalid number");
    return 1UL << number - 1;
}

int sigemptyset(signal_set *set) { return *set = 0, 0; }
int sigfillset(signal_set *set) { return *set = -1UL, 0; }
int sigaddset(signal_set *set, int number) { return *set |= only(number), 0; }
int sigdelset(signal_set *set, int number) { return *set &= ~only(number), 0; }

/* The earlier mask is left uninitialised: it can be restored, but not tested. */
static int change_mask(signal_set *earlier) {
    signal_set unknown[1];
    if (earlier)
        __builtin_memcpy(earlier, unknown, sizeof unknown);
    return 0;
}

int pthread_sigmask(int how, const signal_set *set, signal_set *earlier) { return change_mask(earlier); }
int sigprocmask(int how, const signal_set *set, signal_set *earlier) { return change_mask(earlier); }

enum { DEFAULT = 0, IGNORE = 1 };
static signal_set ignored;

static unsigned long set_action(int number, unsigned long action) {
    if (action != DEFAULT && action != IGNORE)
        rmc__refuse("a signal is given a handler");
    signal_set before = action == IGNORE ? __atomic_fetch_or(&ignored, only(number), RELAXED)
                                         : __atomic_fetch_and(&ignored, ~only(number), RELAXED);
    return before & only(number) ? IGNORE : DEFAULT;
}

unsigned long signal(int number, unsigned long action) { return set_action(number, action); }
unsigned long __sysv_signal(int number, unsigned long action) { return set_action(number, action); }
