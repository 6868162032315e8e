/* What rmc.h's forms become for `rmc-lsp explore`: relaxed atomics, and calls that its machine takes for markers.
 *
 * The machine finds an action by where its two markers lie in the function's code. So both are called from the user's
 * own function, and neither is ever emitted without the other.
 */
#ifndef RMC_EXPLORED_H
#define RMC_EXPLORED_H

#ifdef __cplusplus
#include "rmc_lowered.h"
extern "C" {
#endif

#define RMC__MARKER __attribute__((__nothrow__))
RMC__MARKER void rmc__edge(int, int, const char *, const char *);
RMC__MARKER void rmc__begin(const char *);
RMC__MARKER void rmc__end(void);
RMC__MARKER void rmc__push(void);
RMC__MARKER void rmc__push_here(void);
RMC__MARKER __UINT8_TYPE__ rmc__give1(__UINT8_TYPE__), rmc__take1(__UINT8_TYPE__);
RMC__MARKER __UINT16_TYPE__ rmc__give2(__UINT16_TYPE__), rmc__take2(__UINT16_TYPE__);
RMC__MARKER __UINT32_TYPE__ rmc__give4(__UINT32_TYPE__), rmc__take4(__UINT32_TYPE__);
RMC__MARKER __UINT64_TYPE__ rmc__give8(__UINT64_TYPE__), rmc__take8(__UINT64_TYPE__);

#ifdef __cplusplus
}
#endif

/* Edges and pushes */

#define RMC__KIND__rmc_execution 0
#define RMC__KIND__rmc_visibility 1
#define RMC__EDGE(kind, scoped, from, to) rmc__edge(RMC__KIND##kind, scoped, from, to)
#ifdef RMC_DISABLE_PEDGE
#define RMC__PUSH_EDGE(scoped, from, to) ((void)push_edges_are_forbidden_by_RMC_DISABLE_PEDGE)
#else
#define RMC__PUSH_EDGE(scoped, from, to) rmc__edge(2, scoped, from, to)
#endif

#define RMC__PUSH(kind) RMC__PUSH##kind
#define RMC__PUSH__rmc_tagged rmc__push()
#define RMC__PUSH__rmc_here rmc__push_here()

/* The right form may depend on what surrounds it. So expansions are numbered, the loader surveys the preprocessed text,
 * and it defines RMC__FORM_7 as `~, RMC__AS_BODY` if the usual form does not suit number 7. */

#define RMC__FORM(number, usual) RMC__SECOND(RMC__FORM_##number, usual, ~)
#define RMC__SECOND(...) RMC__SECOND_OF(__VA_ARGS__)
#define RMC__SECOND_OF(first, second, ...) second
#define RMC__NUMBERED(form, number, ...) form(number, __VA_ARGS__)

#ifdef RMC__SURVEY
#define RMC__STATEMENTS(number, tag, ...) rmc__statements_##number { __VA_ARGS__; }
#define RMC__EXPRESSION(number, tag, operand) rmc__action_##number operand
#else
#define RMC__STATEMENTS(number, tag, ...) RMC__FORM(number, RMC__IN_BLOCK)(tag, __VA_ARGS__)
#define RMC__EXPRESSION(number, tag, operand) RMC__FORM(number, RMC__VALUED)(tag, operand)
#endif

/* Tagged statements. clang drops a statement that cannot be reached, unless it holds a label. */

#define LS(tag, ...) RMC__NUMBERED(RMC__STATEMENTS, __COUNTER__, RMC__NAME(tag), __VA_ARGS__)
#define RMC__KEPT(call) { __label__ rmc__kept; rmc__kept: call; }
#define RMC__IN_BLOCK(tag, ...) RMC__KEPT(rmc__begin(tag)) __VA_ARGS__; RMC__KEPT(rmc__end())
#define RMC__AS_BLOCK(tag, ...) { RMC__IN_BLOCK(tag, __VA_ARGS__) }
#define RMC__AS_BODY(tag, ...) if (1) RMC__AS_BLOCK(tag, __VA_ARGS__) else (void)0

/* Tagged expressions. As for the planner, LGIVE and LTAKE tag only the handing over, not their operand's accesses. */

#define RMC__ACTION(kind, tag, operand) RMC__ACTION##kind(tag, operand)
#define RMC__ACTION__rmc_pre(tag, operand) (rmc__edge(1, 0, "pre", tag), rmc__begin(tag), rmc__end())
#define RMC__ACTION__rmc_post(tag, operand) (rmc__edge(1, 0, tag, "post"), rmc__begin(tag), rmc__end())
#define RMC__ACTION__rmc_give(tag, operand) RMC__HAND_OVER(rmc__give, tag, operand)
#define RMC__ACTION__rmc_take(tag, operand) RMC__HAND_OVER(rmc__take, tag, operand)

#define RMC__PASS_BITS(through, size, type, value)                       \
    if (sizeof value == size) {                                          \
        type rmc__bits;                                                  \
        __builtin_memcpy(&rmc__bits, (const void *)RMC__AT(value), size); \
        rmc__bits = through##size(rmc__bits);                            \
        __builtin_memcpy((void *)RMC__AT(value), &rmc__bits, size);      \
    }
#define RMC__PASS(through, value)                      \
    RMC__PASS_BITS(through, 1, __UINT8_TYPE__, value)  \
    RMC__PASS_BITS(through, 2, __UINT16_TYPE__, value) \
    RMC__PASS_BITS(through, 4, __UINT32_TYPE__, value) \
    RMC__PASS_BITS(through, 8, __UINT64_TYPE__, value)

#ifdef __cplusplus

