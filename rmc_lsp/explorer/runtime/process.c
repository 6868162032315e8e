/* The process: its environment, and how it ends. */

char *rmc__arguments[] = {(char[]){"program"}, NULL};

static _Thread_local int errno;
int *__errno_location(void) { return &errno; }

static int fail_with(int error) {
    errno = error;
    return -1;
}

char *getenv(const char *name) { return NULL; }
int getpid(void) { return 1000; }

enum { PROCESSORS = 4, PAGE_SIZE = 4096 };
int getpagesize(void) { return PAGE_SIZE; }
int get_nprocs(void) { return PROCESSORS; }
int sched_getcpu(void) { return rmc__choose(PROCESSORS); }

long sysconf(int name) {
    enum { SC_PAGESIZE = 30, SC_NPROCESSORS_CONF = 83, SC_NPROCESSORS_ONLN = 84, SC_LEVEL1_DCACHE_LINESIZE = 190 };
    switch (name) {
    case SC_PAGESIZE: return PAGE_SIZE;
    case SC_NPROCESSORS_CONF:
    case SC_NPROCESSORS_ONLN: return PROCESSORS;
    case SC_LEVEL1_DCACHE_LINESIZE: return 64;
    }
    rmc__refuse("`sysconf` is asked for a setting that the explorer does not have");
}

struct handler {
    void (*with_object)(void *);
    void *object;
    void (*plain)(void);
    struct handler *next;
};
static struct handler *exit_handlers;
static _Thread_local struct handler *thread_handlers;

static struct handler *new_handler(void (*with_object)(void *), void *object, void (*plain)(void)) {
    struct handler *handler = rmc__allocate(sizeof *handler, false);
    handler->with_object = with_object;
    handler->object = object;
    handler->plain = plain;
    return handler;
}

static int add_exit_handler(struct handler *handler) {
    handler->next = __atomic_exchange_n(&exit_handlers, handler, RELAXED);
    return 0;
}

char __dso_handle;
int atexit(void (*run)(void)) { return add_exit_handler(new_handler(NULL, NULL, run)); }
int __cxa_atexit(void (*run)(void *), void *object, void *library) {
    return add_exit_handler(new_handler(run, object, NULL));
}

int __cxa_thread_atexit(void (*run)(void *), void *object, void *library) {
    struct handler *handler = new_handler(run, object, NULL);
    handler->next = thread_handlers;
    thread_handlers = handler;
    return 0;
}

/* A handler may add others, which run next. */
static void run_handlers(struct handler **list) {
    for (struct handler *handler; (handler = *list);) {
        *list = handler->next;
        if (handler->plain)
            handler->plain();
        else
            handler->with_object(handler->object);
    }
}

static _Thread_local bool has_detached;

/* A detached thread may wait for ever, since the process ends. One that was just left running is expected to finish. */
void rmc__leave_program(void) {
    run_handlers(&thread_handlers);
    if (rmc__alone() || __atomic_load_n(&exit_handlers, RELAXED))
        run_handlers(&exit_handlers);
    if (has_detached)
        rmc__stop();
}

/* Many tests report a failed check by their status alone. */
_Noreturn static void stop_with(int status) {
    if (status != 0)
        rmc__abort("the program exits with a status that is not 0");
    rmc__stop();
}

void rmc__main_returns(int status) {
    if (status != 0)
        stop_with(status);
}

_Noreturn void exit(int status) {
    if (status == 0)
        rmc__leave_program();
    stop_with(status);
}
_Noreturn void _exit(int status) { stop_with(status); }
_Noreturn void _Exit(int status) { stop_with(status); }
_Noreturn void quick_exit(int status) { stop_with(status); }
_Noreturn void abort(void) { rmc__abort("`abort` is called"); }
