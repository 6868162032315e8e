/* Message passing in many shapes, as C and as C++. Run it with the number of a case, or with none to list them.
 * Each case has its own variables and runs in its own process, so none can order another. */
#include <pthread.h>
#include <rmc.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#ifdef __cplusplus
#include <atomic>
#include <rmc++.h>
using std::atomic_int;
using std::memory_order_acquire;
using std::memory_order_relaxed;
using std::memory_order_release;
#else
#include <stdatomic.h>
#endif

#ifdef NO_WRITER_EDGES
#define WRITER(...) (void)0
#else
#define WRITER(...) __VA_ARGS__
#endif
#ifdef NO_READER_EDGES
#define READER(...) (void)0
#else
#define READER(...) __VA_ARGS__
#endif

struct node { int value; };
static struct node node;
static int data, got;
static rmc_int flag, relay;
static _Rmc(struct node *) head;
static atomic_int standard;
static int builtin;

/* `send` and `receive` are the bodies of two threads. Once they end, `got` must be 42. */
#define CASE(name, send, receive)                                   \
    static void *send_##name(void *unused) { send; return unused; } \
    static void receive_##name(void) { receive; }
#define SEND(...) WRITER(VEDGE(w, f)); L(w, data = 42); L(f, __VA_ARGS__)
#define RECEIVE(...) READER(XEDGE(f, r)); while (!L(f, __VA_ARGS__)) sched_yield(); got = L(r, data)
#define RELAXED memory_order_relaxed

static inline void set_inlined(void) { rmc_store(&flag, 1); }
static inline int get_inlined(void) { return rmc_load(&flag); }
static inline void set_standard(void) { atomic_store_explicit(&standard, 1, RELAXED); }
static inline int get_standard(void) { return atomic_load_explicit(&standard, RELAXED); }
static inline int add_inlined(int step) { return rmc_fetch_add(&flag, step); }
__attribute__((noinline)) void set_called(void) { rmc_store(&flag, 1); }
__attribute__((noinline)) int get_called(void) { return rmc_load(&flag); }
__attribute__((noinline)) void release_fence(void) { WRITER(LPRE(a); LPOST(b); VEDGE(a, b)); }
__attribute__((noinline)) void acquire_fence(void) { READER(XEDGE(pre, a); XEDGE(a, post)); L(a, (void)0); }
__attribute__((noinline)) struct node *find(void) {
    READER(XEDGE_HERE(f, give));
    struct node *found;
    while (!(found = L(f, rmc_load(&head)))) sched_yield();
    return LGIVE(give, found);
}
__attribute__((noinline)) void wait_for_flag(void) {
    READER(XEDGE(f, post));
    while (!L(f, rmc_load(&flag))) sched_yield();
}
static int swap_in(int expected, int desired) { return rmc_compare_exchange(&flag, &expected, desired); }
static void *pass_on(void *unused) {
    VEDGE(see, tell);
    while (!L(see, rmc_load(&flag))) sched_yield();
    L(tell, rmc_store(&relay, 1));
    return unused;
}
static void *pass_on_all(void *unused) {
    VEDGE(pre, tell);
    while (!get_called()) sched_yield();
    L(tell, rmc_store(&relay, 1));
    return unused;
}
static void start(void *(*work)(void *)) {
    pthread_t thread;
    pthread_create(&thread, 0, work, 0);
    pthread_detach(thread);
}
#define PUBLISH WRITER(VEDGE(w, f)); L(w, node.value = 42); L(f, rmc_store(&head, &node))

