/* The Relaxed Memory Calculus for C: tag accesses, then declare the edges that must order them.
 *
 * With __RMC__ defined, each form expands to a marker for the RMC tools to read. Each marker names an undeclared
 * identifier, so code that still holds one does not compile.
 *
 * Otherwise this is the fallback for gcc and clang: sequentially consistent atomics and full fences.
 */
#ifndef RMC_H
#define RMC_H

#if !defined(__RMC__) && defined(__INCLUDE_LEVEL__) && __INCLUDE_LEVEL__ > 0
#pragma GCC system_header /* nested forms shadow each other's temporaries */
#endif

#if defined(NO_REQUIRE_EXPLICIT_ATOMICS) || defined(__cplusplus)
#define _Rmc(...) __typeof__(__VA_ARGS__)
#elif !defined(__RMC_ANALYSIS__) && (defined(__clang__) || __GNUC__ >= 11) && \
    (!defined(__STDC_VERSION__) || __STDC_VERSION__ < 201112L)
/* Only an expression can be marked as an extension. An older gcc's __typeof__ would drop the _Atomic. */
#define _Rmc(...) __typeof__(*__extension__(_Atomic(__VA_ARGS__) *)0)
#else
#define _Rmc(...) _Atomic(__VA_ARGS__)
#endif

typedef _Rmc(int) rmc_int;
typedef _Rmc(unsigned int) rmc_uint;

#define RMC_VAR_INIT(...) __VA_ARGS__
#define RMC_FORCE_INLINE __attribute__((__always_inline__))
#if defined(__clang__)
#define RMC_NODUPLICATE __attribute__((__noduplicate__))
#else
#define RMC_NODUPLICATE
#endif

/* A tag passes through one more macro on its way here, so it is expanded first. */
#define RMC__NAME(tag) #tag

#define L(tag, ...) RMC__ACTION(__rmc_value, RMC__NAME(tag), (__VA_ARGS__))
#define LGIVE(tag, ...) RMC__ACTION(__rmc_give, RMC__NAME(tag), (__VA_ARGS__))
#define LTAKE(tag, ...) RMC__ACTION(__rmc_take, RMC__NAME(tag), (__VA_ARGS__))
#define LPRE(tag) RMC__ACTION(__rmc_pre, RMC__NAME(tag), ((void)0))
#define LPOST(tag) RMC__ACTION(__rmc_post, RMC__NAME(tag), ((void)0))

#define XEDGE(from, to) RMC__EDGE(__rmc_execution, 0, RMC__NAME(from), RMC__NAME(to))
#define VEDGE(from, to) RMC__EDGE(__rmc_visibility, 0, RMC__NAME(from), RMC__NAME(to))
#define PEDGE(from, to) RMC__PUSH_EDGE(0, RMC__NAME(from), RMC__NAME(to))
#define XEDGE_HERE(from, to) RMC__EDGE(__rmc_execution, 1, RMC__NAME(from), RMC__NAME(to))
#define VEDGE_HERE(from, to) RMC__EDGE(__rmc_visibility, 1, RMC__NAME(from), RMC__NAME(to))
#define PEDGE_HERE(from, to) RMC__PUSH_EDGE(1, RMC__NAME(from), RMC__NAME(to))

#define rmc_push() RMC__PUSH(__rmc_tagged)
#define rmc_push_here() RMC__PUSH(__rmc_here)

#define rmc_init(object, ...) RMC__INIT(object, (__VA_ARGS__))

#define rmc_load(...) RMC__LOAD(__rmc_relaxed, (__VA_ARGS__))
#define rmc_store(object, ...) RMC__STORE(__rmc_relaxed, object, (__VA_ARGS__))
#define rmc_exchange(object, ...) RMC__EXCHANGE(__rmc_relaxed, object, (__VA_ARGS__))
#define rmc_compare_exchange_strong(object, expected, ...) RMC__CAS(__rmc_relaxed, object, expected, (__VA_ARGS__), 0)
#define rmc_compare_exchange_weak(object, expected, ...) RMC__CAS(__rmc_relaxed, object, expected, (__VA_ARGS__), 1)
#define rmc_compare_exchange(...) rmc_compare_exchange_strong(__VA_ARGS__)
#define rmc_fetch_add(object, operand) RMC__FETCH(fetch_add, __rmc_relaxed, object, operand)
#define rmc_fetch_sub(object, operand) RMC__FETCH(fetch_sub, __rmc_relaxed, object, operand)
#define rmc_fetch_and(object, operand) RMC__FETCH(fetch_and, __rmc_relaxed, object, operand)
#define rmc_fetch_or(object, operand) RMC__FETCH(fetch_or, __rmc_relaxed, object, operand)
#define rmc_fetch_xor(object, operand) RMC__FETCH(fetch_xor, __rmc_relaxed, object, operand)

