// Prints the nanoseconds that a store, a push and a load take: as planned, and then with `mfence` written out.
#include <rmc.h>
#include <stdio.h>
#include <time.h>

enum { ROUNDS = 5000000 };
rmc_int mine, theirs;

static __attribute__((noinline)) int planned(void) {
    PEDGE_HERE(raise, check);
    L(raise, rmc_store(&mine, 1));
    return L(check, rmc_load(&theirs));
}

static __attribute__((noinline)) int with_mfence(void) {
    rmc_store(&mine, 1);
    __asm__ __volatile__("mfence" : : : "memory");
    return rmc_load(&theirs);
}

static double each(int (*push)(void)) {
    struct timespec start, end;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &start);
    for (int round = 0; round < ROUNDS; round++)
        push();
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &end);
    return ((end.tv_sec - start.tv_sec) * 1e9 + (end.tv_nsec - start.tv_nsec)) / ROUNDS;
}

int main(void) {
    double ours = each(planned);
    printf("%f %f\n", ours, each(with_mfence));
}
