"""Advice on orders, judged by making its edits and exploring the result."""

import json
import re

import pytest

from rmc_lsp.analysis.exploration.experiment import Inquiry
from rmc_lsp.analysis.exploration.order_edits import edited, edits_for
from rmc_lsp.analysis.options import Options
from rmc_lsp.explorer.limits import Limits
from rmc_lsp.frontend.annotations import read_experiment
from rmc_lsp.workspace.files import Snapshot
from rmc_lsp.workspace.flags import Flag
from tests.explorer.programs import FIXTURES
from tests.support.command import ROOT, report, write

LIBRARY = ROOT / "fixtures" / "library"


def inquire(path, texts=None, flags=()):
    files = Snapshot(texts or {})
    words = (re.findall(r"// rmc: explore (.*)", files.text(str(path))) or [""])[0].split()
    options = Options(flags=tuple(Flag(option, str(value), "") for option, value in flags))
    return Inquiry(str(path), files, options, read_experiment(words), Limits(120))


def with_changes(inquiry, changes):
    text_of = Snapshot().text
    edits = [edits_for(each, text_of, inquiry.is_cplusplus) for each in changes]
    assert all(edits)
    return edited([edit for each in edits for edit in each], text_of)


def cost(path, *flags):
    return sum(each["existing_cost"] for each in report("--atomics", path, *flags)["functions"])


@pytest.mark.parametrize(
    "name", ["grown_array_relaxed.c", "hazard_release_store.cpp", "lost_wakeup_hang.cpp", "refcount_acquire_only.cpp"]
)
def test_a_repair_passes_and_is_no_dearer_than_the_known_one(name, tmp_path):
    source = FIXTURES / "programs" / name
    (inquiry := inquire(source)).suggest()
    write(tmp_path, {name: with_changes(inquiry, inquiry.found.stronger)[str(source)]})
    assert inquire(tmp_path / name).found.passed
    assert cost(source) < cost(tmp_path / name) <= cost(source, "-DFIXED")


@pytest.mark.parametrize("name", ["ring", "rwlock", "stack_counted"])
def test_seq_cst_relaxes_to_no_more_than_the_well_chosen_orders(name, tmp_path):
    client, flags = LIBRARY / "clients" / f"{name}.cpp", [("-I", LIBRARY / "standard"), ("-D", "LIBRARY_SEQ_CST")]
    (inquiry := inquire(client, flags=flags)).find_weaker_orders()
    texts = with_changes(inquiry, inquiry.found.weaker)
    assert inquire(client, texts, flags).found.passed
    sources = {str(each): each.read_text() for each in LIBRARY.glob("*/*.?pp")} | texts
    write(tmp_path, {path.removeprefix(f"{LIBRARY}/"): text for path, text in sources.items()})
    header = f"standard/{name}.hpp"
    assert cost(tmp_path / header, "-DLIBRARY_SEQ_CST") <= cost(LIBRARY / header)


def test_fences_are_offered_where_they_save_more():
    flags = [("-I", LIBRARY / "standard"), ("-D", "LIBRARY_SEQ_CST")]
    (inquiry := inquire(LIBRARY / "clients" / "rcu_list.cpp", flags=flags)).find_weaker_orders()
    inquiry.try_fences_for_orders()
    assert not any(each.side for each in inquiry.found.weaker)
    assert {each.stated.order for each in inquiry.found.with_fences if each.side} >= {"seq_cst"}


MESSAGE = """// rmc: explore writer reader
#include <assert.h>
#include <%s>
%s
int data;
void writer(void) {
    data = 1;
    %s;
}
void reader(void) {
    if (%s) assert(data);
}
"""
WRAPPERS = """std::atomic<int> flag; constexpr auto strong = std::memory_order_seq_cst; \
int inner(std::memory_order how) { return flag.load(how); } int outer(int, std::memory_order o) { return inner(o); }"""


