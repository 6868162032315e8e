// The Relaxed Memory Calculus for C++11 and later: everything in rmc.h, and atomics that load and store implicitly.
//
// The analysis has these classes built in. For a compiler, each access is sequentially consistent, between full fences.
#ifndef RMC_CXX_H
#define RMC_CXX_H

#include "rmc.h"

#ifndef __RMC_ANALYSIS__

#if defined(__INCLUDE_LEVEL__) && __INCLUDE_LEVEL__ > 0
#pragma GCC system_header
#endif

#include <atomic>
#include <cstddef>
#include <type_traits>

namespace rmc {

inline void push() noexcept { std::atomic_thread_fence(std::memory_order_seq_cst); }
inline void push_here() noexcept { push(); }

namespace detail {

struct fenced {
    fenced() noexcept { push(); }
    ~fenced() { push(); }
};

// A member that T does not support, such as `fetch_or` on a pointer, is an error only where it is used.
template <typename T> class sequential {
    using step = typename std::conditional<std::is_pointer<T>::value, std::ptrdiff_t, T>::type;

public:
    using value_type = T;

    sequential() = default;
    constexpr sequential(T value) noexcept : value_(value) {}
    sequential(const sequential &) = delete;
    sequential &operator=(const sequential &) = delete;

    operator T() const noexcept { return load(); }
    T load() const noexcept { fenced access; return value_.load(); }
    void store(T value) noexcept { fenced access; value_.store(value); }
    T exchange(T value) noexcept { fenced access; return value_.exchange(value); }

    bool compare_exchange(T &expected, T desired) noexcept { return compare_exchange_strong(expected, desired); }
    bool compare_exchange_strong(T &expected, T desired) noexcept {
        fenced access;
        return value_.compare_exchange_strong(expected, desired);
    }
    bool compare_exchange_weak(T &expected, T desired) noexcept {
        fenced access;
        return value_.compare_exchange_weak(expected, desired);
    }

    T fetch_add(step operand) noexcept { fenced access; return value_.fetch_add(operand); }
    T fetch_sub(step operand) noexcept { fenced access; return value_.fetch_sub(operand); }
    T fetch_and(T operand) noexcept { fenced access; return value_.fetch_and(operand); }
    T fetch_or(T operand) noexcept { fenced access; return value_.fetch_or(operand); }
    T fetch_xor(T operand) noexcept { fenced access; return value_.fetch_xor(operand); }

    T operator++() noexcept { fenced access; return ++value_; }
    T operator--() noexcept { fenced access; return --value_; }
    T operator++(int) noexcept { fenced access; return value_++; }
    T operator--(int) noexcept { fenced access; return value_--; }
    T operator+=(step operand) noexcept { fenced access; return value_ += operand; }
    T operator-=(step operand) noexcept { fenced access; return value_ -= operand; }
    T operator&=(T operand) noexcept { fenced access; return value_ &= operand; }
    T operator|=(T operand) noexcept { fenced access; return value_ |= operand; }
    T operator^=(T operand) noexcept { fenced access; return value_ ^= operand; }

    std::atomic<T> &get_std_atomic() noexcept { return value_; }
    const std::atomic<T> &get_std_atomic() const noexcept { return value_; }

private:
    std::atomic<T> value_;
};

#ifndef __RMC__
// This is what loads the operand of `L(tag, object)`.
template <typename T> T operator,(const rmc__action &, const sequential<T> &object) noexcept { return object.load(); }
#endif

} // namespace detail

template <typename T> class atomic : public detail::sequential<T> {
public:
    atomic() = default;
    constexpr atomic(T value) noexcept : detail::sequential<T>(value) {}
    T operator=(T value) noexcept { this->store(value); return value; }
};

template <typename T> class sc_atomic : public detail::sequential<T> {
public:
    sc_atomic() = default;
    constexpr sc_atomic(T value) noexcept : detail::sequential<T>(value) {}
    T operator=(T value) noexcept { this->store(value); return value; }
};

} // namespace rmc

#endif // __RMC_ANALYSIS__
#endif // RMC_CXX_H
