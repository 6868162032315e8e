// Calls every probe on one thread, and checks that it did its work. The last round is the one that is counted.
#include <cstdint>

#include "deque.hpp"
#include "epoch.hpp"
#include "qspinlock.hpp"
#include "queue_bounded.hpp"
#include "queue_counted.hpp"
#include "queue_epoch.hpp"
#include "rcu_list.hpp"
#include "ring.hpp"
#include "rwlock.hpp"
#include "seqlock.hpp"
#include "stack_counted.hpp"
#include "stack_epoch.hpp"
#include "trace.hpp"

static library::EpochDomain domain;
static library::Participant self(domain);
static std::uint64_t out;

// Each file of probes has a namespace, since their type aliases clash.
namespace ring {
#include "probes/ring.cpp"
void call(std::uint64_t value) {
    static Ring ring;
    EXPECT(TRACE(ring_push, &ring, value));
    EXPECT(TRACE(ring_pop, &ring, &out) && out == value);
}
}  // namespace ring

namespace queue_bounded {
#include "probes/queue_bounded.cpp"
void call(std::uint64_t value) {
    static Queue queue;
    EXPECT(TRACE(queue_bounded_push, &queue, value));
    EXPECT(TRACE(queue_bounded_pop, &queue, &out) && out == value);
}
}  // namespace queue_bounded

namespace deque {
#include "probes/deque.cpp"
// The take leaves a value behind, so it has no thief to race.
void call(std::uint64_t value) {
    static library::Deque deque;
    TRACE(deque_push, &deque, value);
    TRACE(deque_push, &deque, value + 1);
    EXPECT(TRACE(deque_take, &deque, &out) && out == value + 1);
    EXPECT(TRACE(deque_steal, &deque, &out) && out == value);
}
}  // namespace deque

namespace stack_counted {
#include "probes/stack_counted.cpp"
void call(std::uint64_t value) {
    static Stack stack;
    EXPECT(TRACE(stack_counted_push, &stack, value));
    EXPECT(TRACE(stack_counted_pop, &stack, &out) && out == value);
}
}  // namespace stack_counted

namespace queue_counted {
#include "probes/queue_counted.cpp"
void call(std::uint64_t value) {
    static Queue queue;
    EXPECT(TRACE(queue_counted_push, &queue, value));
    EXPECT(TRACE(queue_counted_pop, &queue, &out) && out == value);
}
}  // namespace queue_counted

namespace epoch {
#include "probes/epoch.cpp"
void call() {
    TRACE(epoch_pin, &self);
    TRACE(epoch_unpin, &self);
}
}  // namespace epoch

namespace stack_epoch {
#include "probes/stack_epoch.cpp"
void call(std::uint64_t value) {
    static Stack stack;
    TRACE(stack_epoch_push, &stack, value);
    EXPECT(TRACE(stack_epoch_pop, &stack, &self, &out) && out == value);
}
}  // namespace stack_epoch

namespace queue_epoch {
#include "probes/queue_epoch.cpp"
void call(std::uint64_t value) {
    static Queue queue;
    TRACE(queue_epoch_push, &queue, &self, value);
    EXPECT(TRACE(queue_epoch_pop, &queue, &self, &out) && out == value);
}
}  // namespace queue_epoch

namespace qspinlock {
#include "probes/qspinlock.cpp"
void call() {
    static library::qspinlock lock;
    TRACE(qspinlock_lock, &lock);
    TRACE(qspinlock_unlock, &lock);
}
}  // namespace qspinlock

namespace rwlock {
#include "probes/rwlock.cpp"
void call() {
    static library::rwlock lock;
    TRACE(rwlock_lock_shared, &lock);
    TRACE(rwlock_unlock_shared, &lock);
    TRACE(rwlock_lock, &lock);
    TRACE(rwlock_unlock, &lock);
}
}  // namespace rwlock

namespace seqlock {
#include "probes/seqlock.cpp"
void call(long value) {
    static library::seqlock<pair> lock;
    pair written{value, -value}, read{};
    TRACE(seqlock_write, &lock, &written);
    TRACE(seqlock_read, &lock, &read);
    EXPECT(read.first == value && read.second == -value);
}
}  // namespace seqlock

namespace rcu_list {
#include "probes/rcu_list.cpp"
// The search and the removal go to the last of four nodes.
void call(long value) {
    rcu readers;
    rcu_list list;
    rcu_list::node nodes[4];
    for (long key = 0; key < 4; key++) {
        nodes[key].key = key;
        nodes[key].value = value + key;
        TRACE(rcu_list_insert, &list, &nodes[key]);
    }
    TRACE(rcu_list_enter, &readers, 0);
    EXPECT(TRACE(rcu_list_search, &list, 0) == value);
    TRACE(rcu_list_quiesce, &readers, 0);
    TRACE(rcu_list_leave, &readers, 0);
    EXPECT(TRACE(rcu_list_remove, &list, 0) == &nodes[0]);
    TRACE(rcu_list_synchronize, &readers);
}
}  // namespace rcu_list

int main() {
    for (int round = 1; round <= 2; round++) {
        ring::call(100 + round);
        queue_bounded::call(800 + round);
        deque::call(900 + round);
        stack_counted::call(200 + round);
        queue_counted::call(300 + round);
        epoch::call();
        stack_epoch::call(400 + round);
        queue_epoch::call(500 + round);
        qspinlock::call();
        rwlock::call();
        seqlock::call(600 + round);
        rcu_list::call(700 + round);
    }
}
