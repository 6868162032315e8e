/* The parts of <thread>, <mutex>, <shared_mutex>, <condition_variable> and <barrier> that libc++ keeps out of line. */

MANGLED("_ZNSt3__115__thread_structC1Ev", void make_thread_struct(void *self)) {}
MANGLED("_ZNSt3__115__thread_structD1Ev", void destroy_thread_struct(void *self)) {}
MANGLED("_ZNSt3__119__thread_local_dataEv", unsigned *thread_local_data(void)) { return &key_of_libcxx; }
MANGLED("_ZNSt3__16thread20hardware_concurrencyEv", unsigned hardware_concurrency(void)) { return PROCESSORS; }

static pthread_t take_joinable(pthread_t *thread) {
    pthread_t taken = *thread;
    if (taken == 0)
        refuse_exception();
    return taken;
}

MANGLED("_ZNSt3__16thread4joinEv", void thread_join(pthread_t *thread)) {
    join(take_joinable(thread));
    *thread = 0;
}
MANGLED("_ZNSt3__16thread6detachEv", void thread_detach(pthread_t *thread)) {
    detach(take_joinable(thread));
    *thread = 0;
}
MANGLED("_ZNSt3__16threadD1Ev", void destroy_thread(pthread_t *thread)) {
    if (*thread)
        rmc__abort("a `std::thread` is destroyed before it is joined");
}
MANGLED("_ZNSt3__111this_thread9sleep_forERKNS_6chrono8durationIxNS_5ratioILl1ELl1000000000EEEEE",
        void sleep_for(const long *nanoseconds)) {
    doze();
}

MANGLED("_ZNSt3__15mutex4lockEv", void mutex_lock(int *lock)) { lock_alone(lock, FOR_EVER); }
MANGLED("_ZNSt3__15mutex8try_lockEv", bool mutex_try_lock(int *lock)) { return !lock_alone(lock, NOT_AT_ALL); }
MANGLED("_ZNSt3__15mutex6unlockEv", void mutex_unlock(int *lock)) { unlock(lock); }
MANGLED("_ZNSt3__15mutexD1Ev", void destroy_mutex(int *lock)) { destroy_lock(lock); }

MANGLED("_ZNSt3__115recursive_mutexC1Ev", void make_recursive(struct mutex *mutex)) { init_mutex(mutex, RECURSIVE); }
MANGLED("_ZNSt3__115recursive_mutexD1Ev", void destroy_recursive(int *lock)) { destroy_lock(lock); }
MANGLED("_ZNSt3__115recursive_mutex4lockEv", void recursive_lock(struct mutex *mutex)) { lock_mutex(mutex, FOR_EVER); }
MANGLED("_ZNSt3__115recursive_mutex6unlockEv", void recursive_unlock(int *lock)) { unlock(lock); }
MANGLED("_ZNSt3__115recursive_mutex8try_lockEv", bool recursive_try_lock(struct mutex *mutex)) {
    return !lock_mutex(mutex, NOT_AT_ALL);
}

/* A `shared_mutex` starts with a mutex, whose word is all that we use. */
static int *not_yet_held(int *lock) {
    if (hold_on(lock))
        rmc__undefined("a thread locks a `std::shared_mutex` that it already holds");
    return lock;
}

MANGLED("_ZNSt3__119__shared_mutex_baseC1Ev", void make_shared_mutex(int *lock)) { *lock = UNLOCKED; }
MANGLED("_ZNSt3__119__shared_mutex_base4lockEv", void shared_lock(int *lock)) { lock_alone(lock, FOR_EVER); }
MANGLED("_ZNSt3__119__shared_mutex_base6unlockEv", void shared_unlock(int *lock)) { unlock(lock); }
MANGLED("_ZNSt3__119__shared_mutex_base13unlock_sharedEv", void shared_unlock_shared(int *lock)) { unlock(lock); }
MANGLED("_ZNSt3__119__shared_mutex_base8try_lockEv", bool shared_try_lock(int *lock)) {
    return !lock_alone(lock, NOT_AT_ALL);
}
MANGLED("_ZNSt3__119__shared_mutex_base11lock_sharedEv", void shared_lock_shared(int *lock)) {
    lock_shared(not_yet_held(lock), FOR_EVER);
}
MANGLED("_ZNSt3__119__shared_mutex_base15try_lock_sharedEv", bool shared_try_lock_shared(int *lock)) {
    return !lock_shared(not_yet_held(lock), NOT_AT_ALL);
}

struct unique_lock { struct mutex *mutex; };

MANGLED("_ZNSt3__118condition_variableD1Ev", void destroy_variable(int *condition)) { destroy_condition(condition); }
MANGLED("_ZNSt3__118condition_variable10notify_oneEv", void notify_one(int *condition)) { signal_to(condition, 1); }
MANGLED("_ZNSt3__118condition_variable10notify_allEv", void notify_all(int *condition)) {
    signal_to(condition, EVERYONE);
}
MANGLED("_ZNSt3__118condition_variable4waitERNS_11unique_lockINS_5mutexEEE",
        void variable_wait(int *condition, struct unique_lock *lock)) {
    await(condition, lock->mutex, FOR_EVER);
}
MANGLED("_ZNSt3__118condition_variable15__do_timed_waitERNS_11unique_lockINS_5mutexEEENS_6chrono10time_point"
        "INS5_12system_clockENS5_8durationIxNS_5ratioILl1ELl1000000000EEEEEEE",
        void variable_wait_until(int *condition, struct unique_lock *lock, long deadline)) {
    await(condition, lock->mutex, deadline < NEVER ? deadline : FOR_EVER);
}

/* `std::barrier` only asks whether an arrival is its phase's last. */
struct arrivals {
    const long *expected;
    long count;
};

MANGLED("_ZNSt3__134__construct_barrier_algorithm_baseERl", struct arrivals *make_arrivals(const long *expected)) {
    struct arrivals *arrivals = rmc__allocate(sizeof *arrivals, true);
    arrivals->expected = expected;
    return arrivals;
}
MANGLED("_ZNSt3__132__destroy_barrier_algorithm_baseEPNS_24__barrier_algorithm_baseE",
        void drop_arrivals(void *block)) {
    rmc__free(block);
}
MANGLED("_ZNSt3__131__arrive_barrier_algorithm_baseEPNS_24__barrier_algorithm_baseEh",
        bool arrive(struct arrivals *arrivals, unsigned char phase)) {
    long expected = *arrivals->expected;
    if (__atomic_add_fetch(&arrivals->count, 1, ACQ_REL) < expected)
        return false;
    __atomic_store_n(&arrivals->count, 0, RELAXED);
    return true;
}
