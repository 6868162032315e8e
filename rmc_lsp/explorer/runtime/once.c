/* Running something once, for POSIX, for `std::call_once` and for C++'s local statics. */

enum { UNTRIED = 0, RUNNING = 1, FINISHED = -1 };

/* Waits while another thread is running it. A macro, since the flags differ in size. */
#define IS_OURS_TO_RUN(flag)                                                        \
    ({                                                                              \
        __typeof__(*(flag)) seen;                                                   \
        bool is_ours;                                                               \
        do {                                                                        \
            seen = UNTRIED;                                                         \
            is_ours = REPLACE(flag, &seen, RUNNING, ACQUIRE, ACQUIRE);              \
        } while (!is_ours && seen != FINISHED);                                     \
        is_ours;                                                                    \
    })

static int run_once(int *flag, void (*run)(void)) {
    if (IS_OURS_TO_RUN(flag)) {
        run();
        __atomic_store_n(flag, FINISHED, RELEASE);
    }
    return 0;
}

int pthread_once(int *flag, void (*run)(void)) { return run_once(flag, run); }

MANGLED("_ZNSt3__111__call_onceERVmPvPFvS2_E", void std_call_once(long *flag, void *closure, void (*run)(void *))) {
    if (IS_OURS_TO_RUN(flag)) {
        run(closure);
        __atomic_store_n(flag, FINISHED, RELEASE);
    }
}

/* The compiler's own code tests the first byte. */
struct guard { signed char is_initialised, progress; };

int __cxa_guard_acquire(struct guard *guard) { return IS_OURS_TO_RUN(&guard->progress); }

void __cxa_guard_release(struct guard *guard) {
    __atomic_store_n(&guard->is_initialised, 1, RELEASE);
    __atomic_store_n(&guard->progress, FINISHED, RELEASE);
}
