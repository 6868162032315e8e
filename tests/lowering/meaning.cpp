// Things that a rewrite could change. Each CHECK holds under the fallback, and must hold lowered.
#include "check.h"
#include <atomic>
#include <initializer_list>
#include <rmc++.h>
#include <type_traits>
#include <utility>

// Its steps: the digit when made, 7 when copied, 8 when moved, 9 when destroyed.
struct Loud {
    int digit;
    explicit Loud(int from) noexcept : digit(step(from)) {}
    Loud(const Loud &other) noexcept : digit(other.digit) { step(7); }
    Loud(Loud &&other) noexcept : digit(other.digit) { step(8); }
    ~Loud() { step(9); }
    explicit operator bool() const noexcept { return digit != 0; }
};

// Operators that generated code must not call.
struct Hostile {
    int value;
    template <typename T> void operator,(T &&) const = delete;
    template <typename T> friend void operator,(T &&, const Hostile &) = delete;
    void operator&() const = delete;
    void operator!() const = delete;
    explicit operator bool() const noexcept { return value != 0; }
};

struct Base { int key; };
struct Other { int other; };
struct Node : Other, Base {
    rmc::atomic<Node *> next;
    unsigned small : 3;
    int get() const noexcept { return key; }
};
enum class Colour : unsigned char { red, green };

Node nodes[2];
rmc::atomic<Node *> head;
rmc::atomic<int> flag;
rmc::atomic<Colour> colour;
rmc::atomic<bool> boolean;
std::atomic<int> standard;
int plain, table[4] = {10, 11, 12, 13};
Hostile hostile = {1};

static int category(int &) noexcept { return 1; }
static int category(const int &) noexcept { return 2; }
static int category(int &&) noexcept { return 3; }
static int peek(const Loud &loud) noexcept { return step(loud.digit + 1); }
static int fail(int digit) { throw step(digit); }

static void temporaries_last_to_the_end_of_the_expression() {
    PEDGE(a, b);
    L(a, peek(Loud(1))), L(b, step(3));
    STEPS("1239");
    if (L(a, peek(Loud(1))) && L(b, step(3))) step(4);
    STEPS("12394");
    L(a, flag = Loud(1).digit), L(b, step(2));
    STEPS("129");
}

static Loud made_in_a_tag() {
    VEDGE(a, post);
    return L(a, Loud(1));
}

static Loud may_throw(int digit) {
    if (!digit) fail(0);
    return Loud(digit);
}

static Loud called_in_a_tag() {
    VEDGE(a, post);
    return L(a, may_throw(1));
}

static Loud named() {
    VEDGE(a, post);
    Loud result(1);
    L(a, plain = 1);
    return result;
}

static Loud named_in_a_tag() {
    VEDGE(a, post);
    LS(a, Loud result(1); plain = 1; return result);
}

static Loud moved(Loud parameter) {
    VEDGE(a, post);
    LS(a, plain = 1; return parameter);
}

static void copies_are_still_elided() {
    PEDGE(a, b);
    { Loud kept = L(a, Loud(1)); L(b, step(2)); }
    STEPS("129");
    made_in_a_tag();
    STEPS("19");
    called_in_a_tag();
    STEPS("19");
    named();
    STEPS("19");
    named_in_a_tag();
    STEPS("19");
    moved(Loud(1));
    STEPS("1899");
}

static void references_still_extend_lifetimes() {
    PEDGE(a, b);
    {
        const Loud &kept = Loud(L(a, step(1)));
        LS(b, Loud &&also = Loud(2));
        step(kept.digit + also.digit);
    }
    STEPS("112399");
}

static void arms_keep_their_category(bool yes) {
    PEDGE(a, b);
    int local = 0;
    L(a, plain = 0);
    (yes ? local : (rmc::push_here(), plain)) = 5;
    CHECK(L(b, plain) == 0 && local == 5);
    L(a, plain = 0);
    Node *node = !yes ? (rmc::push_here(), nodes) : 0;
    CHECK(L(b, plain) == 0 && !node);
    L(a, plain = 0);
    CHECK((yes ? 4 : throw 1) == 4);
}

static void dependent_names_keep_their_category() {
    XEDGE_HERE(a, b);
    flag = 1;
    int index = L(a, flag);
    CHECK(category(index) == 1 && category(std::move(index)) == 3 && category(index + 0) == 3);
    const int fixed = index;
    CHECK(category(fixed) == 2);
    static_assert(std::is_same<decltype(index), int>::value && std::is_same<decltype((index)), int &>::value, "");
    ++++index;
    CHECK(L(b, table[index]) == 13);
}

static void a_tag_loads_an_atomic() {
    XEDGE(a, b);
    auto loaded = L(a, flag);
    static_assert(std::is_same<decltype(loaded), int>::value, "");
    CHECK(L(b, flag = 2) == 2 && loaded == 1);
    CHECK(category(L(a, flag)) == 3);
}

