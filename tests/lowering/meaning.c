/* Things that a rewrite could change. Each CHECK holds under the fallback, and must hold lowered. */
#include "check.h"
#include <rmc.h>
#include <stdatomic.h>
#include <stdint.h>

struct node { _Rmc(struct node *) next; int key; int items[3]; unsigned small : 3; signed int tiny : 4; };
struct __attribute__((packed)) squeezed { char first; int second; };
enum colour { RED, GREEN };

struct node nodes[3];
_Rmc(struct node *) head;
_Rmc(int (*)(int)) callback;
_Rmc(_Bool) boolean;
_Rmc(signed char) narrow;
_Rmc(unsigned char) byte;
_Rmc(long long) wide;
_Rmc(double) real;
_Rmc(enum colour) colour;
rmc_int flag, cells[4];
int plain, table[4] = {10, 11, 12, 13};
struct squeezed squeezed = {1, 2};

static int twice(int value) { return 2 * value; }
static void cleanup(int *value) { step(*value); }

static void operands_run_once(void) {
    int i = 0, expected = 0;
    VEDGE(a, b);
    XEDGE(b, c);
    L(a, rmc_store(&cells[i++], step(1)));
    L(b, rmc_fetch_add(&cells[step(2) - 2], 4));
    CHECK(L(c, rmc_load(&cells[--i])) == 5);
    CHECK(!L(b, rmc_compare_exchange(&cells[i++], &expected, step(3))));
    CHECK(i == 1 && expected == 5);
    CHECK(sizeof L(c, step(9)) == sizeof(int));
    STEPS("123");
}

static void short_circuits(int yes) {
    PEDGE(a, b);
    if (L(a, step(1)) && (yes || L(b, step(2))) && (L(a, !step(3)) || L(b, step(4)))) step(5);
    CHECK((L(a, step(6)) ?: L(b, step(7))) == 6);
    CHECK((L(a, plain = 0) ?: L(b, step(8))) == 8);
    CHECK((L(a, step(2)) && L(b, step(3))) == 1);
    STEPS("13456823");
}

static void an_else_keeps_its_if(int yes, int no) {
    PEDGE(a, b);
    if (no)
        L(a, step(1));
    else if (yes)
        for (int i = 0; i < 2; i++)
            L(a, step(2));
    else
        L(b, step(3));
    do L(b, step(4)); while (L(a, no));
    STEPS("224");
}

static void tags_are_not_scopes(void) {
    VEDGE(a, b);
    {
        LS(a, int held __attribute__((cleanup(cleanup))) = step(1), more = held + plain);
        int *address = L(a, &held);
        LS(b, int sized[more - plain + 1]; sized[0] = step(2));
        CHECK(sizeof sized == 2 * sizeof(int) && *address == 1);
        step(3);
    }
    STEPS("1231");
}

static int first(const int *values) { return values[0]; }

static void literals_outlive_a_barrier(void) {
    PEDGE(a, b);
    int *values;
    values = (int[]){L(a, rmc_load(&flag)) * 0 + 7, 8};
    L(b, plain = first(values));
    CHECK(plain == 7 && values[1] == 8);
}

static void values_keep_their_types(void) {
    XEDGE_HERE(a, b);
    rmc_store(&narrow, -2);
    rmc_store(&byte, 255);
    rmc_store(&wide, -(1LL << 40) + 1);
    CHECK(L(b, table[L(a, rmc_load(&narrow)) + 3]) == 11);
    CHECK(L(b, table[L(a, rmc_fetch_add(&byte, 2)) - 255]) == 10 && rmc_load(&byte) == 1);
    long long whole = L(a, rmc_load(&wide));
    CHECK(L(b, table[whole & 3]) == 11 && whole >> 40 == -1);
    CHECK(sizeof L(a, rmc_load(&narrow)) == 1);
}

static void conditions_keep_their_types(void) {
    XEDGE_HERE(a, b);
    rmc_store(&wide, 1LL << 40);
    rmc_store(&real, 0.5);
    if (L(a, rmc_load(&wide))) L(b, plain = 1);
    CHECK(plain == 1);
    if (L(a, rmc_load(&real))) L(b, plain = 2);
    CHECK(plain == 2);
    switch (L(a, rmc_load(&wide))) {
    case 0: L(b, plain = 3); break;
    case 1LL << 40: L(b, plain = 4);
    }
    CHECK(plain == 4);
    CHECK((L(a, rmc_load(&wide)) ?: L(b, plain = 5)) == 1LL << 40);
}

static void stores_convert(void) {
    VEDGE(a, b);
    L(a, plain = 256);
    L(b, rmc_store(&boolean, plain));
    L(b, rmc_store(&real, plain));
    L(b, rmc_store(&colour, GREEN));
    L(b, rmc_store(&callback, twice));
    CHECK(rmc_load(&boolean) == 1 && rmc_exchange(&real, 1) == 256.0 && rmc_load(&colour) == GREEN);
}

