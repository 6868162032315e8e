// BUG 1: free. BUG 2: exception is thrown.
#include <cassert>
#include <future>
#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

int main() {
    auto owner = std::make_shared<std::vector<int>>(2, 7);
    std::weak_ptr<std::vector<int>> observer = owner;
    int *first = owner->data();
    auto sum = std::async(std::launch::async, [observer] {
        auto held = observer.lock();
        return held ? held->at(BUG == 2 ? 2 : 1) : 7;
    });
    owner.reset();
    assert(sum.get() == 7);
    assert(BUG != 1 || *first == 7);

    std::unordered_map<int, std::string> names;
    names[3] = "a name too long to be kept inline " + std::to_string(42);
    assert(names[3].ends_with("e 42"));
}
