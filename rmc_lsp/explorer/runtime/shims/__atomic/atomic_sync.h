// Stands in for libc++'s header of this name, whose waits poll for a while and then read the clock.
// Here a wait sleeps at once, so a missing notify is a hang. The runtime's futexes.c has the rest.
#pragma once

#include <__atomic/atomic_waitable_traits.h>
#include <__atomic/contention_t.h>
#include <__atomic/memory_order.h>
#include <__atomic/to_gcc_order.h>
#include <__chrono/duration.h>
#include <__config>
#include <__memory/addressof.h>
#include <cstring>

#if _LIBCPP_STD_VER >= 20

extern "C" {
void *rmc__enlist(const volatile void *) noexcept;
bool rmc__withdraw(void *) noexcept;
void rmc__sleep(void *) noexcept;
int rmc__notify(const volatile void *, int) noexcept;
void rmc__let_time_pass() noexcept;
}

_LIBCPP_BEGIN_NAMESPACE_STD

template <class _Object> using __traits_of = __atomic_waitable_traits<__remove_cvref(_Object)>;

template <class _Object> const volatile void *__awaited_address(const _Object &__object) {
    return __traits_of<_Object>::__atomic_contention_address(__object);
}

template <class _Object, class _Test> bool __passes_now(const _Object &__object, memory_order __order, _Test &__test) {
    auto __seen = __traits_of<_Object>::__atomic_load(__object, __order);
    return __test(__seen);
}

template <class _Object, class _Test>
void __atomic_wait_unless(const _Object &__object, memory_order __order, _Test &&__test) {
    while (!std::__passes_now(__object, __order, __test)) {
        void *__sleepers = rmc__enlist(std::__awaited_address(__object));
        if (std::__passes_now(__object, __order, __test)) {
            rmc__withdraw(__sleepers);
            return;
        }
        rmc__sleep(__sleepers);
    }
}

// One failed try stands for a wait that times out, and a later try for one that does not.
template <class _Object, class _Test, class _Duration>
bool __atomic_wait_unless_with_timeout(const _Object &__object, memory_order __order, _Test &&__test, _Duration) {
    if (std::__passes_now(__object, __order, __test))
        return true;
    rmc__let_time_pass();
    return false;
}

template <class _Value> bool __have_same_bits(const _Value &__one, const _Value &__other) {
    if constexpr (__is_integral(_Value) || __is_pointer(_Value) || __is_enum(_Value))
        return __one == __other;
    else
        return __builtin_memcmp(std::addressof(__one), std::addressof(__other), sizeof(_Value)) == 0;
}

template <class _Object, class _Value> void __atomic_wait(_Object &__object, _Value __old, memory_order __order) {
    auto __has_changed = [&](const _Value &__seen) { return !std::__have_same_bits(__seen, __old); };
    std::__atomic_wait_unless(__object, __order, __has_changed);
}

template <class _Object> void __atomic_notify_one(const _Object &__object) {
    rmc__notify(std::__awaited_address(__object), 1);
}

template <class _Object> void __atomic_notify_all(const _Object &__object) {
    rmc__notify(std::__awaited_address(__object), __INT_MAX__);
}

_LIBCPP_END_NAMESPACE_STD

#endif
