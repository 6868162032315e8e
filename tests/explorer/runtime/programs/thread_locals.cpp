// BUG 1: assert.
#include <atomic>
#include <cassert>
#include <thread>

std::atomic<int> alive;
struct Tracked {
    Tracked *self = this;
    Tracked() { alive++; }
    ~Tracked() { alive--; }
};
struct Pair { int first, second; };
int two() { return 2; }

thread_local Tracked global;
thread_local Pair pair{two(), two()};
template <typename> struct Holder { static inline thread_local Tracked member; };

void use() {
    thread_local Tracked local;
    assert(local.self == &local && global.self == &global && Holder<int>::member.self == &Holder<int>::member);
    assert(pair.second++ == 2);
}

int main() {
    use();
    std::thread([] {
        use();
        assert(alive == (BUG ? 3 : 6));
    }).join();
    assert(alive == 3);
}