static void bases_and_members() {
    XEDGE_HERE(a, b);
    nodes[1].key = 6;
    head = nodes;
    CHECK(L(a, head++) == nodes);
    Node *node = L(a, head);
    Base *base = node;
    Node &same = *node;
    CHECK(L(b, base->key) == 6);
    CHECK(L(b, same.get()) == 6);
    CHECK(L(b, +(node->small = node->key + 3u)) == 1);
}

static void enumerations_and_booleans() {
    XEDGE_HERE(a, b);
    colour = Colour::green;
    boolean = true;
    switch (L(a, colour)) {
    case Colour::red: L(b, plain = 1); break;
    case Colour::green: L(b, plain = 2); break;
    }
    CHECK(plain == 2);
    CHECK(L(b, table[static_cast<int>(L(a, colour))]) == 11);
    if (L(a, boolean)) L(b, plain = 3);
    CHECK(plain == 3);
}

static void conditions_that_declare() {
    PEDGE(a, b);
    if (Loud held{L(a, step(0))}) rmc::push_here();
    L(b, step(1));
    STEPS("0091");
    int left = 1;
    while (Loud held{L(a, left--)}) L(b, step(2));
    L(b, step(3));
    STEPS("129093");
}

static void overloaded_operators_are_left_alone() {
    PEDGE(a, b);
    L(a, plain = 1);
    if (hostile || (rmc::push_here(), false)) L(b, step(1));
    L(a, plain = 1);
    const Hostile &same = plain ? hostile : hostile;
    L(b, step(same.value));
    STEPS("11");
}

static void braces_run_in_order() {
    XEDGE(a, b);
    for (int each : {L(a, step(1)), step(2)}) L(b, step(each));
    STEPS("1212");
}

static void throws_through_tags() {
    VEDGE(a, post);
    try {
        Loud outer(1);
        LS(a, Loud inner(2); plain = fail(3));
    } catch (int thrown) {
        step(thrown + 1);
    }
    STEPS("123994");
    try {
        L(a, plain = Loud(1).digit + plain), L(a, fail(2));
    } catch (int) {
        step(3);
    }
    STEPS("1293");
}

static void jumps_pass_a_tag_that_may_throw(int which) {
    VEDGE(a, post);
    switch (which) {
    case 0: LS(a, fail(1)); break;
    case 1: LS(a, may_throw(2); step(3)); goto out;
    }
    LS(a, fail(4));
out:
    STEPS("293");
}

static void a_try_round_the_body() try {
    VEDGE(a, post);
    L(a, fail(1));
} catch (char) {
    step(2);
} catch (...) {
    L(a, plain = may_throw(3).digit), step(4);
    STEPS("1349");
}

struct Built {
    int first, second;
    Loud loud;
    Built() : first(L(a, flag)), second(L(b, table[first & 3])), loud(L(b, step(1))) { XEDGE(a, b); }
    ~Built() {
        VEDGE(a, post);
        L(a, step(2));
    }
};

template <typename T> T relay(rmc::atomic<T> &from, rmc::atomic<T> &to) {
    XEDGE_HERE(a, b);
    T value = L(a, from);
    L(b, to = value);
    return value;
}

static void members_templates_and_lambdas() {
    CHECK(Built().second == 12);
    STEPS("1129");
    rmc::atomic<double> real(1.5);
    rmc::atomic<Base> whole(Base{4});
    CHECK(relay(flag, flag) == 2 && relay(head, head) == nodes + 1 && relay(colour, colour) == Colour::green);
    CHECK(relay(real, real) == 1.5 && relay(whole, whole).key == 4);
    int copied = 1;
    auto add = [copied](int more) mutable -> int {
        XEDGE_HERE(a, b);
        copied += L(a, flag) - more;
        return L(b, table[copied]);
    };
    CHECK(add(1) == 12);
    CHECK(add(1) == 13 && copied == 1);
}

static void standard_atomics() {
    VEDGE(a, b);
    XEDGE(b, a);
    int expected = 1;
    L(a, standard.store(step(2), std::memory_order_relaxed));
    CHECK(!L(b, standard.compare_exchange_strong(expected, 3, std::memory_order_relaxed)) && expected == 2);
    CHECK(L(b, flag.compare_exchange(expected, 5)) && flag.get_std_atomic().load() == 5);
    CHECK(L(b, flag -= 2) == 3);
    CHECK(L(b, flag--) == 3);
    STEPS("2");
}

#if __cplusplus >= 201703L
struct Pinned {
    int value;
    explicit Pinned(int from) noexcept : value(from) {}
    Pinned(Pinned &&) = delete;
};

static Pinned pinned() {
    VEDGE(a, post);
    return L(a, Pinned(plain));
}

static decltype(auto) same_object() {
    VEDGE(a, post);
    LS(a, plain = 4; return (plain));
}

static void newer_rules() {
    PEDGE(a, b);
    CHECK(&same_object() == &plain);
    Pinned kept = L(a, pinned());
    CHECK(L(b, plain) == kept.value);
    L(a, table[step(2)] = step(1));
    plain = L(b, flag) << step(3);
    if constexpr (sizeof(int) > 1) L(b, step(4));
    if (Loud held(5); L(a, plain) == 0) rmc::push_here();
    L(b, step(6));
    STEPS("1234596");
}
#else
static void newer_rules() {}
#endif

