// The Relaxed Memory Calculus for C++11 and later: everything in rmc.h, and atomics that load and store implicitly.
//
// The analysis has these classes built in. Under rmc-cc their accesses are relaxed unless a plan says otherwise. Under
// a plain compiler each is sequentially consistent, between full fences.
#ifndef RMC_CXX_H
#define RMC_CXX_H

#include "rmc.h"

#ifndef __RMC_ANALYSIS__

#if defined(__INCLUDE_LEVEL__) && __INCLUDE_LEVEL__ > 0
#pragma GCC system_header
#endif

#include "rmc_lowered.h"

#include <atomic>
#include <cstddef>
#include <type_traits>

namespace rmc {

#if defined(__RMC_EXPLORE__)
void push() noexcept __asm__("rmc__push");
void push_here() noexcept __asm__("rmc__push_here");
#else
#ifdef __RMC__
RMC__INLINE void push() noexcept { RMC__FULL_FENCE; }
#else
RMC__INLINE void push() noexcept { rmc__fence(0); }
#endif
RMC__INLINE void push_here() noexcept { push(); }
#endif

namespace detail {

#ifdef __RMC__
const int relaxed = __ATOMIC_RELAXED;
#else
const int relaxed = __ATOMIC_SEQ_CST;
#endif

#if !defined(__RMC__)
struct fenced {
    RMC__INLINE fenced() noexcept { rmc__access_fence(); }
    RMC__INLINE ~fenced() { rmc__access_fence(); }
};
#elif defined(RMC__SANITIZED)
// In place of a stronger order for updates, which would hide races.
struct fenced {
    RMC__INLINE fenced() noexcept { __atomic_signal_fence(__ATOMIC_SEQ_CST); }
    RMC__INLINE ~fenced() { __atomic_signal_fence(__ATOMIC_SEQ_CST); }
};
#else
struct fenced {};
#endif

template <typename T> struct owned {
    owned() = default;
    constexpr owned(T value) noexcept : object(value) {}
    RMC__INLINE T *address() const noexcept { return (T *)&object; }
    std::atomic<T> object;
};

template <typename T> struct borrowed {
    RMC__INLINE borrowed(T *at) noexcept : at(at) {}
    RMC__INLINE T *address() const noexcept { return at; }
    T *at;
};

// A `T &` that clangd does not mark with a hint. Nor does it show a parameter whose name is only underscores, so users
// get no hints from here among those that matter.
template <typename T> struct in_out {
    template <typename Given, typename = typename std::enable_if<std::is_convertible<Given, T &>::value>::type>
    RMC__INLINE in_out(Given &&given) noexcept : object(static_cast<Given &&>(given)) {}
    T &object;
};

// A member that T does not support, such as `fetch_or` on a pointer, is an error only where it is used.
template <typename T, int order, typename Storage> class accesses {
    using step = typename rmc__step<T>::type;
    static const unsigned aligned = alignof(std::atomic<T>);
#if (defined(__x86_64__) || defined(__i386__)) && !defined(RMC__SANITIZED) && !defined(__RMC_EXPLORE__)
    static const int updating = __ATOMIC_SEQ_CST; // plans take a locked instruction for a fence, so the compiler must
#else
    static const int updating = order;
#endif

public:
    using value_type = T;

    accesses() = default;
    template <typename Given> RMC__INLINE constexpr accesses(Given given, int) noexcept : storage_(given) {}

    RMC__INLINE operator T() const noexcept { return load(); }
    RMC__INLINE T load() const noexcept { fenced access; return rmc__load<order, aligned>(at()); }
    RMC__INLINE void store(T _) noexcept { fenced access; rmc__store<order, aligned>(at(), _); }
    RMC__INLINE T exchange(T _) noexcept { fenced access; return rmc__exchange<updating, aligned>(at(), _); }

    RMC__INLINE bool compare_exchange(in_out<T> _, T __) noexcept { return swap(_.object, __, false); }
    RMC__INLINE bool compare_exchange_strong(in_out<T> _, T __) noexcept { return swap(_.object, __, false); }
    RMC__INLINE bool compare_exchange_weak(in_out<T> _, T __) noexcept { return swap(_.object, __, true); }

    RMC__INLINE T fetch_add(step _) noexcept { fenced access; return rmc__fetch_add<updating>(at(), _); }
    RMC__INLINE T fetch_sub(step _) noexcept { fenced access; return rmc__fetch_sub<updating>(at(), _); }
    RMC__INLINE T fetch_and(step _) noexcept { fenced access; return rmc__fetch_and<updating>(at(), _); }
    RMC__INLINE T fetch_or(step _) noexcept { fenced access; return rmc__fetch_or<updating>(at(), _); }
    RMC__INLINE T fetch_xor(step _) noexcept { fenced access; return rmc__fetch_xor<updating>(at(), _); }

    RMC__INLINE T operator++() noexcept { return *this += 1; }
    RMC__INLINE T operator--() noexcept { return *this -= 1; }
    RMC__INLINE T operator++(int) noexcept { return fetch_add(1); }
    RMC__INLINE T operator--(int) noexcept { return fetch_sub(1); }
    RMC__INLINE T operator+=(step operand) noexcept { return sum(fetch_add(operand), operand, 1); }
    RMC__INLINE T operator-=(step operand) noexcept { return sum(fetch_sub(operand), operand, -1); }
    RMC__INLINE T operator&=(step operand) noexcept { return fetch_and(operand) & operand; }
    RMC__INLINE T operator|=(step operand) noexcept { return fetch_or(operand) | operand; }
    RMC__INLINE T operator^=(step operand) noexcept { return fetch_xor(operand) ^ operand; }

    bool is_lock_free() const noexcept { return storage_.object.is_lock_free(); }

protected:
    RMC__INLINE T *at() const noexcept { return storage_.address(); }
    Storage storage_;

private:
    RMC__INLINE bool swap(T &expected, T desired, bool weak) noexcept {
        fenced access;
        return rmc__compare_exchange<updating, aligned>(at(), __builtin_addressof(expected), desired, weak);
    }

    // An atomic integer wraps round, even a signed one.
    template <typename U> RMC__INLINE static U sum(U old, step operand, int sign) noexcept {
        return U((unsigned long long)old + (unsigned long long)operand * sign);
    }
    template <typename U> RMC__INLINE static U *sum(U *old, step operand, int sign) noexcept { return old + operand * sign; }
};

// Lowering reaches an atomic through one of these to make an access an acquire or a release.
template <typename T, int order> struct ordered : accesses<T, order, borrowed<T>> {
    RMC__INLINE explicit ordered(T *at) noexcept : accesses<T, order, borrowed<T>>(at, 0) {}
    RMC__INLINE T operator=(T value) noexcept { this->store(value); return value; }
    void operator=(const ordered &) volatile = delete;
};

// The same, for a compare-exchange that has code to run.
template <typename T, int order, typename Ahead, typename Between> struct surrounded {
    T *at;
    Ahead ahead;
    Between between;
    RMC__INLINE bool compare_exchange(T &expected, T desired) noexcept { return swap(expected, desired, false); }
    RMC__INLINE bool compare_exchange_strong(T &expected, T desired) noexcept { return swap(expected, desired, false); }
    RMC__INLINE bool compare_exchange_weak(T &expected, T desired) noexcept { return swap(expected, desired, true); }
    RMC__INLINE bool swap(T &expected, T desired, bool weak) noexcept {
        T *wanted = __builtin_addressof(expected);
        return rmc__compare_exchange<order, alignof(std::atomic<T>)>(at, wanted, desired, weak, ahead, between);
    }
};

template <typename T, int order> class object : public accesses<T, order, owned<T>> {
public:
    object() = default;
    constexpr object(T value) noexcept : accesses<T, order, owned<T>>(value, 0) {}

    RMC__INLINE std::atomic<T> &get_std_atomic() noexcept { return this->storage_.object; }
    RMC__INLINE const std::atomic<T> &get_std_atomic() const noexcept { return this->storage_.object; }

    template <int planned> RMC__INLINE ordered<T, (order > planned ? order : planned)> rmc__ordered(rmc__order<planned>) const noexcept {
        return ordered<T, (order > planned ? order : planned)>(this->at());
    }
    template <int planned, typename Ahead, typename Between = rmc__nothing>
    RMC__INLINE surrounded<T, (order > planned ? order : planned), Ahead, Between>
    rmc__ordered(rmc__order<planned>, Ahead ahead, Between between = Between()) const noexcept {
        return {this->at(), ahead, between};
    }
    template <typename Zero> RMC__INLINE object &rmc__after(Zero zero) const noexcept {
        return *rmc__offset(const_cast<object *>(this), zero);
    }
};

#ifndef __RMC__
// This is what loads the operand of `L(tag, object)`.
template <typename T, int order> T operator,(const rmc__action &, const object<T, order> &given) noexcept { return given.load(); }
#endif

} // namespace detail

template <typename T> class atomic : public detail::object<T, detail::relaxed> {
public:
    atomic() = default;
    constexpr atomic(T _) noexcept : detail::object<T, detail::relaxed>(_) {}
    RMC__INLINE T operator=(T value) noexcept { this->store(value); return value; }
};

template <typename T> class sc_atomic : public detail::object<T, __ATOMIC_SEQ_CST> {
public:
    sc_atomic() = default;
    constexpr sc_atomic(T _) noexcept : detail::object<T, __ATOMIC_SEQ_CST>(_) {}
    RMC__INLINE T operator=(T value) noexcept { this->store(value); return value; }
};

} // namespace rmc

#endif // __RMC_ANALYSIS__
#endif // RMC_CXX_H
