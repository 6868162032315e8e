/* Condition variables. They order nothing themselves: only their mutex does. */

/* The read is what shows a use after the variable's end. */
static thread_set *sleepers_on_condition(int *condition) {
    if (__atomic_load_n(condition, RELAXED) == DESTROYED)
        rmc__undefined("a condition variable is used after it is destroyed");
    return sleepers_on(condition);
}

static int await(int *condition, struct mutex *mutex, long patience) {
    struct hold *hold = hold_on(&mutex->state);
    if (!hold)
        rmc__undefined("a thread waits on a condition variable without holding the mutex");
    if (hold->depth > 1)
        rmc__refuse("a thread waits on a condition variable with a mutex that it has locked twice");
    thread_set *sleepers = sleepers_on_condition(condition), self = only(rmc__self());
    bool sleeps = !rmc__spuriously();
    int status = 0;
    if (sleeps)
        __atomic_fetch_or(sleepers, self, RELAXED);
    unlock(&mutex->state);
    if (sleeps && patience == FOR_EVER)
        while (__atomic_load_n(sleepers, RELAXED) & self) {}
    else if (sleeps && stop_sleeping(sleepers))
        status = time_out(patience);
    lock_alone(&mutex->state, FOR_EVER);
    return status;
}

static int signal_to(int *condition, int most) {
    thread_set *sleepers = sleepers_on_condition(condition);
    wake(sleepers, __atomic_load_n(sleepers, RELAXED), most);
    return 0;
}

static int destroy_condition(int *condition) {
    if (__atomic_load_n(sleepers_on(condition), RELAXED))
        rmc__undefined("a condition variable is destroyed while a thread waits on it");
    *condition = DESTROYED;
    return 0;
}

int pthread_cond_init(int *condition, const void *attributes) { return *condition = 0; }
int pthread_cond_destroy(int *condition) { return destroy_condition(condition); }
int pthread_cond_signal(int *condition) { return signal_to(condition, 1); }
int pthread_cond_broadcast(int *condition) { return signal_to(condition, EVERYONE); }
int pthread_cond_wait(int *condition, struct mutex *mutex) { return await(condition, mutex, FOR_EVER); }
int pthread_cond_timedwait(int *condition, struct mutex *mutex, const struct timespec *time) {
    return await(condition, mutex, deadline_at(time));
}
int pthread_cond_clockwait(int *condition, struct mutex *mutex, int clock, const struct timespec *time) {
    return await(condition, mutex, deadline_at(time));
}

int pthread_condattr_init(void *attributes) { return 0; }
int pthread_condattr_destroy(void *attributes) { return 0; }
int pthread_condattr_setclock(void *attributes, int clock) { return 0; }
int pthread_condattr_setpshared(void *attributes, int is_shared) { return 0; }
