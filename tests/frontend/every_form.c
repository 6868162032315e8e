/* Uses every form in rmc.h, and exits with the line of the first check that fails. */
#include <rmc.h>

#define CHECK(condition) do { if (!(condition)) return __LINE__; } while (0)

struct node { int key; _Rmc(struct node *) next; };
static struct node nodes[3];
static rmc_int word = RMC_VAR_INIT(1);
static rmc_uint bits;
static int plain;
#if defined(NO_REQUIRE_EXPLICIT_ATOMICS) || defined(__cplusplus)
struct pair { short low, high; } __attribute__((aligned(4))); /* here _Rmc adds no alignment */
#else
struct pair { short low, high; };
#endif
static _Rmc(struct pair) pair;

static inline RMC_FORCE_INLINE void nothing(void) {}

int main(void) {
    XEDGE(a, b); VEDGE(a, b); PEDGE(a, b);
    XEDGE_HERE(a, b); VEDGE_HERE(pre, b); PEDGE_HERE(a, post);
    LPRE(a); LPOST(b);
    rmc_push(); rmc_push_here();
    L(a, nothing());
    L(a, plain = 2);
    L(a, rmc_load(&word));
    LS(a, int expected = rmc_load(&word), other = 0);
    LS(b, { plain++; other++; });
    if (!plain)
        LS(b, plain = 9);
    CHECK(expected == 1 && other == 1 && L(a, L(b, plain)) == 3);
    CHECK(1 + L(a, word) == 2);
    rmc_store(&word, rmc_load_sc(&word) + 1);
    CHECK(!rmc_compare_exchange(&word, &expected, 5) && expected == 2);
    CHECK(rmc_compare_exchange_strong_sc(&word, &expected, 5));
    while (!rmc_compare_exchange_weak(&word, &expected, 6))
        continue;
    CHECK(rmc_exchange(&word, 7) == 6 && rmc_fetch_add(&word, 2) == 7 && rmc_fetch_sub_sc(&word, 1) == 9);
    rmc_fetch_add(&word, 1);
    rmc_init(&bits, 12);
    CHECK(rmc_fetch_and(&bits, 6) == 12 && rmc_fetch_or(&bits, 1) == 4 && rmc_fetch_xor(&bits, 7) == 5);
    CHECK(rmc_load(&bits) == 2);
    rmc_store_sc(&nodes[0].next, &nodes[0]);
    rmc_store(&rmc_load(&nodes[0].next)->next, &nodes[1]);
    CHECK(rmc_fetch_add(&nodes[0].next, 1) == &nodes[1]);
    CHECK(LTAKE(a, LGIVE(b, rmc_load(&nodes[0].next))) == &nodes[2]);
    struct pair both = {1, 2};
    rmc_store(&pair, both);
    CHECK(rmc_load(&pair).high == 2);
    return 0;
}