static void a_plain_release_yields_its_value(void) {
    VEDGE_HERE(a, b);
    static unsigned char small;
    L(a, plain += 3);
    CHECK(L(b, small = (unsigned char)plain) == 3);
    CHECK(small == 3);
}

static void fields(void) {
    XEDGE_HERE(a, b);
    rmc_store(&head, nodes);
    nodes[1].tiny = -3;
    CHECK(L(a, rmc_fetch_add(&head, 1)) == nodes);
    struct node *node = L(a, rmc_load(&head));
    CHECK(L(b, node->small = plain + 6) == 1);
    CHECK(L(b, node->small - 2) < 0);
    CHECK(L(b, node->tiny++) == -3);
    CHECK(L(b, node->items[2] += 4) == 4 && sizeof node->items == 3 * sizeof(int));
}

static void odd_sources(void) {
    XEDGE_HERE(a, b);
    CHECK(L(b, table[L(a, nodes[1].tiny) + 2]) == 10);
    CHECK(L(b, table[L(a, squeezed.second)]) == 12);
    CHECK(L(b, table[L(a, rmc_load(&colour))]) == 11);
    CHECK(L(a, rmc_load(&callback))(4) == 8);
}

static void qualified_locals(void) {
    XEDGE_HERE(a, b);
    register struct node *const node = L(a, rmc_load(&head));
    const uintptr_t bits = (uintptr_t)node | 1;
    const void *erased = (const void *)(bits & ~(uintptr_t)1);
    CHECK(L(b, ((const struct node *)erased)->items[2]) == 4);
}

static void null_stays_a_null_pointer(int no) {
    PEDGE(a, b);
    L(a, plain = 0);
    struct node *node = no ? (rmc_push_here(), nodes) : 0;
    CHECK(L(b, plain) == 0 && !node);
    CHECK((no ? (rmc_push_here(), nodes) : (void *)0) == 0);
}

static void implicit_atomics(void) {
    VEDGE(a, b);
    XEDGE(b, a);
    L(a, flag = 3);
    L(b, flag++);
    L(a, flag *= 2);
    CHECK(L(b, atomic_exchange_explicit(&flag, step(1), memory_order_relaxed)) == 8);
    CHECK(L(a, __atomic_add_fetch(&plain, 2, __ATOMIC_RELAXED)) == 2);
    STEPS("1");
}

static int statics_and_names(void) {
    VEDGE(a, b);
    LS(a, static int calls = 0; calls++);
    CHECK(L(b, strcmp(__func__, "statics_and_names")) == 0);
    return calls;
}

/* On ARMv8 and RISC-V, each function named `rechecked` tries a compare-exchange again after a failure. */

struct __attribute__((aligned(4))) halves { short low, high; };
struct wrapped { struct node *node; };
_Rmc(struct halves) halves;

static int rechecked_once(int *given, int desired) {
    int i = 0, j = 0, expected = *given;
    VEDGE(pre, b);
    int done = L(b, rmc_compare_exchange_strong(&cells[i++], &expected, desired + j++));
    CHECK(i == 1 && j == 1 && step(desired));
    *given = expected;
    return done;
}

static int standard_swap(int *expected, int desired) {
    int i = 0, j = 0;
    VEDGE(pre, b);
    int done = L(b, atomic_compare_exchange_strong_explicit(&cells[i++], &expected[j++], step(desired),
                                                            memory_order_relaxed, memory_order_relaxed));
    CHECK(i == 1 && j == 1);
    return done;
}

static int builtin_swap(int *expected, int desired) {
    int i = 0, j = 0;
    VEDGE(pre, b);
    int done = L(b, __atomic_compare_exchange_n((int *)&cells[i++], &expected[j++], step(desired), 0, __ATOMIC_RELEASE,
                                                __ATOMIC_RELAXED));
    CHECK(i == 1 && j == 1);
    return done;
}

static int generic_swap(int *expected, int desired) {
    int i = 0, j = 0;
    VEDGE(pre, b);
    int done = L(b, __atomic_compare_exchange((int *)&cells[i++], &expected[j++], (step(desired), &desired), 0,
                                              __ATOMIC_RELAXED, __ATOMIC_RELAXED));
    CHECK(i == 1 && j == 1);
    return done;
}

static void a_swap_fails_and_then_succeeds(int (*swap)(int *, int)) {
    int expected = 0;
    rmc_store(&cells[0], 5);
    CHECK(swap(&expected, 1) == 0 && expected == 5 && rmc_load(&cells[0]) == 5);
    CHECK(swap(&expected, 2) == 1 && expected == 5 && rmc_load(&cells[0]) == 2);
    STEPS("12");
}

static void rechecked_weak(void) {
    long long expected = 0;
    int failures = 0;
    VEDGE(pre, b);
    rmc_store(&wide, 1LL << 40);
    while (!L(b, rmc_compare_exchange_weak(&wide, &expected, expected + 3))) failures++;
    CHECK(failures > 0 && expected == 1LL << 40 && rmc_load(&wide) == expected + 3);
}

