// libc++ prints a thread's id by way of a string stream, and we have none. Our streams print nothing anyway.
#pragma once

#include_next <__thread/thread.h>

#include <__fwd/ostream.h>

_LIBCPP_BEGIN_NAMESPACE_STD
inline ostream &operator<<(ostream &__stream, __thread_id) { return __stream; }
_LIBCPP_END_NAMESPACE_STD