#define rmc_load_sc(...) RMC__LOAD(__rmc_seq_cst, (__VA_ARGS__))
#define rmc_store_sc(object, ...) RMC__STORE(__rmc_seq_cst, object, (__VA_ARGS__))
#define rmc_exchange_sc(object, ...) RMC__EXCHANGE(__rmc_seq_cst, object, (__VA_ARGS__))
#define rmc_compare_exchange_strong_sc(object, expected, ...) \
    RMC__CAS(__rmc_seq_cst, object, expected, (__VA_ARGS__), 0)
#define rmc_compare_exchange_weak_sc(object, expected, ...) RMC__CAS(__rmc_seq_cst, object, expected, (__VA_ARGS__), 1)
#define rmc_compare_exchange_sc(...) rmc_compare_exchange_strong_sc(__VA_ARGS__)
#define rmc_fetch_add_sc(object, operand) RMC__FETCH(fetch_add, __rmc_seq_cst, object, operand)
#define rmc_fetch_sub_sc(object, operand) RMC__FETCH(fetch_sub, __rmc_seq_cst, object, operand)
#define rmc_fetch_and_sc(object, operand) RMC__FETCH(fetch_and, __rmc_seq_cst, object, operand)
#define rmc_fetch_or_sc(object, operand) RMC__FETCH(fetch_or, __rmc_seq_cst, object, operand)
#define rmc_fetch_xor_sc(object, operand) RMC__FETCH(fetch_xor, __rmc_seq_cst, object, operand)

#if defined(__SANITIZE_THREAD__)
#define RMC__SANITIZED
#elif defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define RMC__SANITIZED
#endif
#endif

#ifdef RMC__SANITIZED
/* ThreadSanitizer pairs a release with an acquire of the same address, and knows no fence. So two addresses stand for
 * "any": every release goes to the first, and one that has no address of its own goes to the second as well.
 * Lowering looks for these functions, to learn that the sanitizer is on. */
#define RMC__SYMBOL(prefix, name) __asm__(RMC__NAME(prefix) name)
void rmc__tsan_acquire(__UINTPTR_TYPE__) RMC__SYMBOL(__USER_LABEL_PREFIX__, "__tsan_acquire");
void rmc__tsan_release(__UINTPTR_TYPE__) RMC__SYMBOL(__USER_LABEL_PREFIX__, "__tsan_release");
#define RMC__ALL_RELEASES ((__UINTPTR_TYPE__)&rmc__tsan_acquire) /* the same in every library of a process */
#define RMC__FENCE_RELEASES ((__UINTPTR_TYPE__)&rmc__tsan_release)
#define RMC__HELPER static __inline__ __attribute__((__always_inline__, __unused__)) void
RMC__HELPER rmc__after_acquire(void) { rmc__tsan_acquire(RMC__FENCE_RELEASES); }
RMC__HELPER rmc__before_release(void) { rmc__tsan_release(RMC__ALL_RELEASES); }
RMC__HELPER rmc__acquire_fence(void) { rmc__tsan_acquire(RMC__ALL_RELEASES); }
RMC__HELPER rmc__release_fence(void) { rmc__before_release(); rmc__tsan_release(RMC__FENCE_RELEASES); }
#define RMC__FULL_FENCE __sync_synchronize() /* gcc warns of the other spelling */
#else
#define RMC__FULL_FENCE __atomic_thread_fence(__ATOMIC_SEQ_CST)
#endif

#if defined(__RMC__) && !defined(HAS_RMC)
#define HAS_RMC 1
#endif

#if defined(__RMC_EXPLORE__)

#include "rmc_explored.h"

#elif defined(__RMC__)

