/* Two threads each store to a flag of their own, then load the other's. Only a push keeps both loads from giving 0.
 *
 * Usage: store_buffering SECONDS. It prints a line for each version: its name, its rounds, those in which the threads
 * overlapped, and those in which both loads gave 0. The versions take turns, so they meet the same conditions.
 *
 * The threads meet once for each batch of rounds, not for each round, so a busy machine still gets through many.
 */
#define _POSIX_C_SOURCE 200809L
#include <pthread.h>
#include <rmc.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#ifndef HAS_RMC
#error "the fallback header would fence both versions"
#endif

enum { BATCH = 256, VERSIONS = 2, SPINS_BEFORE_YIELDING = 20000 };

static struct { _Alignas(128) rmc_int raised; } flags[2][BATCH];
static int seen[2][BATCH];
static atomic_uint arrivals;
static atomic_bool finished;

static int pushed(rmc_int *mine, rmc_int *theirs) {
    PEDGE(raise, look);
    L(raise, rmc_store(mine, 1));
    return L(look, rmc_load(theirs));
}

static int unordered(rmc_int *mine, rmc_int *theirs) {
    rmc_store(mine, 1);
    return rmc_load(theirs);
}

static void meet(void) {
    unsigned everyone = (atomic_fetch_add(&arrivals, 1) | 1) + 1;
    for (int spins = 0; (int)(atomic_load(&arrivals) - everyone) < 0; spins++)
        if (spins > SPINS_BEFORE_YIELDING) sched_yield();
}

static void play(int side, int version) {
    meet();
    for (int i = 0; i < BATCH; i++)
        seen[side][i] = (version == 0 ? pushed : unordered)(&flags[side][i].raised, &flags[!side][i].raised);
    meet();
}

static void *partner(void *unused) {
    for (unsigned batch = 0; meet(), !finished; batch++) play(1, batch % VERSIONS);
    return unused;
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

int main(int count, char **arguments) {
    struct { unsigned long rounds, overlapped, both_zero; } tallies[VERSIONS] = {{0}};
    pthread_t thread;
    if (count != 2 || pthread_create(&thread, NULL, partner, NULL)) return 2;
    double end = now() + atof(arguments[1]);
    for (unsigned batch = 0; batch < VERSIONS || now() < end; batch++) {
        int version = batch % VERSIONS;
        meet();
        play(0, version);
        for (int i = 0; i < BATCH; i++) {
            tallies[version].rounds++;
            tallies[version].overlapped += seen[0][i] == seen[1][i];
            tallies[version].both_zero += !seen[0][i] && !seen[1][i];
            rmc_store(&flags[0][i].raised, 0);
            rmc_store(&flags[1][i].raised, 0);
        }
    }
    finished = 1;
    meet();
    pthread_join(thread, NULL);
    for (int i = 0; i < VERSIONS; i++)
        printf("%s %lu %lu %lu\n", i ? "unordered" : "pushed", tallies[i].rounds, tallies[i].overlapped,
               tallies[i].both_zero);
}
