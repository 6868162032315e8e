// Marks the calls whose instructions are to be counted. See tracing.py.
#pragma once

#include <cstdio>
#include <cstdlib>

// The bodies differ, so that the two keep separate addresses.
inline volatile bool tracing;
extern "C" __attribute__((noinline)) void trace_start() { tracing = true; }
extern "C" __attribute__((noinline)) void trace_stop() { tracing = false; }

template <typename Result, typename... Parameters, typename... Arguments>
Result traced(const char *name, Result (*probe)(Parameters...), Arguments &&...arguments) {
    struct span {
        span() { trace_start(); }
        ~span() { trace_stop(); }
    };
    // Through a volatile pointer, the probe is neither inlined nor specialised for these arguments.
    Result (*volatile opaque)(Parameters...) = probe;
    std::puts(name);
    span whole_call;
    return opaque(static_cast<Arguments &&>(arguments)...);
}

#define TRACE(probe, ...) traced(#probe, probe, __VA_ARGS__)

// An operation that gave up early would look cheap.
#define EXPECT(condition) \
    ((condition) ? void() : (std::fprintf(stderr, "line %d: not so: %s\n", __LINE__, #condition), std::exit(1)))
