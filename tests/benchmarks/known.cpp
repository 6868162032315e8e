// Calls whose barriers are known from the standard mappings of C++11 atomics.
#include <atomic>

#include "trace.hpp"

using cell = std::atomic<long>;

extern "C" long acquire(cell *flag) { return flag->load(std::memory_order_acquire); }
extern "C" long exchange(cell *flag) { return flag->exchange(1, std::memory_order_acq_rel); }

extern "C" void release(cell *flag, int times) {
    if (times < 0) std::atomic_thread_fence(std::memory_order_seq_cst);
    for (int i = 0; i < times; i++) flag->store(i, std::memory_order_release);
}

int main() {
    cell flag{0};
    TRACE(acquire, &flag);
    TRACE(exchange, &flag);
    TRACE(release, &flag, -1);
    TRACE(release, &flag, 3);
    EXPECT(flag == 2);
}