@pytest.mark.parametrize(
    ("header", "declarations", "before", "after"),
    [
        (
            "atomic",
            WRAPPERS,
            ("flag.store(1)", "outer(0, strong)"),
            ("flag.store(1, std::memory_order_release)", "outer(0, std::memory_order_acquire)"),
        ),
        (
            "stdatomic.h",
            "atomic_int flag;\n#define GET(o) atomic_load_explicit(&flag, memory_order_##o)",
            ("atomic_exchange(&flag, 1)", "GET(seq_cst)"),
            ("atomic_exchange_explicit(&flag, 1, memory_order_release)", "GET(acquire)"),
        ),
        (
            "stddef.h",
            "int flag, zero;",
            ("__atomic_compare_exchange_n(&flag, &zero, 1, 0, 5, 5)", "__atomic_load_n(&flag, __ATOMIC_SEQ_CST)"),
            (
                "__atomic_compare_exchange_n(&flag, &zero, 1, 0, __ATOMIC_RELEASE, __ATOMIC_RELAXED)",
                "__atomic_load_n(&flag, __ATOMIC_ACQUIRE)",
            ),
        ),
    ],
    ids=["constants and wrappers", "macros", "builtins"],
)
def test_an_order_is_changed_where_it_is_written(tmp_path, header, declarations, before, after):
    source = tmp_path / ("a.cpp" if header == "atomic" else "a.c")
    source.write_text(MESSAGE % (header, declarations, *before))
    (inquiry := inquire(source)).find_weaker_orders()
    assert (
        with_changes(inquiry, inquiry.found.weaker)[str(source)].strip()
        == (MESSAGE % (header, declarations, *after)).strip()
    )


def test_the_report_gives_each_orders_place_and_saving(explore):
    text = MESSAGE % (
        "stdatomic.h",
        "atomic_int flag;",
        "flag = 1",
        "atomic_load_explicit(&flag, memory_order_acquire)",
    )
    assert explore(text, "--redundant", "--target=x86", "--target=power").out.splitlines()[1:] == [
        "These orders can be weaker, all at once. That holds only for this client, and --unroll 4.",
        "  test.c:8: make the store `release`, not `seq_cst`",
        "      saves x86 1 xchg · power 1 sync → 1 lwsync",
    ]
    [change] = json.loads(explore(text, "--redundant", "--target=power", "--format=json").out)["weaker"]
    assert (change["line"], change["was"], change["order"], change["saves"]) == (
        8,
        "seq_cst",
        "release",
        {"power": 300},
    )


def test_volatile_accesses_are_repaired_with_fences(explore):
    done = explore(MESSAGE % ("stddef.h", "volatile int flag;", "flag = 1", "flag"), "--suggest")
    assert done.out.splitlines()[-2:] == [
        "  test.c:8: add a `release` fence before the store",
        "  test.c:11: add an `acquire` fence after the load",
    ]


def test_the_orders_inside_the_standard_library_are_left_alone(explore):
    text = MESSAGE % ("mutex", "std::mutex guard; int flag;", "guard.lock(), flag = 1, guard.unlock()", "0")
    assert json.loads(explore(text, "--redundant", "--format=json", name="a.cpp").out)["weaker"] == []


TWO_FLAGS = """std::atomic<int> flag, other; using enum std::memory_order; \
template <std::memory_order O> int get(std::atomic<int> &from) { return from.load(O); } \
struct Held { std::atomic<int> &from; std::memory_order how; int get() { return from.load(how); } }; \
int swap(int value, std::memory_order how) { int old = flag.load(how); flag.store(value, how); return old; }"""


@pytest.mark.parametrize(
    "test", ["get<seq_cst>(other), get<acquire>(flag)", "(Held{other, seq_cst}.get(), Held{flag, acquire}.get())"]
)
def test_text_that_gives_several_orders_is_not_relaxed(explore, test):
    text = MESSAGE % ("atomic", TWO_FLAGS, "other.store(1, relaxed), flag.store(1, release)", test)
    assert explore(text, "--redundant", "-std=c++20", name="a.cpp").out.splitlines()[1:] == [
        "No order can be weaker.",
        "Not judged, because one argument gives several orders there: a.cpp:4.",
    ]


def test_an_argument_of_both_a_load_and_a_store_is_repaired_with_fences(explore):
    text = MESSAGE % ("atomic", TWO_FLAGS, "swap(1, relaxed)", "swap(0, relaxed)")
    found = json.loads(explore(text, "--suggest", "-std=c++20", "--format=json", name="a.cpp").out)
    assert [(each["operation"], each["order"]) for each in found["stronger"]] == [
        ("fence", "release"),
        ("fence", "acquire"),
    ]


def test_two_loads_on_one_line_are_told_apart(explore):
    test = "atomic_load(&other) && atomic_load(&flag)"
    text = MESSAGE % ("stdatomic.h", "atomic_int flag, other;", "flag = 1, other = 1", test)
    lines = [line for line in explore(text, "--redundant").out.splitlines() if "test.c:11" in line]
    assert [line.split(",")[0] for line in lines] == ["  test.c:11: at column 9", "  test.c:11: at column 32"]


def test_a_program_with_no_order_to_judge_is_not_called_minimal(explore):
    fenced = "__sync_synchronize(), flag = 1", "flag && (__sync_synchronize(), 1)"
    assert "nothing to judge" in explore(MESSAGE % ("stddef.h", "volatile int flag;", *fenced), "--redundant").out
