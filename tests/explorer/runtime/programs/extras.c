// BUG 1: status. BUG 2: free. BUG 3: assert.
#define _GNU_SOURCE
#include <assert.h>
#include <errno.h>
#include <limits.h>
#include <math.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int main(void) {
    char *text = strdup(" -0x1fg"), *end;
    assert(strtol(text, &end, 0) == -31 && *end == 'g' && strtoul("017", 0, 0) == 15);
    assert(strtol(text + 6, &end, 10) == 0 && end == text + 6);
    assert(strtol("-9223372036854775808", 0, 10) == LONG_MIN && errno == 0);
    assert(strtol("9223372036854775808", 0, 10) == LONG_MAX && errno == ERANGE);
    pthread_cleanup_push(free, text);
    pthread_cleanup_pop(BUG == 2);
    fwrite(text, 1, 2, stdout);

    int eight = 8;
    assert(ffs(eight) == 4 && log2(eight) == 3 && powf(eight, 2) == 64 && sqrt(2 * eight) == 4);
    assert(BUG != 3 || sched_getcpu() == sched_getcpu());

    sigset_t all, earlier;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &earlier);
    pthread_sigmask(SIG_SETMASK, &earlier, 0);
    assert(signal(SIGPIPE, SIG_IGN) == SIG_DFL && signal(SIGPIPE, SIG_DFL) == SIG_IGN);
    return BUG == 1;
}
