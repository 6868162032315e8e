// BUG 1: status.
#include <cassert>
#include <iostream>
#include <memory_resource>
#include <random>
#include <thread>
#include <typeinfo>

struct Left { virtual ~Left() {} };
struct Right { virtual ~Right() {} };
struct Both : Left, virtual Right {};

int main(int, char **) {
    Both both;
    Left alone, *left = &both, *other = &alone;
    assert(dynamic_cast<Right *>(left) == &both && !dynamic_cast<Both *>(other));
    assert(typeid(*left) == typeid(Both) && typeid(int) != typeid(const char *));

    std::pmr::monotonic_buffer_resource arena;
    assert(arena.allocate(8) != arena.allocate(8));
    assert(std::hash<void *>()(left) != std::hash<void *>()(other));
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    std::random_device device;
    std::cout << std::this_thread::get_id() << device();
    return BUG;
}
