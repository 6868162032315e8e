"""Under RMC's model, each structure's edges are enough for a small client, and it fails without one of them."""

import shutil

import pytest

from tests.command import ROOT
from tests.explorer.programs import command

LOCK = """
library::%s guard;
int count;
void one() { guard.lock(); count++; guard.unlock(); }
void other() { guard.lock(); count++; guard.unlock(); }
void check() { assert(count == 2); }
"""
SHARED_LOCK = """
library::rwlock guard;
int left, right;
void one() { guard.lock(); left = right = 1; guard.unlock(); }
void other() { guard.lock_shared(); assert(left == right); guard.unlock_shared(); }
void check() {}
"""
RING = """
library::Ring<1> ring;
void one() { if (ring.push(1)) ring.push(2); }
void other() { std::uint64_t word; for (unsigned n = 1; n <= 2 && ring.pop(word); n++) assert(word == n); }
void check() {}
"""
COUNTED = """
library::%s<int, 2> shared;
int letter;
void one() { letter = 1; shared.push(7); }
void other() { int value; if (shared.pop(value)) assert(value == 7 && letter == 1); }
void check() {}
"""
EPOCH = """
library::EpochDomain domain;
library::Participant *self = new library::Participant(domain), *peer = new library::Participant(domain);
library::%s<int> shared;
int letter;
void one() { letter = 1; shared.push(%s); }
void other() { int value; if (shared.pop(*peer, value)) assert(value == 7 && letter == 1); }
void check() {}
"""
BOUNDED = """
library::BoundedQueue<2> queue;
int letter;
void one() { letter = 1; queue.push(7); }
void other() { std::uint64_t word; if (queue.pop(word)) assert(word == 7 && letter == 1); }
void check() {}
"""
RACED_DEQUE = """
library::Deque deque;
bool filled = (deque.push(1), deque.push(2), true);
std::uint64_t taken, stolen;
void one() { deque.take(taken); }
void other() { deque.steal(stolen); deque.steal(stolen); }
void check() { assert(taken != stolen); }
"""
GROWING_DEQUE = """
library::Deque deque(1);
int letter;
void one() { letter = 1; deque.push(1); deque.push(2); }
void other() { std::uint64_t word; if (deque.steal(word)) assert(word == 1 && letter == 1); }
void check() {}
"""
CLIENTS = {  # by the header's name, and after a dash the case
    "deque-raced": (RACED_DEQUE, "PEDGE_HERE(read_top, read_bottom);"),
    "deque-growing": (GROWING_DEQUE, "VEDGE(pre, replace);"),
    "queue_bounded": (BOUNDED, "XEDGE_HERE(check, owned);"),
    "ring": (RING, "XEDGE(take, vacate);"),
    "rwlock": (SHARED_LOCK, "XEDGE_HERE(take, entered);"),
    "qspinlock": (LOCK % "qspinlock", "XEDGE_HERE(watch, entered);"),
    "stack_counted": (COUNTED % "CountedStack", "XEDGE_HERE(read_top, owned);"),
    "queue_counted": (COUNTED % "CountedQueue", "VEDGE(pre, link);"),
    "stack_epoch": (EPOCH % ("EpochStack", "7"), "VEDGE(pre, publish);"),
    "queue_epoch": (EPOCH % ("EpochQueue", "*self, 7"), "VEDGE(pre, link);"),
}
# The real one counts, so no round of a spin loop would be idle.
WAITER = "#pragma once\nnamespace library { struct waiter { void pause() noexcept {} }; }\n"
# The explorer cannot run `new Slot[size]`.
CIRCLE = """#pragma once
namespace library { template <typename Slot> struct Circle {
    Circle(std::size_t size, Circle *) : mask(size - 1) {}
    std::size_t mask;
    Slot slots[2]{};
}; }
"""


def explore(folder, name, without=None):
    for part in ("rmc", "common"):
        shutil.copytree(ROOT / "fixtures" / "library" / part, folder / part)
    (folder / "common" / "waiter.hpp").write_text(WAITER)
    (folder / "common" / "circle.hpp").write_text(CIRCLE)
    if without:
        for header in (folder / "rmc").iterdir():
            header.write_text(header.read_text().replace(without, ""))
    includes = f'#include <cassert>\n#include "rmc/{name.partition("-")[0]}.hpp"\n'
    (client := folder / "client.cpp").write_text(includes + CLIENTS[name][0])
    return command(client, "--thread=one", "--thread=other", "--after=check", "--unroll=1", "--time-limit=300")


@pytest.mark.parametrize("name", CLIENTS)
def test_the_edges_are_enough(name, tmp_path):
    done = explore(tmp_path, name)
    assert done.status == 0, done


@pytest.mark.parametrize("name", CLIENTS)
def test_the_client_needs_an_edge(name, tmp_path):
    done = explore(tmp_path, name, without=CLIENTS[name][1])
    assert done.status == 1, done
    assert "`assert(" in done.out
