/* A check that fails prints a line. */
#include "build.h"
#include <stdio.h>
#include <string.h>

static char steps[64];
static size_t taken;

__attribute__((noinline)) static int step(int digit) {
    steps[taken++] = (char)('0' + digit);
    return digit;
}

__attribute__((noinline)) static void check(int holds, int line) {
    if (!holds) printf("line %d: false\n", line);
}

__attribute__((noinline)) static void check_steps(const char *expected, int line) {
    steps[taken] = 0;
    if (strcmp(steps, expected)) printf("line %d: the steps were %s\n", line, steps);
    taken = 0;
}

#define CHECK(...) check(__VA_ARGS__, __LINE__)
#define STEPS(expected) check_steps(expected, __LINE__)