#if defined(__cplusplus) && !defined(__RMC_ANALYSIS__)
#include "rmc_lowered.h"
#endif

#define LS(tag, ...) __rmc_begin(RMC__NAME(tag)) __VA_ARGS__ __rmc_end

#define RMC__ACTION(kind, tag, operand) __rmc_action(kind, tag, operand)
#define RMC__EDGE(kind, scoped, from, to) __rmc_edge(kind, scoped, from, to)
#ifdef RMC_DISABLE_PEDGE
#define RMC__PUSH_EDGE(scoped, from, to) __rmc_edge(__rmc_disabled, scoped, from, to)
#else
#define RMC__PUSH_EDGE(scoped, from, to) __rmc_edge(__rmc_pushed, scoped, from, to)
#endif
#define RMC__PUSH(kind) __rmc_push(kind)

#define RMC__INIT(object, value) __rmc_store(__rmc_plain, object, value)
#define RMC__LOAD(order, object) __rmc_load(order, object)
#define RMC__STORE(order, object, value) __rmc_store(order, object, value)
#define RMC__EXCHANGE(order, object, value) __rmc_exchange(order, object, value)
#define RMC__CAS(order, object, expected, desired, weak) __rmc_compare_exchange(order, object, expected, desired, weak)
#define RMC__FETCH(operation, order, object, operand) __rmc_##operation(order, object, operand)

#else /* the fallback */

/* A compiler cache in front of rmc-cc tells files apart by this text, so it has all that a plan depends on. */
#define RMC__SPELT(strings) ((void)__extension__ sizeof(strings))

/* Compilers move a static variable's accesses across a call that does not name it, whatever fences the callee holds.
 * Any asm stops clang. gcc needs an unknown call, and it finds out only later that this one is dead. */
static __inline__ __attribute__((__always_inline__, __unused__)) void rmc__access_fence(void) {
    __UINTPTR_TYPE__ rmc__unknown;
    __asm__ __volatile__("" : "=r"(rmc__unknown));
    if (__builtin_constant_p(rmc__unknown))
        ((void (*)(void))rmc__unknown)();
    RMC__FULL_FENCE;
#ifdef RMC__SANITIZED
    rmc__after_acquire();
    rmc__before_release();
#endif
}

/* For a tag or a push, which may order any access. clangd shows no hint for a parameter named `_`. */
static __inline__ __attribute__((__always_inline__, __unused__)) void rmc__fence(const void *_) {
    (void)_;
    rmc__access_fence();
#ifdef RMC__SANITIZED
    rmc__acquire_fence();
    rmc__release_fence();
#endif
}

#if defined(__cplusplus) && __cplusplus >= 201103L
/* The built-in comma keeps any operand's type and value category, and this temporary fences as the full expression
 * ends, once an lvalue has been used. A scalar value is fenced at once; rmc++.h has the overload for its atomics. */
extern "C++" {
struct rmc__action {
    __attribute__((__always_inline__)) ~rmc__action() { rmc__fence(0); }
};
template <typename T, bool is_class> struct rmc__unless { typedef T type; };
template <typename T> struct rmc__unless<T, true> {};
template <typename T> struct rmc__scalar : rmc__unless<T, __is_class(T) || __is_union(T)> {};
template <typename T> struct rmc__scalar<T &> {};
template <typename T> typename rmc__scalar<T>::type operator,(const rmc__action &, T &&value) noexcept {
    rmc__fence(0);
    return value;
}
}
#define RMC__ACTION(kind, tag, operand) (RMC__SPELT(#kind tag), rmc__fence(0), (rmc__action(), operand))
#else
/* The fence after the operand is a cleanup, so that the operand may have any type, void included.
 * The comma makes clang load an atomic operand. */
