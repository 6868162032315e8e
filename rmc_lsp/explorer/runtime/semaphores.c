/* POSIX semaphores and barriers. */

static int take_unit(int *units, long patience) {
    for (int seen = 1;;) {
        if (REPLACE(units, &seen, seen - 1, ACQUIRE, RELAXED))
            return 0;
        if (seen == DESTROYED)
            rmc__undefined("a semaphore is used after it is destroyed");
        if (seen == 0 && patience != FOR_EVER)
            return fail_with(patience == NOT_AT_ALL ? EAGAIN : time_out(patience));
        if (seen == 0)
            seen = 1;
    }
}

int sem_init(int *units, int is_shared, unsigned count) { return *units = count, 0; }
int sem_destroy(int *units) { return *units = DESTROYED, 0; }
int sem_wait(int *units) { return take_unit(units, FOR_EVER); }
int sem_trywait(int *units) { return take_unit(units, NOT_AT_ALL); }
int sem_timedwait(int *units, const struct timespec *time) { return take_unit(units, deadline_at(time)); }
int sem_getvalue(int *units, int *result) { return *result = __atomic_load_n(units, RELAXED), 0; }

int sem_post(int *units) {
    if (__atomic_fetch_add(units, 1, RELEASE) == DESTROYED)
        rmc__undefined("a semaphore is used after it is destroyed");
    return 0;
}

/* Apart from the barrier and never freed, since the first thread through may destroy that while others still leave. */
struct meeting { unsigned arrivals, rounds; };
struct barrier {
    struct meeting *meeting;
    unsigned parties;
};

int pthread_barrier_init(struct barrier *barrier, const void *attributes, unsigned parties) {
    if (parties == 0)
        return EINVAL;
    barrier->meeting = rmc__allocate(sizeof(struct meeting), true);
    barrier->parties = parties;
    return 0;
}

int pthread_barrier_destroy(struct barrier *barrier) { return barrier->parties = 0; }

int pthread_barrier_wait(struct barrier *barrier) {
    enum { SERIAL_THREAD = -1 };
    unsigned parties = barrier->parties;
    if (parties == 0)
        rmc__undefined("a barrier is used that is not initialised");
    struct meeting *meeting = barrier->meeting;
    unsigned arrival = __atomic_fetch_add(&meeting->arrivals, 1, ACQ_REL), round = arrival / parties;
    if (arrival % parties == parties - 1) {
        __atomic_store_n(&meeting->rounds, round + 1, RELEASE);
        return SERIAL_THREAD;
    }
    while (__atomic_load_n(&meeting->rounds, ACQUIRE) <= round) {}
    return 0;
}