// On ARMv8 and RISC-V, each function named `rechecked` tries a compare-exchange again after a failure.

struct alignas(4) Halves {
    short low, high;
    void operator&() const = delete;
};
rmc::atomic<Halves> halves;
rmc::atomic<int> swapped[2];
std::atomic<int> standard_swapped[2];

static bool rechecked_member(int *given, int desired) {
    int i = 0, j = 0, expected = *given;
    VEDGE(pre, b);
    bool done = L(b, swapped[i++].compare_exchange_strong(expected, desired + j++));
    CHECK(i == 1 && j == 1 && step(desired));
    *given = expected;
    return done;
}

static bool standard_swap(int *expected, int desired) {
    int i = 0, j = 0;
    VEDGE(pre, b);
    bool done = L(b, standard_swapped[i++].compare_exchange_strong(expected[j++], step(desired), std::memory_order_relaxed));
    CHECK(i == 1 && j == 1);
    return done;
}

template <typename Atomic> static void a_swap_fails_and_then_succeeds(bool (*swap)(int *, int), Atomic &object) {
    int expected = 0;
    object = 5;
    CHECK(!swap(&expected, 1) && expected == 5 && object == 5);
    CHECK(swap(&expected, 2) && expected == 5 && object == 2);
    STEPS("12");
}

static void rechecked_weak(rmc::atomic<int> *object) {
    int expected = 0, failures = 0;
    VEDGE(pre, b);
    while (!L(b, object->compare_exchange_weak(expected, expected + 3))) failures++;
    CHECK(failures > 0 && expected == 2 && *object == 5);
}

static void struct_swap() {
    Halves expected = {1, 0};
    VEDGE(pre, b);
    halves = Halves{1, 2};
    CHECK(!L(b, halves.compare_exchange_strong(expected, {3, 4})) && expected.high == 2);
    CHECK(L(b, halves.compare_exchange_strong(expected, Halves{3, 4})) && expected.low == 1);
    CHECK(halves.load().high == 4);
}

struct Wrapped {
    int value;
    void operator&() const = delete;
};
rmc::atomic<Wrapped> wrapped;

static void rechecked_struct() {
    Wrapped expected = {1};
    VEDGE(pre, b);
    CHECK(!L(b, wrapped.compare_exchange_strong(expected, {3})) && expected.value == 0);
    CHECK(L(b, wrapped.compare_exchange_strong(expected, Wrapped{4})) && expected.value == 0);
    CHECK(wrapped.load().value == 4);
}

static void rechecked_conversions() {
    Node *expected = nodes;
    VEDGE(pre, b);
    head = nodes + 1;
    CHECK(!L(b, head.compare_exchange_strong(expected, nullptr)) && expected == nodes + 1);
    CHECK(L(b, head.compare_exchange_strong(expected, nullptr)) && !head.load());
}

static void rechecked_after_its_operands() {
    int expected = 0;
    VEDGE(pre, b);
    static int cell;
    CHECK(!L(b, rmc_compare_exchange(&cell, &expected, (expected = 3, 9))) && expected == 0);
}

// On every weak target, each of these adds a zero to an address.

static int offset_of_a_member(int i) {
    XEDGE_HERE(a, b);
    L(a, flag.load());
    int found = L(b, swapped[i++].load());
    return 10 * found + i;
}

static int offset_of_a_conversion(const rmc::atomic<int> &object) {
    XEDGE_HERE(a, b);
    L(a, head);
    return L(b, object);
}

static int offset_from_a_standard_atomic(const rmc::atomic<int> *object) {
    XEDGE_HERE(a, b);
    L(a, standard_swapped[1].load(std::memory_order_relaxed));
    return L(b, object->load());
}

static void rechecks_and_offsets() {
    a_swap_fails_and_then_succeeds(rechecked_member, swapped[0]);
    a_swap_fails_and_then_succeeds(standard_swap, standard_swapped[0]);
    rechecked_weak(swapped);
    struct_swap();
    rechecked_struct();
    rechecked_conversions();
    rechecked_after_its_operands();
    CHECK(offset_of_a_member(0) == 51);
    CHECK(offset_of_a_conversion(swapped[0]) == 5);
    CHECK(offset_from_a_standard_atomic(swapped) == 5);
}

int main() {
    temporaries_last_to_the_end_of_the_expression();
    copies_are_still_elided();
    references_still_extend_lifetimes();
    arms_keep_their_category(true);
    dependent_names_keep_their_category();
    a_tag_loads_an_atomic();
    bases_and_members();
    enumerations_and_booleans();
    conditions_that_declare();
    overloaded_operators_are_left_alone();
    braces_run_in_order();
    throws_through_tags();
    jumps_pass_a_tag_that_may_throw(1);
    a_try_round_the_body();
    members_templates_and_lambdas();
    standard_atomics();
    newer_rules();
    rechecks_and_offsets();
    puts("done");
}