#define RMC__ACTION(kind, tag, operand)                                           \
    __extension__({                                                               \
        char rmc__guard __attribute__((__cleanup__(rmc__fence), __unused__)) = 0; \
        RMC__SPELT(#kind tag);                                                    \
        rmc__fence(0), operand;                                                   \
    })
#endif

/* Nothing can go in front: it would either end a declaration's scope or take an unbraced `if`'s place.
 * So the statements are spelt again, to show where they start. */
#define LS(tag, ...) __VA_ARGS__; RMC__STATEMENTS(RMC__NAME(tag) #__VA_ARGS__)
#define RMC__STATEMENTS(strings) (RMC__SPELT(strings), rmc__fence(0))

#define RMC__EDGE(kind, scoped, from, to) RMC__SPELT(#kind #scoped from to)
#ifdef RMC_DISABLE_PEDGE
#define RMC__PUSH_EDGE(scoped, from, to) ((void)push_edges_are_forbidden_by_RMC_DISABLE_PEDGE)
#else
#define RMC__PUSH_EDGE(scoped, from, to) RMC__EDGE(__rmc_pushed, scoped, from, to)
#endif
#define RMC__PUSH(kind) (RMC__SPELT(#kind), rmc__fence(0))

/* Declares rmc__type, the object's type without qualifiers, and rmc__at, its address as the builtins want it. */
#ifdef __cplusplus
extern "C++" template <typename T> T rmc__unqualified(const volatile T *);
#define RMC__OBJECT(object)  \
    auto rmc__at = (object); \
    typedef __typeof__(rmc__unqualified(rmc__at)) rmc__type
#else
/* With __auto_type, clangd would show the type after every tagged access. */
#define RMC__OBJECT(object)                                                                 \
    __typeof__((void)0, (object)) rmc__object = (object);                                   \
    typedef __typeof__((void)0, *rmc__object) rmc__type;                                    \
    typedef rmc__type __attribute__((__aligned__(__alignof__(*rmc__object)))) rmc__aligned; \
    rmc__aligned *rmc__at = (rmc__aligned *)rmc__object
#endif

#define RMC__FENCED(order, access) RMC__SPELT(#order); rmc__access_fence(); access; rmc__access_fence()

#define RMC__INIT(object, value) __extension__({ RMC__OBJECT(object); rmc__type rmc__new = value; (void)(*rmc__at = rmc__new); })
#define RMC__LOAD(order, object)                                                 \
    __extension__({                                                              \
        RMC__OBJECT(object);                                                     \
        rmc__type rmc__old;                                                      \
        RMC__FENCED(order, __atomic_load(rmc__at, &rmc__old, __ATOMIC_SEQ_CST)); \
        rmc__old;                                                                \
    })
#define RMC__STORE(order, object, value)                                          \
    __extension__({                                                               \
        RMC__OBJECT(object);                                                      \
        rmc__type rmc__new = value;                                               \
        RMC__FENCED(order, __atomic_store(rmc__at, &rmc__new, __ATOMIC_SEQ_CST)); \
    })
#define RMC__EXCHANGE(order, object, value)                                                     \
    __extension__({                                                                             \
        RMC__OBJECT(object);                                                                    \
        rmc__type rmc__new = value, rmc__old;                                                   \
        RMC__FENCED(order, __atomic_exchange(rmc__at, &rmc__new, &rmc__old, __ATOMIC_SEQ_CST)); \
        rmc__old;                                                                               \
    })
#define RMC__CAS(order, object, expected, desired, weak)                                                  \
    __extension__({                                                                                       \
        RMC__OBJECT(object);                                                                              \
        rmc__type *rmc__expected = (expected), rmc__new = desired;                                        \
        int rmc__done;                                                                                    \
        RMC__FENCED(order, rmc__done = __atomic_compare_exchange(rmc__at, rmc__expected, &rmc__new, weak, \
                                                                 __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST));    \
        rmc__done != 0;                                                                                   \
    })
/* The builtins count in bytes, and C counts in elements. The step is 1 for an integer. */
#define RMC__STEP ((__INTPTR_TYPE__)((rmc__type)1 + 1) - 1)
#define RMC__FETCH(operation, order, object, operand)                                                 \
    __extension__({                                                                                   \
        RMC__OBJECT(object);                                                                          \
        __typeof__((rmc__type)0 - (rmc__type)0) rmc__operand = (operand) * RMC__STEP;                 \
        rmc__type rmc__old;                                                                           \
        RMC__FENCED(order, rmc__old = __atomic_##operation(rmc__at, rmc__operand, __ATOMIC_SEQ_CST)); \
        rmc__old;                                                                                     \
    })

#endif /* __RMC__ */
#endif /* RMC_H */
