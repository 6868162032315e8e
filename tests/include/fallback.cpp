// Exits with 0 if the fallback of rmc++.h computes what it should.
#include <rmc++.h>

#include <cassert>
#include <memory>
#include <type_traits>

#define HAS_TYPE(expression, ...) static_assert(std::is_same<decltype(expression), __VA_ARGS__>::value, #expression)

struct alignas(4) pair {
    short first, second;
};

rmc::atomic<int> count{5};
rmc::sc_atomic<unsigned> bits{12};
int plain;

struct holder {
    int early = L(a, count);
    int late;
    unsigned flag : 1;
    holder() : late(L(b, count) + 1), flag(0) {}
};

void nothing() {}

HAS_TYPE(L(t, count), int);
HAS_TYPE(L(t, bits), unsigned);
HAS_TYPE(L(t, plain), int &);
HAS_TYPE(L(t, plain + 1), int);
HAS_TYPE(L(t, nothing()), void);
HAS_TYPE(L(t, pair()), pair);
HAS_TYPE(L(t, std::declval<pair>()), pair &&);

int main() {
    holder made;
    assert(made.early == 5 && made.late == 6);
    L(t, made.flag = 1);
    L(t, plain) = 3;
    L(t, nothing());
    L(t, count);
    assert(made.flag && plain == 3);
    std::unique_ptr<int> owner = L(t, std::unique_ptr<int>(new int(7)));
    auto next = L(t, std::move(owner));
    assert(!owner && *next == 7);
    assert([] { return L(t, count); }() == 5);
    assert(L(t, [] { return L(u, 2); }()) == 2);

    int expected = 0;
    assert(!count.compare_exchange(expected, 1) && expected == 5 && count.compare_exchange_strong(expected, 1));
    while (!count.compare_exchange_weak(expected, 2)) {
    }
    assert(count.exchange(3) == 2 && count.fetch_add(2) == 3 && count.fetch_sub(1) == 5 && (count = 9) == 9);
    assert(count++ == 9 && ++count == 11 && count-- == 11 && --count == 9 && (count += 3) == 12 && (count -= 2) == 10);
    assert(bits.fetch_and(6) == 12 && bits.fetch_or(1) == 4 && bits.fetch_xor(7) == 5);
    assert((bits |= 5) == 7 && (bits &= 6) == 6 && (bits ^= 2) == 4 && bits.get_std_atomic().load() == 4);

    long cells[4];
    rmc::atomic<long *> cursor{cells};
    assert(cursor.fetch_add(2) == cells && ++cursor == cells + 3 && (cursor -= 3) == cells);
    rmc::atomic<void *> opaque{nullptr};
    opaque = cells;
    assert(L(t, opaque) == cells);
    rmc::atomic<pair> both{pair{1, 2}};
    both.store(pair{3, 4});
    assert(L(t, both).second == 4);

    VEDGE(pre, t);
    LPRE(before);
    LS(t, int seen = count);
    rmc::push();
    rmc::push_here();
    return LTAKE(u, LGIVE(t, seen)) - 10;
}