static void struct_swap(void) {
    struct halves expected = {1, 0}, held = {1, 2}, desired = {3, 4};
    VEDGE(pre, b);
    rmc_store(&halves, held);
    CHECK(!L(b, rmc_compare_exchange(&halves, &expected, desired)) && expected.high == 2);
    CHECK(L(b, rmc_compare_exchange(&halves, &expected, desired)) && expected.low == 1);
    held = rmc_load(&halves);
    CHECK(held.low == 3 && held.high == 4);
}

static void rechecked_struct(void) {
    static _Rmc(struct wrapped) object;
    struct wrapped expected = {nodes}, desired = {nodes + 1};
    VEDGE(pre, b);
    CHECK(!L(b, rmc_compare_exchange(&object, &expected, desired)) && !expected.node);
    CHECK(L(b, rmc_compare_exchange(&object, &expected, desired)) && !expected.node);
    expected = rmc_load(&object);
    CHECK(expected.node == nodes + 1);
}

static void rechecked_scalars(void) {
    signed char small = 0;
    double zero = 0.0;
    struct node *none = nodes;
    VEDGE(pre, b);
    rmc_store(&narrow, -2);
    rmc_store(&real, -0.0);
    rmc_store(&head, nodes);
    CHECK(!L(b, rmc_compare_exchange(&narrow, &small, 1)) && small == -2);
    CHECK(!L(b, rmc_compare_exchange(&real, &zero, 1)) && 1 / zero < 0);
    CHECK(L(b, rmc_compare_exchange(&head, &none, 0)) && !rmc_load(&head));
}

static void rechecked_after_its_operands(void) {
    int expected = 0, inner = 0;
    VEDGE(pre, b);
    rmc_store(&cells[0], 0);
    rmc_store(&cells[1], 7);
    CHECK(!L(b, rmc_compare_exchange(&cells[0], &expected, (expected = 3, 9))) && expected == 0);
    CHECK(L(b, rmc_compare_exchange(&cells[0], &expected, 4 + L(b, rmc_compare_exchange(&cells[1], &inner, 1)))));
    CHECK(inner == 7 && rmc_load(&cells[0]) == 4);
}

/* On every weak target, each of these adds a zero to an address. */

/* After a success, `expected` may belong to another thread. Here a write to it would crash. */
static void offset_of_a_swap(void) {
    static const int read_only = 4;
    int *expected = (int *)&read_only;
    XEDGE_HERE(a, b);
    int i = L(a, rmc_load(&cells[1])) - 7;
    CHECK(L(b, rmc_compare_exchange(&cells[0], expected++ + i, 2)));
    CHECK(expected == &read_only + 1);
}

static int offset_once(int i) {
    XEDGE_HERE(a, b);
    L(a, rmc_load(&head));
    int found = L(b, rmc_load(&cells[i++]));
    return 10 * found + i;
}

static int offset_of_a_plain_read(const volatile int *at) {
    XEDGE_HERE(a, b);
    L(a, rmc_load(&wide));
    return L(b, *at++);
}

static int offset_of_a_struct(void) {
    XEDGE_HERE(a, b);
    int first = L(a, rmc_load(&narrow));
    struct halves found = L(b, rmc_load(&halves));
    return first + found.high;
}

static int offset_of_a_member(struct node *node) {
    XEDGE_HERE(a, b);
    L(a, rmc_load(&byte));
    return L(b, node->items[2]);
}

static void rechecks_and_offsets(void) {
    a_swap_fails_and_then_succeeds(rechecked_once);
    a_swap_fails_and_then_succeeds(standard_swap);
    a_swap_fails_and_then_succeeds(builtin_swap);
    a_swap_fails_and_then_succeeds(generic_swap);
    rechecked_weak();
    struct_swap();
    rechecked_struct();
    rechecked_scalars();
    rechecked_after_its_operands();
    offset_of_a_swap();
    CHECK(rmc_load(&cells[0]) == 2);
    CHECK(offset_once(1) == 72);
    CHECK(offset_of_a_plain_read(table + 2) == 12);
    CHECK(offset_of_a_struct() == 2);
    CHECK(offset_of_a_member(&nodes[1]) == 4);
}

int main(void) {
    operands_run_once();
    short_circuits(1);
    an_else_keeps_its_if(1, 0);
    tags_are_not_scopes();
    literals_outlive_a_barrier();
    values_keep_their_types();
    conditions_keep_their_types();
    stores_convert();
    a_plain_release_yields_its_value();
    fields();
    odd_sources();
    qualified_locals();
    null_stays_a_null_pointer(0);
    implicit_atomics();
    statics_and_names();
    CHECK(statics_and_names() == 2);
    rechecks_and_offsets();
    puts("done");
}
