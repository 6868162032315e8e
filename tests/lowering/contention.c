/* Threads fight over compare-exchanges, so that a first try can fail and the second find something else. */
#include "build.h"
#include <pthread.h>
#include <sched.h>

enum { THREADS = 4, ROUNDS = 4000 };

struct __attribute__((aligned(4))) halves { unsigned short up, down; };
struct node { struct node *next; int owner; };

rmc_int owner, counter, wrong, refusals;
_Rmc(struct halves) halves;
_Rmc(struct node *) top;
struct node nodes[THREADS][ROUNDS];
int guarded;

static void insist(int holds) {
    if (!holds) rmc_fetch_add(&wrong, 1);
}

/* The lock comes and goes, so a failure that reported the first try could show it free. */
static int rechecked_try_lock(int self) {
    int expected = 0, evaluations = 0;
    VEDGE(pre, take);
    int done = L(take, rmc_compare_exchange_strong(&owner, &expected, (evaluations++, self)));
    insist(evaluations == 1 && (done ? expected == 0 : expected != 0 && expected != self));
    return done;
}

static void work_under_the_lock(int self, int round) {
    XEDGE(pre, work);
    VEDGE(work, unlock);
    LS(work, int before = guarded; if (round % 512 == 0) sched_yield(); guarded = before + 1);
    insist(L(unlock, rmc_exchange(&owner, 0)) == self);
}

static void rechecked_count(void) {
    int expected = 0, before;
    VEDGE(pre, b);
    while (before = expected, !L(b, rmc_compare_exchange_strong(&counter, &expected, before + 1)))
        insist(expected > before);
    insist(expected == before);
}

static void count_in_a_struct(void) {
    struct halves expected = {0, 0}, desired;
    VEDGE(pre, b);
    do {
        insist((unsigned short)(expected.up + expected.down) == 0);
        desired.up = expected.up + 1;
        desired.down = expected.down - 1;
    } while (!L(b, rmc_compare_exchange_weak(&halves, &expected, desired)));
}

static void rechecked_push(struct node *node) {
    struct node *expected = 0;
    VEDGE(pre, b);
    do node->next = expected;
    while (!L(b, rmc_compare_exchange_weak(&top, &expected, node)));
}

static int offset_counter(void) {
    XEDGE_HERE(a, b);
    int first = L(a, rmc_load(&counter));
    return L(b, rmc_load(&counter)) - first;
}

static void *run(void *given) {
    struct node *own = given;
    for (int round = 0, self = own->owner; round < ROUNDS; round++) {
        while (!rechecked_try_lock(self)) rmc_fetch_add(&refusals, 1), sched_yield();
        work_under_the_lock(self, round);
        rechecked_count();
        count_in_a_struct();
        rechecked_push(own + round);
        insist(offset_counter() >= 0);
    }
    return 0;
}

int main(void) {
    pthread_t threads[THREADS];
    int pushed = 0;
    rmc_store(&owner, -1);
    for (int i = 0; i < THREADS; i++) {
        nodes[i][0].owner = i + 1;
        if (pthread_create(&threads[i], 0, run, nodes[i])) return 1;
    }
    while (rmc_load(&refusals) < 4 * THREADS) sched_yield();
    rmc_store(&owner, 0);
    for (int i = 0; i < THREADS; i++) pthread_join(threads[i], 0);
    for (struct node *node = rmc_load(&top); node && pushed <= THREADS * ROUNDS; node = node->next) pushed++;
    struct halves last = rmc_load(&halves);
    printf("%d wrong\n%d %d %d %d\n", rmc_load(&wrong), guarded, rmc_load(&counter), last.up, pushed);
}
