/* What random programs act on. Nothing here depends on the machine, so they print the same everywhere. */
#include "build.h"
#include <stdint.h>
#include <stdio.h>
#ifdef __cplusplus
#include <atomic>
#include <rmc++.h>
#define SHARED(T) rmc::atomic<T>
#define STANDARD(T) std::atomic<T>
using namespace std;
#else
#include <rmc.h>
#include <stdatomic.h>
#define SHARED(T) _Rmc(T)
#define STANDARD(T) _Atomic(T)
#endif

/* The fallback's LS needs braces where it is the body of an `if` or a loop. The lowered one must not. */
#ifdef __RMC__
#define BODY(...) __VA_ARGS__;
#else
#define BODY(...) { __VA_ARGS__; }
#endif

struct __attribute__((aligned(4))) pair { uint16_t low, high; };
struct ledger { unsigned first, second, rest[3]; };
struct fields { unsigned three : 3; signed int five : 5; unsigned twenty : 20; };
struct node { SHARED(struct node *) next; SHARED(unsigned) count; unsigned key; struct fields bits; };

SHARED(unsigned) words[4];
SHARED(uint8_t) bytes[4];
SHARED(int16_t) halves[4];
SHARED(uint64_t) wides[4];
SHARED(struct pair) both;
SHARED(struct node *) head;
STANDARD(unsigned) standard[4];
unsigned plain[4];
volatile unsigned device;
struct fields bits;
struct ledger record;
struct node nodes[4]; /* every `next` leads to one of these */

/* A digest of all that has happened, in order. */
static unsigned trace;
__attribute__((noinline)) static unsigned note(unsigned value) {
    trace = (trace ^ value) * 16777619u + 1;
    return trace >> 9;
}

static inline unsigned fold(uint64_t value) { return (unsigned)(value ^ value >> 32); }
static inline unsigned sum(struct pair value) { return value.low + 3u * value.high; }
static inline struct node *after(struct node *node) { return node->next; }
static inline struct pair split(unsigned value) {
    struct pair result = {(uint16_t)value, (uint16_t)(value >> 3)};
    return result;
}

#ifdef __cplusplus
static inline unsigned risky(unsigned value) {
    if (note(value) % 4 == 0) throw value;
    return value;
}

/* Moves are silent, since a barrier in the middle of an expression may add one. */
struct Noisy {
    unsigned value;
    bool moved = false;
    explicit Noisy(unsigned from) noexcept : value(from) { note(value + 1); }
    Noisy(const Noisy &other) noexcept : value(other.value) { note(value + 2); }
    Noisy(Noisy &&other) noexcept : value(other.value) { other.moved = true; }
    ~Noisy() { if (!moved) note(value + 4); }
    explicit operator bool() const noexcept { return note(value + 5) & 1; }
};

template <typename T> struct Handle {
    T *pointer;
    Handle(T *to) : pointer(to) {}
    T *operator->() const { return pointer; }
    T &operator*() const { return *pointer; }
};
#endif

static void reset(unsigned seed) {
    trace = seed;
    for (unsigned i = 0; i < 4; i++) {
        words[i] = note(i) % 7;
        bytes[i] = (uint8_t)note(i);
        halves[i] = (int16_t)((int)(note(i) % 9) - 4);
        wides[i] = (uint64_t)note(i) << 20;
        standard[i] = plain[i] = note(i) % 5;
        nodes[i].next = &nodes[note(i) % 4];
        nodes[i].count = nodes[i].key = note(i) % 6;
    }
    head = &nodes[seed % 4];
}

static void note_memory(void) {
    for (unsigned i = 0; i < 4; i++) {
        struct node *next = nodes[i].next;
        note(words[i]), note(bytes[i]), note((unsigned)halves[i]), note(fold(wides[i])), note(standard[i]);
        note(plain[i]), note((unsigned)(next - nodes)), note(nodes[i].count), note(nodes[i].key);
        note(nodes[i].bits.three);
    }
    struct node *first = head;
    struct pair last = both;
    note((unsigned)(first - nodes)), note(sum(last)), note(device), note(record.first), note(record.second);
    note(bits.three), note((unsigned)bits.five), note(bits.twenty);
}

static void report(const char *name, unsigned (*function)(unsigned)) {
    unsigned digest = 0;
    for (unsigned input = 0; input < 64; input++) {
        reset(input);
#ifdef __cplusplus
        try { note(function(input)); } catch (unsigned thrown) { note(~thrown); }
#else
        note(function(input));
#endif
        note_memory();
        digest = digest * 31 + trace;
    }
    printf("%s %08x\n", name, digest);
}
