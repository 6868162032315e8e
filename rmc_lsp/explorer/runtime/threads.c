/* POSIX threads and their keys. */

/* One more than the machine's number, since 0 commonly stands for no thread. */
typedef unsigned long pthread_t;
struct thread_attributes { int is_detached; };

typedef unsigned long thread_set;

static thread_set only(unsigned long thread) {
    if (thread >= 64)
        rmc__refuse("the program has more than 63 threads");
    return 1UL << thread;
}

enum { KEYS = 32, DESTRUCTOR_ROUNDS = 4, IGNORED_KEY = 0 };
static unsigned keys_made;
static void (*key_destructors[KEYS])(void *);
static _Thread_local void *key_values[KEYS];
static _Thread_local unsigned highest_key_set;

static int make_key(unsigned *key, void (*destructor)(void *)) {
    unsigned fresh = __atomic_add_fetch(&keys_made, 1, RELAXED);
    if (fresh >= KEYS)
        rmc__refuse("the program makes more than 31 thread-specific keys");
    __atomic_store_n(&key_destructors[fresh], destructor, RELAXED);
    *key = fresh;
    return 0;
}

static int set_key(unsigned key, const void *value) {
    if (key == IGNORED_KEY || key >= KEYS)
        rmc__undefined("a thread-specific key is used that was never made");
    key_values[key] = (void *)value;
    if (highest_key_set < key)
        highest_key_set = key;
    return 0;
}

static int delete_key(unsigned key) {
    if (key >= KEYS)
        return EINVAL;
    __atomic_store_n(&key_destructors[key], NULL, RELAXED);
    return 0;
}

static void destroy_key_values(void) {
    for (int round = 0; round < DESTRUCTOR_ROUNDS && highest_key_set; round++) {
        unsigned highest = highest_key_set;
        highest_key_set = 0;
        for (unsigned key = 1; key <= highest; key++) {
            void *value = key_values[key];
            void (*destructor)(void *) = value ? __atomic_load_n(&key_destructors[key], RELAXED) : NULL;
            key_values[key] = NULL;
            if (destructor)
                destructor(value);
        }
    }
}

/* std::thread's own bookkeeping is filed under this, where it is dropped. */
static _Thread_local unsigned key_of_libcxx = -1U;

int pthread_key_create(unsigned *key, void (*destructor)(void *)) { return make_key(key, destructor); }
int pthread_key_delete(unsigned key) { return delete_key(key); }
int pthread_setspecific(unsigned key, const void *value) { return key == key_of_libcxx ? 0 : set_key(key, value); }
void *pthread_getspecific(unsigned key) { return key < KEYS ? key_values[key] : NULL; }

/* `pthread_cleanup_push` in C. Its `pop` calls the handler itself, and nothing ever jumps back. */
static _Thread_local int cleanups_pushed;
int __sigsetjmp(void *place, int saves_mask) { return 0; }
void __pthread_register_cancel(void *place) { cleanups_pushed++; }
void __pthread_unregister_cancel(void *place) { cleanups_pushed--; }

static void *leave_thread(void *result) {
    if (rmc__self() == 0 && __atomic_load_n(&exit_handlers, RELAXED))
        rmc__refuse("`main` ends only its own thread, and leaves exit handlers or destructors to another");
    if (cleanups_pushed)
        rmc__refuse("a thread exits past a cleanup handler");
    run_handlers(&thread_handlers);
    destroy_key_values();
    return result;
}

void *rmc__run_named(void *function, void *unused) {
    ((void (*)(void))function)();
    return leave_thread(NULL);
}

static void *run_posix_thread(void *function, void *argument) {
    return leave_thread(((void *(*)(void *))function)(argument));
}

/* Those that this thread has joined or detached. */
static _Thread_local thread_set disowned;

static int disown(pthread_t thread) {
    if (thread == 0 || disowned & only(thread - 1))
        rmc__undefined("a thread is joined or detached that is not joinable");
    disowned |= only(thread - 1);
    return 0;
}

static int detach(pthread_t thread) {
    has_detached = true;
    return disown(thread);
}

static void *join(pthread_t thread) {
    disown(thread);
    return rmc__join(thread - 1);
}

int pthread_create(pthread_t *thread, const struct thread_attributes *attributes, void *function, void *argument) {
    pthread_t made = rmc__spawn(run_posix_thread, function, argument) + 1;
    *thread = made;
    return attributes && attributes->is_detached ? detach(made) : 0;
}

int pthread_join(pthread_t thread, void **result) {
    if (thread == rmc__self() + 1)
        return EDEADLK;
    void *returned = join(thread);
    if (result)
        *result = returned;
    return 0;
}

int pthread_detach(pthread_t thread) { return detach(thread); }
pthread_t pthread_self(void) { return rmc__self() + 1; }
int pthread_equal(pthread_t one, pthread_t other) { return one == other; }
_Noreturn void pthread_exit(void *result) { rmc__thread_exit(leave_thread(result)); }
int gettid(void) { return 1000 + rmc__self(); }

int pthread_attr_init(struct thread_attributes *attributes) { return attributes->is_detached = 0; }
int pthread_attr_destroy(struct thread_attributes *attributes) { return 0; }
int pthread_attr_setdetachstate(struct thread_attributes *attributes, int state) {
    attributes->is_detached = state;
    return 0;
}
int pthread_attr_getdetachstate(const struct thread_attributes *attributes, int *state) {
    *state = attributes->is_detached;
    return 0;
}

/* Wherever a thread is asked to run, every schedule is explored. */
int pthread_attr_setstacksize(void *attributes, size_t size) { return 0; }
int pthread_attr_setscope(void *attributes, int scope) { return 0; }
int pthread_attr_setaffinity_np(void *attributes, size_t size, const void *processors) { return 0; }
int pthread_setaffinity_np(pthread_t thread, size_t size, const void *processors) { return 0; }
int sched_setaffinity(int process, size_t size, const void *processors) { return 0; }
int pthread_setname_np(pthread_t thread, const char *name) { return 0; }
int pthread_setconcurrency(int level) { return 0; }
