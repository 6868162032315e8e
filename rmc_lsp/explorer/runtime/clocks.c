/* Time. All clocks are one, which ticks when it is read. Sleeping lets time pass, and orders nothing. */

struct timespec { long seconds, nanoseconds; };
struct timeval { long seconds, microseconds; };

#define SECOND 1000000000L
#define TICK (SECOND / 1000)
#define LEAP (24 * 3600 * SECOND)
#define START (1000000000 * SECOND)
#define NEVER (4000000000 * SECOND)

static long elapsed;

/* A wait only takes a note, and the same one each time, so that a loop that waits and retries changes nothing. */
static _Thread_local bool has_slept;
static _Thread_local long passed_deadline;

static long now(void) {
    /* Any thread can be held up for long, so code that gives up after a while has that path explored too. */
    long step = has_slept || rmc__spuriously() ? LEAP : TICK;
    long time = START + __atomic_add_fetch(&elapsed, step, RELAXED);
    if (time < passed_deadline)
        time = START + __atomic_add_fetch(&elapsed, passed_deadline - time, RELAXED);
    has_slept = false;
    return time;
}

static long deadline_at(const struct timespec *time) {
    return time->seconds >= NEVER / SECOND ? NEVER : time->seconds * SECOND + time->nanoseconds;
}

static int time_out(long deadline) {
    if (passed_deadline < deadline)
        passed_deadline = deadline;
    return ETIMEDOUT;
}

static int doze(void) {
    has_slept = true;
    rmc__pause();
    return 0;
}

static void read_clock(struct timespec *result) {
    long time = now();
    result->seconds = time / SECOND;
    result->nanoseconds = time % SECOND;
}

int clock_gettime(int clock, struct timespec *result) { return read_clock(result), 0; }
int timespec_get(struct timespec *result, int base) { return read_clock(result), base; }
long clock(void) { return (now() - START) / 1000; }

int gettimeofday(struct timeval *result, void *zone) {
    long time = now();
    result->seconds = time / SECOND;
    result->microseconds = time % SECOND / 1000;
    return 0;
}

long time(long *result) {
    long seconds = now() / SECOND;
    if (result)
        *result = seconds;
    return seconds;
}

int sched_yield(void) { return rmc__pause(), 0; }
int pthread_yield(void) { return rmc__pause(), 0; }
unsigned sleep(unsigned seconds) { return doze(); }
int usleep(unsigned microseconds) { return doze(); }
int nanosleep(const struct timespec *duration, struct timespec *left) { return doze(); }
int clock_nanosleep(int clock, int flags, const struct timespec *time, struct timespec *left) { return doze(); }

MANGLED("_ZNSt3__16chrono12steady_clock3nowEv", long steady_clock_now(void)) { return now(); }
MANGLED("_ZNSt3__16chrono12system_clock3nowEv", long system_clock_now(void)) { return now() / 1000; }
