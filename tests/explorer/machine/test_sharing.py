"""Which accesses are steps, and how one process tells another."""

import pickle

import pytest

from rmc_lsp.explorer.loading.compiler import compile_program
from rmc_lsp.explorer.machine.machine import Machine
from rmc_lsp.explorer.program import Ending, Kind
from tests.explorer.machine.alone import HEADS, build, run

ACCESSES = (Kind.READ, Kind.WRITE, Kind.UPDATE, Kind.FREE)


def accesses(machine):
    traces = run(machine)
    assert {trace.end.ending for trace in traces} == {Ending.DONE}
    return [
        [f"{step.kind.name.lower()} {machine.name_of(step)}" for step in trace.steps if step.kind in ACCESSES]
        for trace in traces
    ]


def test_only_what_conflicts_is_a_step():
    text = """int setting = 3, both, own[2]; void a(void) { own[0] = setting; both = own[0]; }
        void b(void) { own[1] = setting; assert(both == own[1]); }"""
    assert accesses(build(text, ["a", "b"])) == [[], ["write both"], ["read both"]]


def test_a_copy_is_a_step_for_each_shared_cell():
    text = """struct s { int x, y; char rest[100]; } g;
        void a(void) { struct s l = {1, 2, {3}}; g = l; assert(*g.rest); }
        void b(void) { assert(g.y == 2 && g.x == 1); }"""
    assert accesses(build(text, ["a", "b"]))[1:] == [["write g.x", "write g.y"], ["read g.y", "read g.x"]]


def test_a_narrower_access_splits_a_plain_cell_and_extracts_from_an_atomic_one():
    text = """union { long whole; int half[2]; } p, q;
        void a(void) { p.whole = 5L << 32; __atomic_store_n(&q.whole, 6L << 32, 0); }
        void b(void) { assert(p.whole && p.half[1] == 5 && q.half[1] == 6); q.half[0] = 1; assert(q.whole % 2); }"""
    writer, reader = run(build(text, ["a", "b"]))[1:]
    assert writer.values == [0, 5, 6 << 32]
    assert reader.values == [0, 5, 5, 6 << 32, 6 << 32, 6 << 32 | 1, 6 << 32 | 1]
    assert reader.end.ending is Ending.DONE


FREEING = """int *p; __attribute__((constructor)) void make(void) { p = malloc(4); *p = 1; }
    void look(void) { assert(*p); } void drop(void) { free(p); }"""


@pytest.mark.parametrize("threads", [["look", "drop"], ["drop", "look"]])
def test_a_free_conflicts_with_a_read(threads):
    assert dict(zip(threads, accesses(build(FREEING, threads))[1:], strict=True)) == {
        "look": ["read make#1"],
        "drop": ["free make#1"],
    }


def test_a_free_after_every_join_conflicts_only_with_another_free():
    assert accesses(build(FREEING, ["look"], after="drop")) == [[], []]
    assert accesses(build(FREEING, ["drop"], after="drop")) == [["free make#1"], ["free make#1"]]


def test_each_life_of_a_local_that_another_thread_reaches_has_its_own_address():
    text = """void *set(void *p) { *(int *)p = 1; return 0; }
        void once(void) { int v = 0; pthread_t t; pthread_create(&t, 0, set, &v); pthread_join(t, 0); assert(v); }
        void t(void) { once(); once(); }"""
    machine = build(text, ["t"])
    assert accesses(machine)[1] == ["write v", "read v", "free v"] * 2
    assert len({step.block for step in run(machine)[1].steps if step.kind is Kind.FREE}) == 2


def test_a_point_gives_the_same_branch_each_time_and_branches_do_not_mix():
    machine = build("atomic_int x, out; int own; void t(void) { own++; int seen = x; out = own += seen; }", ["t"])
    run(machine)
    read = machine.start().child()
    assert [read.after(value).next.value for value in (5, 7)] == [6, 8]
    assert read.after(5) is read.after(5)


def machines(text, threads):
    compiled = compile_program("/nowhere/p.c", threads, buffers={"/nowhere/p.c": HEADS["c"] + text})
    return [Machine(compiled, 2, lambda: None) for _ in range(2)]


@pytest.mark.parametrize(
    ("text", "is_void"),
    [
        ("int x; void look(void) { assert(!x); } void drop(void) { x = 1; }", True),
        ("int x, y; void look(void) { assert(!x); } void drop(void) { y = !x; }", False),
        (FREEING, True),
    ],
)
def test_lessons_from_two_processes_are_put_together(text, is_void):
    here, there = machines(text, ["look", "drop"])
    here.start().child()
    there.start().after().child()
    assert here.learn(pickle.loads(pickle.dumps(there.lessons()))) is is_void
    assert not here.learn(here.lessons())
    assert (getattr(here.start().child().next, "kind", None) is Kind.READ) is is_void


def test_a_heap_block_takes_its_type_from_where_it_is_put():
    text = """struct s { int x, y; static void *operator new(decltype(sizeof 0) size) { return malloc(size); } };
        s *own, *global, *aligned; void *bare;
        void make() { own = new s; global = (s *)malloc(8); bare = malloc(8);
        s *local; int failed = posix_memalign((void **)&local, 8, 8); aligned = local; }
        int early = (make(), 0); void t() { own->y = global->y = aligned->y = ((s *)bare)->y = 1; }"""
    names = accesses(build("#include <stdlib.h>\n" + text, ["t", "t"], "cpp"))[1]
    assert [name for name in names if "#" in name] == ["write make#1+4", *(f"write s#{n}.y" for n in (1, 2, 3))]
