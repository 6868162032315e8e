/* Sleeping until a word changes: Linux's futexes, and what our shim builds `std::atomic::wait` from.
 *
 * A waiter enlists, looks at the word again, and sleeps. Enlisting acquires what a waker released, so either the waker
 * sees the waiter or the waiter sees the new value. A thread that finds the word changed at first sight gains no order.
 */

thread_set *rmc__enlist(const void *address) {
    thread_set *sleepers = sleepers_on(address);
    __atomic_fetch_or(sleepers, only(rmc__self()), ACQUIRE);
    return sleepers;
}

bool rmc__withdraw(thread_set *sleepers) { return stop_sleeping(sleepers); }

void rmc__sleep(thread_set *sleepers) {
    thread_set self = only(rmc__self());
    while (__atomic_load_n(sleepers, ACQUIRE) & self) {}
}

int rmc__notify(const void *address, int most) {
    thread_set *sleepers = sleepers_on(address);
    if (most == EVERYONE)
        return count_of(__atomic_exchange_n(sleepers, 0, RELEASE));
    return wake(sleepers, __atomic_fetch_or(sleepers, 0, RELEASE), most);
}

void rmc__let_time_pass(void) { doze(); }

static int futex_wait(int *word, int expected, bool is_timed) {
    if (__atomic_load_n(word, RELAXED) != expected)
        return fail_with(EAGAIN);
    if (rmc__spuriously())
        return rmc__choose(2) ? fail_with(EINTR) : 0;
    thread_set *sleepers = rmc__enlist(word);
    if (__atomic_load_n(word, RELAXED) != expected)
        return stop_sleeping(sleepers) ? fail_with(EAGAIN) : 0;
    if (is_timed)
        return stop_sleeping(sleepers) ? (doze(), fail_with(ETIMEDOUT)) : 0;
    rmc__sleep(sleepers);
    return 0;
}

#if defined(__x86_64__)
enum { SYS_FUTEX = 202, SYS_GETTID = 186 };
#elif defined(__powerpc64__)
enum { SYS_FUTEX = 221, SYS_GETTID = 207 };
#else
enum { SYS_FUTEX = 98, SYS_GETTID = 178 };
#endif

static long futex(__builtin_va_list *arguments) {
    enum { WAIT = 0, WAKE = 1, WAIT_BITSET = 9, WAKE_BITSET = 10, PRIVATE = 128, REALTIME = 256, ANY_BIT = -1 };
    int *word = __builtin_va_arg(*arguments, int *);
    int operation = __builtin_va_arg(*arguments, int) & ~(PRIVATE | REALTIME);
    int value = __builtin_va_arg(*arguments, int);
    if (operation != WAIT && operation != WAKE && operation != WAIT_BITSET && operation != WAKE_BITSET)
        rmc__refuse("a futex is used for more than to wait and to wake");
    bool is_timed = operation != WAKE && __builtin_va_arg(*arguments, void *);
    if (operation == WAIT_BITSET || operation == WAKE_BITSET) {
        __builtin_va_arg(*arguments, void *);
        if (__builtin_va_arg(*arguments, int) != ANY_BIT)
            rmc__refuse("a futex is used with a set of bits");
    }
    if (operation == WAIT || operation == WAIT_BITSET)
        return futex_wait(word, value, is_timed);
    return rmc__notify(word, value < 1 ? 1 : value);
}

long syscall(long number, ...) {
    if (number == SYS_GETTID)
        return 1000 + rmc__self();
    if (number != SYS_FUTEX)
        rmc__refuse("`syscall` makes a call other than `futex` and `gettid`");
    __builtin_va_list arguments;
    __builtin_va_start(arguments, number);
    long result = futex(&arguments);
    __builtin_va_end(arguments);
    return result;
}
