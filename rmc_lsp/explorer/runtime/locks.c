/* Mutexes, spinlocks and read-write locks. A lock is one shared word; each thread remembers which it holds. */

enum { UNLOCKED = 0, LOCKED = -1, DESTROYED = -2 }; /* a positive state counts readers */
enum { NORMAL = 0, RECURSIVE = 1, ERROR_CHECKING = 2 };

struct mutex {
    int state;
    int unused[3];
    int kind; /* where glibc's static initialisers put it */
};

/* How long to wait for something: until a deadline, or one of these. */
#define FOR_EVER NEVER
#define NOT_AT_ALL (-__LONG_MAX__)

static int give_up(long patience) { return patience == NOT_AT_ALL ? EBUSY : time_out(patience); }

enum { MOST_HELD = 64 };
static _Thread_local struct hold {
    int *lock;
    int depth;
    bool is_shared;
} holds[MOST_HELD];
static _Thread_local int held;

static struct hold *hold_on(int *lock) {
    for (int index = held; index > 0; index--)
        if (holds[index - 1].lock == lock)
            return &holds[index - 1];
    return NULL;
}

static int add_hold(int *lock, bool is_shared) {
    if (held == MOST_HELD)
        rmc__refuse("a thread holds more than 64 locks");
    struct hold *hold = &holds[held++];
    hold->lock = lock;
    hold->depth = 1;
    hold->is_shared = is_shared;
    return 0;
}

static void drop_hold(struct hold *hold) {
    struct hold *last = &holds[--held];
    hold->lock = last->lock;
    hold->depth = last->depth;
    hold->is_shared = last->is_shared;
    last->lock = NULL;
    last->depth = 0;
    last->is_shared = false;
}

/* One failed try stands for a wait that times out, and a later try for one that does not. */
static int lock_alone(int *lock, long patience) {
    for (;;) {
        int seen = UNLOCKED;
        if (REPLACE(lock, &seen, LOCKED, ACQUIRE, RELAXED))
            return add_hold(lock, false);
        if (seen == DESTROYED)
            rmc__undefined("a lock is used after it is destroyed");
        if (patience != FOR_EVER)
            return give_up(patience);
    }
}

static int lock_shared(int *lock, long patience) {
    for (int readers = 0;;) {
        if (REPLACE(lock, &readers, readers + 1, ACQUIRE, RELAXED))
            return add_hold(lock, true);
        if (readers == DESTROYED)
            rmc__undefined("a lock is used after it is destroyed");
        if (readers == LOCKED && patience != FOR_EVER)
            return give_up(patience);
        if (readers == LOCKED)
            readers = 0;
    }
}

static int unlock(int *lock) {
    struct hold *hold = hold_on(lock);
    if (!hold)
        rmc__undefined("a lock is unlocked by a thread that does not hold it");
    if (--hold->depth > 0)
        return 0;
    bool is_shared = hold->is_shared;
    drop_hold(hold);
    if (is_shared)
        __atomic_fetch_sub(lock, 1, RELEASE);
    else
        __atomic_store_n(lock, UNLOCKED, RELEASE);
    return 0;
}

/* Plain accesses, so that they race with any use that is not ordered before them. */
static int destroy_lock(int *lock) {
    if (*lock != UNLOCKED && *lock != DESTROYED)
        rmc__undefined("a lock is destroyed while it is held");
    *lock = DESTROYED;
    return 0;
}

static int init_mutex(struct mutex *mutex, int kind) {
    mutex->state = UNLOCKED;
    mutex->kind = kind;
    return 0;
}

static int lock_mutex(struct mutex *mutex, long patience) {
    struct hold *hold = hold_on(&mutex->state);
    if (hold && mutex->kind == RECURSIVE)
        return hold->depth++, 0;
    if (hold && mutex->kind == ERROR_CHECKING && patience != NOT_AT_ALL)
        return EDEADLK;
    return lock_alone(&mutex->state, patience);
}

static bool refuses_stranger(struct mutex *mutex) {
    return !hold_on(&mutex->state) && (mutex->kind == RECURSIVE || mutex->kind == ERROR_CHECKING);
}

int pthread_mutex_init(struct mutex *mutex, const int *kind) { return init_mutex(mutex, kind ? *kind : NORMAL); }
int pthread_mutex_destroy(struct mutex *mutex) { return destroy_lock(&mutex->state); }
int pthread_mutex_lock(struct mutex *mutex) { return lock_mutex(mutex, FOR_EVER); }
int pthread_mutex_trylock(struct mutex *mutex) { return lock_mutex(mutex, NOT_AT_ALL); }
int pthread_mutex_unlock(struct mutex *mutex) { return refuses_stranger(mutex) ? EPERM : unlock(&mutex->state); }
int pthread_mutex_timedlock(struct mutex *mutex, const struct timespec *time) {
    return lock_mutex(mutex, deadline_at(time));
}
int pthread_mutex_clocklock(struct mutex *mutex, int clock, const struct timespec *time) {
    return lock_mutex(mutex, deadline_at(time));
}

int pthread_mutexattr_init(int *kind) { return *kind = NORMAL, 0; }
int pthread_mutexattr_destroy(int *kind) { return 0; }
int pthread_mutexattr_settype(int *kind, int wanted) { return *kind = wanted, 0; }
int pthread_mutexattr_gettype(const int *kind, int *result) { return *result = *kind, 0; }
int pthread_mutexattr_setpshared(int *kind, int is_shared) { return 0; }

int pthread_spin_init(int *lock, int is_shared) { return *lock = UNLOCKED, 0; }
int pthread_spin_destroy(int *lock) { return destroy_lock(lock); }
int pthread_spin_lock(int *lock) { return lock_alone(lock, FOR_EVER); }
int pthread_spin_trylock(int *lock) { return lock_alone(lock, NOT_AT_ALL); }
int pthread_spin_unlock(int *lock) { return unlock(lock); }

/* As by default in glibc, a reader never waits for a writer that is itself only waiting. */
int pthread_rwlock_init(int *lock, const void *attributes) { return *lock = UNLOCKED, 0; }
int pthread_rwlock_destroy(int *lock) { return destroy_lock(lock); }
int pthread_rwlock_rdlock(int *lock) { return lock_shared(lock, FOR_EVER); }
int pthread_rwlock_tryrdlock(int *lock) { return lock_shared(lock, NOT_AT_ALL); }
int pthread_rwlock_timedrdlock(int *lock, const struct timespec *time) { return lock_shared(lock, deadline_at(time)); }
int pthread_rwlock_wrlock(int *lock) { return lock_alone(lock, FOR_EVER); }
int pthread_rwlock_trywrlock(int *lock) { return lock_alone(lock, NOT_AT_ALL); }
int pthread_rwlock_timedwrlock(int *lock, const struct timespec *time) { return lock_alone(lock, deadline_at(time)); }
int pthread_rwlock_unlock(int *lock) { return unlock(lock); }
int pthread_rwlockattr_init(void *attributes) { return 0; }
int pthread_rwlockattr_destroy(void *attributes) { return 0; }
