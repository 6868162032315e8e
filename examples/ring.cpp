// A queue for one producer and one consumer, in plain C++11. See docs/atomics.md.
#include <atomic>
#include <cassert>
#include <thread>

class Ring {
public:
    bool put(int item) {
        unsigned back = tail.load();
        if (back - head.load() == size)
            return false;
        items[back % size] = item;
        tail.store(back + 1);
        return true;
    }

    bool get(int &item) {
        unsigned front = head.load();
        if (front == tail.load())
            return false;
        int found = items[front % size];
        head.store(front + 1);
        item = found;
        return true;
    }

private:
    static constexpr unsigned size = 2;
    int items[size];
    std::atomic<unsigned> head{0}, tail{0};
};

// rmc: explore
int main() {
    static Ring ring;
    std::thread producer([] {
        for (int item = 1; item <= 3; item++)
            while (!ring.put(item)) {}
    });
    for (int expected = 1, item; expected <= 3; expected++) {
        while (!ring.get(item)) {}
        assert(item == expected);
    }
    producer.join();
}
