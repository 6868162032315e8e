/* <threads.h>. */

enum { THRD_SUCCESS = 0, THRD_BUSY = 1, THRD_ERROR = 2, THRD_TIMEDOUT = 4, MTX_RECURSIVE = 1 };

static int c11_status(int error) {
    return error == 0 ? THRD_SUCCESS : error == EBUSY ? THRD_BUSY : error == ETIMEDOUT ? THRD_TIMEDOUT : THRD_ERROR;
}

static void *run_c11_thread(void *function, void *argument) {
    return leave_thread((void *)(long)((int (*)(void *))function)(argument));
}

int thrd_create(pthread_t *thread, void *function, void *argument) {
    *thread = rmc__spawn(run_c11_thread, function, argument) + 1;
    return THRD_SUCCESS;
}

int thrd_join(pthread_t thread, int *result) {
    void *returned = join(thread);
    if (result)
        *result = (long)returned;
    return THRD_SUCCESS;
}

int thrd_detach(pthread_t thread) { return detach(thread); }
pthread_t thrd_current(void) { return rmc__self() + 1; }
int thrd_equal(pthread_t one, pthread_t other) { return one == other; }
_Noreturn void thrd_exit(int result) { rmc__thread_exit(leave_thread((void *)(long)result)); }
void thrd_yield(void) { rmc__pause(); }
int thrd_sleep(const struct timespec *duration, struct timespec *left) { return doze(); }
void call_once(int *flag, void (*run)(void)) { run_once(flag, run); }

int mtx_init(struct mutex *mutex, int type) { return init_mutex(mutex, type & MTX_RECURSIVE ? RECURSIVE : NORMAL); }
void mtx_destroy(struct mutex *mutex) { destroy_lock(&mutex->state); }
int mtx_lock(struct mutex *mutex) { return lock_mutex(mutex, FOR_EVER); }
int mtx_trylock(struct mutex *mutex) { return c11_status(lock_mutex(mutex, NOT_AT_ALL)); }
int mtx_unlock(struct mutex *mutex) { return unlock(&mutex->state); }
int mtx_timedlock(struct mutex *mutex, const struct timespec *time) {
    return c11_status(lock_mutex(mutex, deadline_at(time)));
}

int cnd_init(int *condition) { return *condition = 0; }
void cnd_destroy(int *condition) { destroy_condition(condition); }
int cnd_signal(int *condition) { return signal_to(condition, 1); }
int cnd_broadcast(int *condition) { return signal_to(condition, EVERYONE); }
int cnd_wait(int *condition, struct mutex *mutex) { return await(condition, mutex, FOR_EVER); }
int cnd_timedwait(int *condition, struct mutex *mutex, const struct timespec *time) {
    return c11_status(await(condition, mutex, deadline_at(time)));
}

int tss_create(unsigned *key, void (*destructor)(void *)) { return make_key(key, destructor); }
void tss_delete(unsigned key) { delete_key(key); }
int tss_set(unsigned key, void *value) { return set_key(key, value); }
void *tss_get(unsigned key) { return key < KEYS ? key_values[key] : NULL; }
