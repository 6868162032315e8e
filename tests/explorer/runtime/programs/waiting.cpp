// BUG 1: hang. BUG 2: data race.
#include <atomic>
#include <barrier>
#include <latch>
#include <semaphore>
#include <thread>

extern "C" unsigned rmc__choose(unsigned ways);

template <typename Announce, typename Await> void hand_over(Announce announce, Await await) {
    int data = 0;
    std::jthread thread([&] { data++, announce(); });
    await(), data++;
}

int main() {
    std::atomic<int> flag;
    std::binary_semaphore turn(0);
    std::latch done(1);
    std::barrier meeting(2);
    auto raise = [&] {
        flag.store(1, BUG == 2 ? std::memory_order_relaxed : std::memory_order_release);
        if (BUG != 1)
            flag.notify_one();
    };
    // One at a time, or their executions would multiply.
    std::thread([] {}).join();
    switch (rmc__choose(4)) {
    case 0: hand_over(raise, [&] { flag.wait(0, std::memory_order_acquire); }); break;
    case 1: hand_over([&] { turn.release(); }, [&] { turn.acquire(); }); break;
    case 2: hand_over([&] { done.count_down(); }, [&] { done.wait(); }); break;
    case 3: hand_over([&] { (void)meeting.arrive(); }, [&] { meeting.arrive_and_wait(); }); break;
    }
}
