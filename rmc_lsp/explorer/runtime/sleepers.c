/* Which threads sleep on an address. It is kept apart from the object there, which a waker may destroy at once. */

enum { ADDRESSES = 251 };
static struct {
    const void *address;
    thread_set threads;
} waiters[ADDRESSES];

static thread_set *sleepers_on(const void *address) {
    for (unsigned long probe = 0; probe < ADDRESSES; probe++) {
        unsigned long index = ((unsigned long)address + probe) % ADDRESSES;
        const void *owner = NULL;
        if (REPLACE(&waiters[index].address, &owner, address, RELAXED, RELAXED) || owner == address)
            return &waiters[index].threads;
    }
    rmc__refuse("threads wait on more than 251 addresses");
}

/* False if it had been woken already. */
static bool stop_sleeping(thread_set *sleepers) {
    thread_set self = only(rmc__self());
    return __atomic_fetch_and(sleepers, ~self, RELAXED) & self;
}

static int count_of(thread_set threads) {
    int count = 0;
    for (; threads; threads &= threads - 1)
        count++;
    return count;
}

/* Wakes up to so many, starting from those seen asleep. Each choice among them is explored. */
static int wake(thread_set *sleepers, thread_set seen, int most) {
    int woken = 0;
    while (seen && woken < most) {
        thread_set chosen = seen;
        if (count_of(seen) > most - woken) {
            for (unsigned skipped = rmc__choose(count_of(seen)); skipped > 0; skipped--)
                chosen &= chosen - 1;
            chosen &= -chosen;
        }
        thread_set asleep = __atomic_fetch_and(sleepers, ~chosen, RELAXED);
        woken += count_of(asleep & chosen);
        seen = asleep & ~chosen;
    }
    return woken;
}

#define EVERYONE __INT_MAX__
