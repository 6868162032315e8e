// What lowered C++ and rmc++.h are built from. Nothing here is for users to name.
#ifndef RMC_LOWERED_H
#define RMC_LOWERED_H

#if defined(__INCLUDE_LEVEL__) && __INCLUDE_LEVEL__ > 0
#pragma GCC system_header
#endif

#define RMC__INLINE __attribute__((__always_inline__)) inline

extern "C++" {

template <bool, typename T> struct rmc__if {};
template <typename T> struct rmc__if<true, T> { typedef T type; };
template <typename T> struct rmc__bare { typedef T type; };
template <typename T> struct rmc__bare<const T> : rmc__bare<T> {};
template <typename T> struct rmc__bare<volatile T> : rmc__bare<T> {};
template <typename T> struct rmc__bare<const volatile T> : rmc__bare<T> {};
template <typename T> struct rmc__bare<T &> : rmc__bare<T> {};
template <typename T> using rmc__plain = typename rmc__bare<T>::type;
template <typename T> constexpr bool rmc__is_class() { return __is_class(rmc__plain<T>) || __is_union(rmc__plain<T>); }
template <bool> struct rmc__flag {};

// Unlike `&`, it takes what `std::move` gives.
template <typename T> RMC__INLINE T *rmc__at(T &object) noexcept { return __builtin_addressof(object); }
template <typename T> RMC__INLINE T *rmc__at(T &&object) noexcept { return __builtin_addressof(object); }

// Hiding a value from the optimiser. Each use has its own number, so that no two copies are known to be equal.

template <int number, typename T> RMC__INLINE void rmc__hide_in_place(T &value, rmc__flag<false>) noexcept {
    __asm__("" : "+r"(value) : "i"(number));
}
template <int number, typename T> RMC__INLINE void rmc__hide_in_place(T &value, rmc__flag<true>) noexcept {
    unsigned long words[(sizeof value - 1) / sizeof(long) + 1] = {};
    __builtin_memcpy(words, (const void *)__builtin_addressof(value), sizeof value);
    for (unsigned long &word : words)
        __asm__("" : "+r"(word) : "i"(number));
    __builtin_memcpy((void *)__builtin_addressof(value), words, sizeof value);
}
template <int number, typename T> RMC__INLINE T rmc__hide(T value) noexcept {
    rmc__hide_in_place<number>(value, rmc__flag<rmc__is_class<T>()>());
    return value;
}
template <int number, typename T> RMC__INLINE T &&rmc__hide_object(T &&object) noexcept {
    return static_cast<T &&>(*rmc__hide<number>(__builtin_addressof(object)));
}
template <typename T> struct rmc__copy {
    rmc__plain<T> value;
    RMC__INLINE T &&get() noexcept { return static_cast<T &&>(value); }
};
template <int number, typename T> RMC__INLINE rmc__copy<T> rmc__hide_copy(T &&object) noexcept {
    return {rmc__hide<number, rmc__plain<T>>(object)};
}

template <typename T> RMC__INLINE unsigned long rmc__word(const T &value) noexcept {
    unsigned long long bits = 0;
    __builtin_memcpy(&bits, (const void *)__builtin_addressof(value), sizeof value < 8 ? sizeof value : 8);
    return sizeof(long) < 8 ? bits ^ bits >> 32 : bits;
}
template <int number, typename T> RMC__INLINE T rmc__save(unsigned long &saved, T value) noexcept {
    saved = rmc__hide<number>(rmc__word(value));
    return value;
}
// On ARMv8, `dmb ld` does not order an RMW whose result goes nowhere.
template <typename T> RMC__INLINE T rmc__keep(T value) noexcept {
#ifndef __RMC_EXPLORE__
    __asm__ __volatile__("" : : "r"(rmc__word(value)));
#endif
    return value;
}

// `(rmc__value(), operand)` reads the operand now. The built-in comma takes a new object, a void, or what has no copy.

struct rmc__value {};
struct rmc__moved {};
template <typename T> constexpr auto rmc__is_atomic(T *at) -> decltype((void)at->is_lock_free(), (void)at->load(), true) {
    return true;
}
template <typename T> constexpr bool rmc__is_atomic(const volatile void *) { return false; }
template <typename T> constexpr bool rmc__is_read_by_copy() {
    return rmc__is_class<T>() && !rmc__is_atomic<rmc__plain<T>>((rmc__plain<T> *)0);
}
template <typename T> struct rmc__copies_object { static const bool value = __is_trivially_copyable(T) && __is_constructible(T, T); };
template <typename T> struct rmc__copies_object<T &> { static const bool value = __is_constructible(rmc__plain<T>, T &); };

template <typename T> RMC__INLINE typename rmc__if<!rmc__is_class<T>(), T>::type operator,(rmc__value, T value) noexcept {
    return value;
}
template <typename T> RMC__INLINE auto operator,(rmc__value, T &&object) -> decltype((void)object.is_lock_free(), object.load()) {
    return object.load();
}
template <typename T, typename = typename rmc__if<rmc__is_read_by_copy<T>(), T>::type>
RMC__INLINE typename rmc__if<rmc__copies_object<T>::value, rmc__plain<T>>::type operator,(rmc__value, T &&object) {
    return rmc__plain<T>(static_cast<T &&>(object));
}
template <typename T> RMC__INLINE auto operator,(rmc__moved, T &&object) -> decltype((void)object.is_lock_free(), object.load()) {
    return object.load();
}
template <typename T, typename = typename rmc__if<!rmc__is_atomic<rmc__plain<T>>((rmc__plain<T> *)0), T>::type>
RMC__INLINE rmc__plain<T> operator,(rmc__moved, T &&object) {
    return rmc__plain<T>(static_cast<T &&>(object));
}

// `rmc__then((operand, rmc__void()), code)` runs the code and gives the operand. A void one leaves the `rmc__void`.

struct rmc__void {};
template <typename T> RMC__INLINE T &&operator,(T &&operand, rmc__void) noexcept { return static_cast<T &&>(operand); }
template <typename Code> RMC__INLINE void rmc__then(rmc__void, Code code) { code(); }
template <typename T, typename Code> RMC__INLINE T rmc__then(T &&operand, Code code) {
    code();
    return static_cast<T &&>(operand);
}

template <typename Code> struct rmc__guard {
    Code code;
    RMC__INLINE ~rmc__guard() { code(); }
};
template <typename Code> RMC__INLINE rmc__guard<Code> rmc__on_exit(Code code) noexcept { return {code}; }

// Atomic accesses. The order is a template's argument, or without optimisation compilers would not see its value.

template <int order> struct rmc__order {
    static const int on_failure = order == __ATOMIC_RELEASE ? __ATOMIC_RELAXED : order == __ATOMIC_ACQ_REL ? __ATOMIC_ACQUIRE : order;
};

// A T as the builtins want it: with the alignment of the object that holds it, and with no constructor.
template <typename T, unsigned alignment> struct rmc__cell {
    struct __attribute__((__aligned__(alignment), __may_alias__)) bytes { unsigned char at[sizeof(T)]; };
    union { bytes raw; T value; };
    RMC__INLINE rmc__cell() noexcept {}
    RMC__INLINE explicit rmc__cell(const T &given) noexcept : value(given) {}
    RMC__INLINE static bytes *in(const volatile T *object) noexcept { return (bytes *)object; }
    // Half of a push must stay, even if nothing else uses its variable.
    RMC__INLINE static volatile bytes *in(const volatile T *object, rmc__flag<true>) noexcept { return in(object); }
    RMC__INLINE static bytes *in(const volatile T *object, rmc__flag<false>) noexcept { return in(object); }
};

#define RMC__ACCESS template <int order, unsigned alignment = 0, typename T> RMC__INLINE
#define RMC__CELL typedef rmc__cell<rmc__plain<T>, alignment ? alignment : alignof(T)> cell

RMC__ACCESS rmc__plain<T> rmc__load(T *object) noexcept {
    RMC__CELL;
    cell old;
    __atomic_load(cell::in(object, rmc__flag<order == __ATOMIC_SEQ_CST>()), &old.raw, order);
    return old.value;
}
RMC__ACCESS void rmc__store(T *object, rmc__plain<T> value) noexcept {
    RMC__CELL;
    cell fresh(value);
    __atomic_store(cell::in(object, rmc__flag<order == __ATOMIC_SEQ_CST>()), &fresh.raw, order);
}
RMC__ACCESS rmc__plain<T> rmc__exchange(T *object, rmc__plain<T> value) noexcept {
    RMC__CELL;
    cell fresh(value), old;
    __atomic_exchange(cell::in(object), &fresh.raw, &old.raw, order);
    return rmc__keep(old.value);
}
template <int order, unsigned alignment, typename T>
RMC__INLINE bool rmc__try(T *object, rmc__plain<T> *expected, rmc__plain<T> value, bool weak) noexcept {
    RMC__CELL;
    cell fresh(value), old(*expected);
    const int failure = rmc__order<order>::on_failure;
    if (weak ? __atomic_compare_exchange(cell::in(object), &old.raw, &fresh.raw, true, order, failure)
             : __atomic_compare_exchange(cell::in(object), &old.raw, &fresh.raw, false, order, failure))
        return true;
    __builtin_memcpy((void *)expected, &old.raw, sizeof(T));
    return false;
}

// A plan may run code ahead of a compare-exchange, and between a first try, which is not reported, and a second.
struct rmc__nothing { RMC__INLINE void operator()() const noexcept {} };
template <typename Code> struct rmc__is_code { static const bool value = true; };
template <> struct rmc__is_code<rmc__nothing> { static const bool value = false; };

template <int order, unsigned alignment = 0, typename T, typename Ahead = rmc__nothing, typename Between = rmc__nothing>
RMC__INLINE bool rmc__compare_exchange(T *object, rmc__plain<T> *expected, rmc__plain<T> value, bool weak,
                                       Ahead ahead = Ahead(), Between between = Between()) noexcept {
    ahead();
    if (rmc__is_code<Between>::value) {
        RMC__CELL;
        cell fresh(value), old(*expected);
        if (__atomic_compare_exchange(cell::in(object), &old.raw, &fresh.raw, true, order, rmc__order<order>::on_failure))
            return true;
        between();
    }
    return rmc__try<order, alignment>(object, expected, value, weak);
}

// The builtins count in bytes, and C++ counts in elements.
template <typename T> struct rmc__step { typedef T type; static constexpr int size() { return 1; } };
template <typename T> struct rmc__step<T *> { typedef long type; static constexpr long size() { return sizeof(T); } };

// Unless the object is volatile, clang 14 makes a load of an update that changes nothing.
#define RMC__FETCHING(operation)                                                                                   \
    RMC__ACCESS rmc__plain<T> rmc__##operation(T *object, typename rmc__step<rmc__plain<T>>::type operand) noexcept { \
        volatile T *const at = object;                                                                             \
        return rmc__keep(__atomic_##operation(at, operand * rmc__step<rmc__plain<T>>::size(), order));             \
    }
RMC__FETCHING(fetch_add)
RMC__FETCHING(fetch_sub)
RMC__FETCHING(fetch_and)
RMC__FETCHING(fetch_or)
RMC__FETCHING(fetch_xor)

template <typename T> RMC__INLINE void rmc__init(T *object, rmc__plain<T> value) noexcept { *object = value; }

template <typename T, int order> struct rmc__storing {
    T *object;
    RMC__INLINE rmc__plain<T> operator=(rmc__plain<T> value) const noexcept {
        rmc__store<order>(object, value);
        return value;
    }
    void operator=(const rmc__storing &) const volatile = delete;
};
template <int order, typename T> RMC__INLINE rmc__storing<T, order> rmc__stored(T *object) noexcept { return {object}; }

// Adds a zero that depends on an earlier read. As an integer, or a compiler could drop it.
typedef decltype(sizeof 0) rmc__address;
template <typename T, typename Zero> RMC__INLINE T *rmc__offset(T *object, Zero zero) noexcept {
    return (T *)rmc__hide<0>((rmc__address)object + zero());
}

#undef RMC__ACCESS
#undef RMC__CELL
#undef RMC__FETCHING

} // extern "C++"

#endif // RMC_LOWERED_H
