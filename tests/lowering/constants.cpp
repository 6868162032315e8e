// Constants that have no definition, which is legal while only their values are used. Each is read where lowering
// would make a variable's read atomic, or hide it. Without optimisation, taking an address fails to link.
#include <rmc++.h>
#include <limits.h>
#include <limits>
#include <sys/types.h>
#include "build.h"

rmc::atomic<unsigned> flag;
int slots[64];
enum colour { red, green };
struct pair { int low, high; };
constexpr int twice(int n) { return n > 0 ? 2 + twice(n - 1) : 0; }

template <unsigned N> struct base { static const unsigned inherited = N; };
template <unsigned N, typename T> struct holder : base<N> {
    typedef const int fixed;
    static const unsigned parameter = N;
    static const unsigned braced{N};
    static const unsigned measured = sizeof(T);
    static const long called = twice(N) / 2;
    static const int from_a_header = PIPE_BUF / 1024;
    static const int from_a_trait = std::numeric_limits<T>::digits / 7;
    static const bool truth = N > 1;
    static const colour shade = colour(N > 1);
    static const T generic = N;
    static const pid_t unknown_type = N;
    static fixed by_typedef = N;
    static constexpr unsigned expression = N;
    static constexpr auto deduced = N;
    static constexpr double real = N;
    static constexpr int *address = &slots[N];
    static constexpr const char *text = "\4";
    static constexpr pair both = {N, N};
    static constexpr int table[2] = {N, N};
    static constexpr int grid[2][2] = {{N, N}, {N, N}};
    static constexpr pair pairs[2] = {{N, N}, {N, N}};

#define USES(name, ...)                                   \
    long name() {                                         \
        XEDGE(source, done);                              \
        XEDGE_HERE(index, slot);                          \
        long sum = L(source, __VA_ARGS__);                \
        sum += L(source, slots[(int)(__VA_ARGS__)]);      \
        unsigned i = L(index, flag);                      \
        sum += L(slot, slots[i % (int)(__VA_ARGS__)]);    \
        if (i < (unsigned)(__VA_ARGS__)) L(slot, slots[1] = 0); \
        L(done, flag = (unsigned)(__VA_ARGS__));          \
        return sum;                                       \
    }
#define EACH(X)                                           \
    X(use_parameter, parameter)                           \
    X(use_qualified, holder::parameter)                   \
    X(use_through_this, this->parameter)                  \
    X(use_through_an_object, (*this).parameter)           \
    X(use_either, slots[0] ? +parameter : +measured)      \
    X(use_inherited, base<N>::inherited)                  \
    X(use_another_instance, base<sizeof(int)>::inherited) \
    X(use_braced, braced)                                 \
    X(use_measured, measured)                             \
    X(use_called, called)                                 \
    X(use_from_a_header, from_a_header)                   \
    X(use_from_a_trait, from_a_trait)                     \
    X(use_a_trait, std::numeric_limits<T>::digits / 7)    \
    X(use_truth, truth * 4)                               \
    X(use_shade, shade * 4)                               \
    X(use_generic, generic)                               \
    X(use_unknown_type, unknown_type)                     \
    X(use_by_typedef, by_typedef)                         \
    X(use_expression, expression)                         \
    X(use_deduced, deduced)                               \
    X(use_real, (int)real)                                \
    X(use_address, address - slots)                       \
    X(use_text, text[0])                                  \
    X(use_both, both.high)                                \
    X(use_table, table[1])                                \
    X(use_grid, grid[1][0])                               \
    X(use_pairs, pairs[1].low)
    EACH(USES)

    long in_a_lambda() {
        const unsigned local = N;
        return [] {
            XEDGE(source, done);
            long sum = L(source, local);
            L(done, flag = local);
            return sum;
        }();
    }
};

int main() {
    holder<4, int> constants;
#define EXPECT(name, ...) if (constants.name() != 4) puts(#name);
    EACH(EXPECT)
    EXPECT(in_a_lambda, )
    puts("done");
}