#define SHARED_CASES(X)                                                                                                 \
    X(plain, SEND(rmc_store(&flag, 1)), RECEIVE(rmc_load(&flag)))                                                       \
    X(exchange, SEND(rmc_exchange(&flag, 1)), RECEIVE(rmc_exchange(&flag, 0)))                                          \
    X(fetch, SEND(rmc_fetch_or(&flag, 1)), RECEIVE(rmc_fetch_add(&flag, 0)))                                            \
    X(swap, int old = 0; SEND(rmc_compare_exchange(&flag, &old, 1)),                                                    \
      int old; RECEIVE((old = 1, rmc_compare_exchange_weak(&flag, &old, 2))))                                           \
    X(failed_swap, SEND(rmc_store(&flag, 1)), int old; RECEIVE((old = 0, !rmc_compare_exchange(&flag, &old, 0))))       \
    X(standard, SEND(atomic_store_explicit(&standard, 1, RELAXED)),                                                     \
      RECEIVE(atomic_load_explicit(&standard, RELAXED)))                                                                \
    X(standard_update, SEND(atomic_fetch_add_explicit(&standard, 1, RELAXED)),                                          \
      RECEIVE(atomic_exchange_explicit(&standard, 0, RELAXED)))                                                         \
    X(builtin, SEND(__atomic_store_n(&builtin, 1, __ATOMIC_RELAXED)),                                                   \
      RECEIVE(__atomic_load_n(&builtin, __ATOMIC_RELAXED)))                                                             \
    X(inlined, SEND(set_inlined()), RECEIVE(get_inlined()))                                                             \
    X(inlined_standard, SEND(set_standard()), RECEIVE(get_standard()))                                                  \
    X(inlined_update, SEND(add_inlined(1)), RECEIVE(add_inlined(0)))                                                    \
    X(inlined_swap, SEND(swap_in(0, 1)), RECEIVE(swap_in(1, 2)))                                                        \
    X(inlined_writer, SEND(set_inlined()), RECEIVE(rmc_load(&flag)))                                                    \
    X(inlined_reader, SEND(rmc_store(&flag, 1)), RECEIVE(get_inlined()))                                                \
    X(called, SEND(set_called()), RECEIVE(get_called()))                                                                \
    X(statements, WRITER(VEDGE(w, f)); LS(w, { data = 41; data++; }); LS(f, rmc_store(&flag, 1)),                       \
      READER(XEDGE(f, r)); LS(f, while (!rmc_load(&flag)) sched_yield()); LS(r, got = data))                            \
    X(address, PUBLISH, READER(XEDGE_HERE(f, r)); struct node *at; while (!(at = L(f, rmc_load(&head)))) sched_yield(); \
      got = L(r, at->value))                                                                                            \
    X(handed_over, PUBLISH, XEDGE_HERE(take, r); struct node *at = LTAKE(take, find()); got = L(r, at->value))          \
    X(branch, WRITER(XEDGE(r, f)); int old = L(r, data); L(f, rmc_store(&flag, old + 1)),                               \
      READER(XEDGE(f, w)); while (!L(f, rmc_load(&flag))) sched_yield(); L(w, data = 1); got = 42)                      \
    X(pre_and_post, WRITER(VEDGE(pre, f)); data = 42; L(f, rmc_store(&flag, 1)), wait_for_flag(); got = data)           \
    X(post_and_pre, WRITER(VEDGE(w, post)); L(w, data = 42); set_called(),                                              \
      READER(XEDGE(pre, r)); while (!get_called()) sched_yield(); got = L(r, data))                                     \
    X(no_ops, WRITER(VEDGE(before, f)); data = 42; LPRE(before); L(f, rmc_store(&flag, 1)),                             \
      READER(XEDGE(f, after)); while (!L(f, rmc_load(&flag))) sched_yield(); LPOST(after); got = data)                  \
    X(fences, data = 42; release_fence(); set_called(),                                                                 \
      while (!get_called()) sched_yield(); acquire_fence(); got = data)                                                 \
    X(pushes, data = 42; WRITER(rmc_push_here()); rmc_store(&flag, 1),                                                  \
      while (!rmc_load(&flag)) sched_yield(); READER(rmc_push_here()); got = data)                                      \
    X(tagged_push, WRITER(VEDGE(w, p); XEDGE(p, f)); L(w, data = 42); WRITER(L(p, rmc_push())); L(f, set_called()),     \
      RECEIVE(rmc_load(&flag)))                                                                                         \
    X(push_edges, WRITER(PEDGE(w, f)); L(w, data = 42); L(f, rmc_store(&flag, 1)),                                      \
      READER(PEDGE(f, r)); while (!L(f, rmc_load(&flag))) sched_yield(); got = L(r, data))                              \
    X(push_chain, WRITER(PEDGE(w, n); XEDGE(n, f)); L(w, data = 42); L(n, (void)0); L(f, rmc_store(&flag, 1)),          \
      RECEIVE(rmc_load(&flag)))                                                                                         \
    X(relayed, start(pass_on); SEND(rmc_store(&flag, 1)), RECEIVE(rmc_load(&relay)))                                    \
    X(relayed_by_pre, start(pass_on_all); SEND(rmc_store(&flag, 1)), RECEIVE(rmc_load(&relay)))

/* The fallback cannot give an order to an access that is not its own. */
#ifdef HAS_RMC
#define HALF_PORTED_CASES(X)                                                       \
    X(to_an_acquire, SEND(atomic_store_explicit(&standard, 1, RELAXED)),           \
      while (!atomic_load_explicit(&standard, ACQUIRE)) sched_yield(); got = data) \
    X(from_a_release, data = 42; atomic_store_explicit(&standard, 1, RELEASE),     \
      RECEIVE(atomic_load_explicit(&standard, RELAXED)))
#else
#define HALF_PORTED_CASES(X)
#endif

#ifdef NO_WRITER_EDGES
#define RELEASE RELAXED
#else
#define RELEASE memory_order_release
#endif
#ifdef NO_READER_EDGES
#define ACQUIRE RELAXED
#else
#define ACQUIRE memory_order_acquire
#endif

#ifdef __cplusplus
static rmc::atomic<int> ours;
struct wrapper {
    void set() { word.store(1, RELAXED); }
    bool get() const { return word.load(RELAXED); }
    std::atomic<int> word;
} wrapped;
#define CPLUSPLUS_CASES(X)                                                                 \
    X(operators, SEND(ours = 1), RECEIVE(ours))                                            \
    X(members, SEND(ours.store(1)), RECEIVE(ours.load()))                                  \
    X(updates, SEND(ours++), RECEIVE(ours.exchange(0)))                                    \
    X(standard_members, SEND(standard.store(1, RELAXED)), RECEIVE(standard.load(RELAXED))) \
    X(wrapper_class, SEND(wrapped.set()), RECEIVE(wrapped.get()))                          \
    X(push_functions, data = 42; WRITER(rmc::push_here()); ours = 1,                       \
      while (!ours) sched_yield(); READER(rmc::push_here()); got = data)
#else
#define CPLUSPLUS_CASES(X)
#endif

#define CASES(X) SHARED_CASES(X) HALF_PORTED_CASES(X) CPLUSPLUS_CASES(X)
CASES(CASE)

#define ROW(name, send, receive) {#name, send_##name, receive_##name},
static const struct { const char *name; void *(*send)(void *); void (*receive)(void); } cases[] = {CASES(ROW)};

int main(int argc, char **argv) {
    pthread_t sender;
    if (argc == 1) {
        for (unsigned each = 0; each < sizeof cases / sizeof *cases; each++) puts(cases[each].name);
        return 0;
    }
    pthread_create(&sender, 0, cases[atoi(argv[1])].send, 0);
    cases[atoi(argv[1])].receive();
    pthread_join(sender, 0);
    return got != 42;
}
