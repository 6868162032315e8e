"""A generated C++ project: one source file and its headers, with and without RMC forms."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import ROOT, Figure, time_check

_COMMON = """\
#pragma once
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#if defined(__aarch64__) || defined(__powerpc64__)
#define CACHE_LINE 128
#else
#define CACHE_LINE 64
#endif
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define CHECK(condition) do { if (UNLIKELY(!(condition))) fail(#condition, __LINE__); } while (0)
void fail(const char *what, int line);
"""
_HEADER = """\
#ifndef PART_@_H
#define PART_@_H
#include "common.h"

namespace part@ {

// A pointer with a mark in its low bit.
template <typename T> class marked {
    std::uintptr_t bits_ = 0;

public:
    marked() = default;
    explicit marked(T *pointer) : bits_(reinterpret_cast<std::uintptr_t>(pointer)) {}
    T *get() const { return reinterpret_cast<T *>(bits_ & ~std::uintptr_t(1)); }
    T *operator->() const { return get(); }
    bool is_marked() const { return bits_ & 1; }
};

struct alignas(CACHE_LINE) record {
    int key;
    long total;
    record *next;
};

template <typename T, std::size_t Size> class window {
public:
    using value_type = T;

    void add(T value) {
        CHECK(count_ <= Size);
        if (count_ == Size) {
            for (std::size_t i = 1; i < Size; ++i)
                items_[i - 1] = std::move(items_[i]);
            --count_;
        }
        items_[count_++] = std::move(value);
    }
    const T *begin() const { return items_; }
    const T *end() const { return items_ + count_; }

private:
    T items_[Size];
    std::size_t count_ = 0;
};

enum class state { idle, busy, done };

inline long weigh(const record &item, state now) {
    switch (now) {
    case state::idle:
        return 0;
    case state::busy:
        return item.total / 2 + @;
    default:
        return item.total;
    }
}

} // namespace part@
#endif
"""
_PLAIN = """
// Adds up the records that pass a threshold.
long summarise@(const std::vector<PART::record> &records, long threshold) {
    PART::window<long, 8> recent;
    long sum = 0;
    for (const auto &item : records) {
        CHECK(item.key >= 0);
        if (item.total > threshold && item.next != nullptr) {
            recent.add(PART::weigh(item, PART::state::busy));
        } else {
            sum -= item.key * @;
        }
    }
    auto scale = [&](long value) { return value * threshold; };
    for (long value : recent)
        sum += scale(value);
    return sum;
}
"""
_TAGGED = """
class channel@ {
    rmc::atomic<PART::record *> top_;
    rmc::atomic<PART::marked<PART::record>> current_;
    rmc::atomic<unsigned> front_, back_;
    int slots_[64 + @];

public:
    void push(PART::record *fresh) {
        VEDGE(link, attach);
        PART::record *top = top_;
        do {
            L(link, fresh->next = top);
        } while (!L(attach, top_.compare_exchange_weak(top, fresh)));
    }

    long find(int key) {
        XEDGE_HERE(look, use);
        auto handle = L(look, current_.load());
        if (handle.is_marked())
            return -@;
        return L(use, handle->key) == key ? L(use, handle->total) : 0;
    }

    bool send(int value) {
        XEDGE(check, fill);
        VEDGE(fill, announce);
        unsigned back = back_;
        if (back - L(check, front_) == 64 + @)
            return false;
        L(fill, slots_[back % (64 + @)] = value);
        L(announce, back_ = back + 1);
        return true;
    }

    int receive() {
        XEDGE(check, take);
        XEDGE(take, free);
        unsigned front = front_;
        while (L(check, back_) == front)
            CHECK(front != @);
        int value = L(take, slots_[front % (64 + @)]);
        L(free, front_ = front + 1);
        return value;
    }
};
"""
_LINES, _HEADERS, _TAGGED_FUNCTIONS, _FUNCTIONS_IN_A_CLASS = 2000, 30, 20, 4
_FILES = 40


def untagged(scratch: Path, runs: int) -> Iterator[Figure]:
    (scratch / "empty.cpp").write_text("")
    empty = time_check(scratch / "empty.cpp", runs, tagged=0)
    measured = time_check(write_project(scratch / "plain", scale=1, tagged=False), runs, tagged=0)
    yield Figure("an empty file", empty.seconds, "s")
    yield Figure("2,000 lines, 30 headers, no RMC form", measured.seconds, "s", goal=0.5)


def project(scratch: Path, runs: int) -> Iterator[Figure]:
    small, large = (
        time_check(write_project(scratch / str(scale), scale, tagged=True), runs, _TAGGED_FUNCTIONS * scale)
        for scale in (1, 10)
    )
    yield Figure("2,000 lines, 30 headers, 20 tagged functions", small.seconds, "s", goal=3)
    yield Figure("ten times that", large.seconds, "s")
    yield Figure("ten times that, over once", large.seconds / small.seconds, "times", goal=15)
    yield Figure("ten times that, peak memory", large.megabytes, "MiB", goal=476)  # 500 MB


def many_files(scratch: Path, runs: int) -> Iterator[Figure]:
    text = (ROOT / "fixtures/cases/barriers.c").read_text()
    for number in range(_FILES):
        # Functions that are equal share a plan, so each file's get names of their own.
        renamed = re.sub(r"(?m)^(\w[^(\n]*\w)\(", rf"\1_{number}(", text)
        (scratch / f"{number}.c").write_text(renamed)
    alone, shared = (time_check(scratch, runs, one_core=one_core).seconds for one_core in (True, False))
    yield Figure(f"{_FILES} files like barriers.c, on one core", alone, "s")
    yield Figure(f"the same, on {len(os.sched_getaffinity(0))} cores", shared, "s")


def write_project(folder: Path, scale: int, tagged: bool) -> Path:
    parts = _HEADERS * scale - 1

    def numbered(template: str, number: int) -> str:
        return template.replace("PART::", f"part{number % parts}::").replace("@", str(number))

    folder.mkdir()
    (folder / "common.h").write_text(_COMMON)
    for number in range(parts):
        (folder / f"part{number}.h").write_text(numbered(_HEADER, number))
    text = "".join(f'#include "part{number}.h"\n' for number in range(parts))
    if tagged:
        classes = range(_TAGGED_FUNCTIONS * scale // _FUNCTIONS_IN_A_CLASS)
        text += "#include <rmc++.h>\n" + "".join(numbered(_TAGGED, number) for number in classes)
    functions = (_LINES * scale - text.count("\n")) // _PLAIN.count("\n") + 1
    (folder / "main.cpp").write_text(text + "".join(numbered(_PLAIN, number) for number in range(functions)))
    return folder / "main.cpp"