extern "C++" {
/* An object that cannot be moved stays where it is. */
template <typename T, bool = __is_constructible(T, T)> struct rmc__result { typedef T type; };
template <typename T> struct rmc__result<T, false> { typedef T &&type; };

inline void rmc__end_with(rmc__void) noexcept {}
template <typename T> typename rmc__result<T>::type rmc__end_with(T &&operand) noexcept {
    return static_cast<T &&>(operand);
}
}

#define RMC__AT(value) __builtin_addressof(value)
#define RMC__ACTION__rmc_value(tag, operand) RMC__NUMBERED(RMC__EXPRESSION, __COUNTER__, tag, operand)
#define RMC__VALUED(tag, operand) (rmc__begin(tag), rmc__end_with((rmc__value(), operand, rmc__void())))
#define RMC__MOVED(tag, operand) (rmc__begin(tag), rmc__end_with((rmc__moved(), operand, rmc__void())))
#define RMC__DISCARDED(tag, operand) (rmc__begin(tag), (void)operand, __extension__({ RMC__KEPT(rmc__end()) }))
#define RMC__HAND_OVER(through, tag, operand)          \
    __extension__({                                    \
        auto rmc__handed = (rmc__value(), operand);    \
        rmc__begin(tag);                               \
        RMC__PASS(through, rmc__handed)                \
        rmc__end();                                    \
        (decltype(rmc__handed) &&)rmc__handed;         \
    })

#define RMC__INIT(object, value) rmc__init((object), value)
#define RMC__LOAD(order, object) rmc__load<RMC__ORDER##order>(object)
#define RMC__STORE(order, object, value) rmc__store<RMC__ORDER##order>((object), value)
#define RMC__EXCHANGE(order, object, value) rmc__exchange<RMC__ORDER##order>((object), value)
#define RMC__CAS(order, object, expected, desired, weak) \
    rmc__compare_exchange<RMC__ORDER##order>((object), (expected), desired, weak)
#define RMC__FETCH(operation, order, object, operand) rmc__##operation<RMC__ORDER##order>((object), (operand))

#else

#define RMC__AT(value) &value
/* The comma makes clang load an atomic operand. A void one is held as a 0. */
#define RMC__HOLDING(before, operand, after)                                                          \
    __extension__({                                                                                   \
        enum { rmc__is_void = __builtin_types_compatible_p(__typeof__((void)0, operand), void) };     \
        before;                                                                                       \
        __auto_type rmc__held = __builtin_choose_expr(rmc__is_void, (operand, 0), ((void)0, operand)); \
        after;                                                                                        \
        __builtin_choose_expr(rmc__is_void, (void)0, rmc__held);                                      \
    })
#define RMC__ACTION__rmc_value(tag, operand) RMC__HOLDING(rmc__begin(tag), operand, RMC__KEPT(rmc__end()))
#define RMC__HAND_OVER(through, tag, operand) \
    RMC__HOLDING(, operand, rmc__begin(tag); RMC__PASS(through, rmc__held) rmc__end())

/* The builtins want a pointer to the type without `_Atomic`, which must not lose the alignment that it had. */
#define RMC__ACCESS(object, ...)                                                                \
    __extension__({                                                                             \
        __auto_type rmc__object = (object);                                                     \
        typedef __typeof__((void)0, *rmc__object) rmc__type;                                    \
        typedef rmc__type __attribute__((__aligned__(__alignof__(*rmc__object)))) rmc__aligned; \
        __VA_ARGS__;                                                                            \
    })
#define RMC__OBJECT ((rmc__aligned *)rmc__object)

#define RMC__INIT(object, value) RMC__ACCESS(object, rmc__type rmc__new = value; (void)(*RMC__OBJECT = rmc__new))
#define RMC__LOAD(order, object) \
    RMC__ACCESS(object, rmc__type rmc__old; __atomic_load(RMC__OBJECT, &rmc__old, RMC__ORDER##order); rmc__old)
#define RMC__STORE(order, object, value) \
    RMC__ACCESS(object, rmc__type rmc__new = value; __atomic_store(RMC__OBJECT, &rmc__new, RMC__ORDER##order))
#define RMC__EXCHANGE(order, object, value)                   \
    RMC__ACCESS(object, rmc__type rmc__new = value, rmc__old; \
                __atomic_exchange(RMC__OBJECT, &rmc__new, &rmc__old, RMC__ORDER##order); rmc__old)
#define RMC__CAS(order, object, expected, desired, weak)                                                      \
    RMC__ACCESS(object, rmc__type *rmc__expected = (expected), rmc__new = desired;                            \
                0 != __atomic_compare_exchange(RMC__OBJECT, rmc__expected, &rmc__new, weak, RMC__ORDER##order, \
                                               RMC__ORDER##order))
/* The builtins count in bytes, and C counts in elements. */
#define RMC__STEP                                                                     \
    sizeof *__builtin_choose_expr(__builtin_classify_type((rmc__type)0) == RMC__POINTER_CLASS, (rmc__type)0, (char *)0)
#define RMC__POINTER_CLASS 5
#define RMC__FETCH(operation, order, object, operand)                                                        \
    RMC__ACCESS(object, __typeof__((rmc__type)0 - (rmc__type)0) rmc__operand = (operand) * (long)RMC__STEP; \
                __atomic_##operation(RMC__OBJECT, rmc__operand, RMC__ORDER##order))

#endif

#define RMC__ORDER__rmc_relaxed __ATOMIC_RELAXED
#define RMC__ORDER__rmc_seq_cst __ATOMIC_SEQ_CST

#endif /* RMC_EXPLORED_H */
