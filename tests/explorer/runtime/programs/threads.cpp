// BUG 1: data race. BUG 2: before it is joined. BUG 3: assert.
#include <cassert>
#include <condition_variable>
#include <iostream>
#include <mutex>
#include <shared_mutex>
#include <thread>

struct Counter {
    int &count;
    ~Counter() { count++; }
};
int finished, made;
int &singleton() {
    static int value = ++made;
    return value;
}
struct Last {
    ~Last() { assert(BUG != 3); }
} last;

int main() {
    std::mutex lock;
    std::shared_mutex shared;
    std::condition_variable changed;
    bool ready = false;
    std::thread thread([&] {
        thread_local Counter counter{finished};
        std::cout << "value " << singleton() << ' ' << 1.5 << std::endl;
        if (BUG != 1)
            lock.lock();
        ready = true;
        if (BUG != 1)
            lock.unlock();
        changed.notify_one();
    });
    assert(singleton() == 1);
    std::shared_lock reading(shared);
    assert(!shared.try_lock());
    {
        std::unique_lock held(lock);
        if (!changed.wait_for(held, std::chrono::seconds(1), [&] { return ready; }))
            changed.wait(held, [&] { return ready; });
    }
    if (BUG == 2)
        return 0;
    thread.join();
    assert(finished == 1);
}
