"""The machine, one thread at a time. Where a program has a meaning by itself, a real compiler must agree."""

import subprocess
from pathlib import Path

import pytest

import rmc_lsp
from rmc_lsp.analysis.options import Options
from rmc_lsp.analysis.programs import ProgramError, load_program
from rmc_lsp.ir.instructions import Order
from rmc_lsp.model.program import End, Ending, Kind, UnsupportedError
from rmc_lsp.workspace.files import Snapshot
from tests.tools import require

HEADS = {
    "c": "#include <assert.h>\n#include <stdlib.h>\n#include <stdint.h>\n#include <stdatomic.h>\n#include <rmc.h>\n",
    "cpp": "#include <cassert>\n#include <array>\n#include <atomic>\n#include <cstdint>\n#include <rmc++.h>\n",
}


def load(text, suffix="c", thread="t", unroll=2):
    path = f"/nowhere/program.{suffix}"
    return load_program(path, Snapshot({path: HEADS[suffix] + text}), Options(), [thread], None, unroll)


def run(machine):
    """The steps of the first thread when it runs alone, and its end."""
    memory, steps, point = {}, [], machine.threads[0].start
    while not isinstance(step := point.next, End):
        steps.append(step)
        read = None
        if step.kind in (Kind.READ, Kind.UPDATE):
            read = memory.get(step.location, machine.initial(step.location))
        if step.kind is Kind.WRITE:
            memory[step.location] = step.value
        elif step.kind is Kind.UPDATE and (written := point.written(read)):
            memory[step.location] = written[0]
        point = point.after(read)
    return steps, step


C_PROGRAMS = {
    "widths": """unsigned char b = 250; short s = -3; uint64_t w = 1;
        void t(void) { b += 10; assert(b == 4 && b < 256); assert(s / 2 == -1 && s % 2 == -1 && s >> 1 == -2);
        w <<= 40; assert(w == 0x10000000000 && (int)w == 0); assert(!(-1 < 1u)); _Bool f = 256; assert(f == 1);
        long l = -1; assert((unsigned long)l > 5 && (~0UL & w) == w);
        switch (b) { case 3: assert(0); case 4: s = 9; break; default: assert(0); } assert(s == 9); }""",
    "initialisers": """struct p { char c; long v[2]; }; struct p a[] = {{1, {2, 3}}, [2] = {.v[1] = 7}};
        long *q = &a[0].v[1]; int one[1] = {5}; int grid[2][3] = {{1}, {4, 5, 6}}; struct p z = {0};
        void t(void) { assert(sizeof a / sizeof a[0] == 3 && sizeof(struct p) == 24); assert(*q == 3 && q[-1] == 2);
        assert(a[1].c == 0 && a[2].v[1] == 7); int i = 0; assert(one[i] == 5 && grid[1][2] == 6 && !grid[0][1]);
        struct p l = {.c = 2}; assert(l.c == 2 && l.v[1] == 0 && z.v[0] == 0); assert(q - a[0].v == 1); }""",
    "copies": """typedef struct { int x, y; } pair; pair g = {1, 2};
        static inline pair swap(pair p) { return (pair){p.y, p.x}; }
        void t(void) { pair l = g; l.x = 5; g = swap(l); assert(g.x == 2 && g.y == 5 && swap(g).x == 5);
        pair m = g.x ? l : g; assert(m.x == 5); }""",
    "calls": """int fact(int n) { return n ? n * fact(n - 1) : 1; } void set(int *p, int v) { *p = v; }
        int next(void) { static int n = 4; return n++; } int (*fp)(int) = fact;
        void t(void) { int x; set(&x, fp(5)); assert(x == 120); next(); assert(next() == 5); }""",
    "updates": """rmc_uint n; atomic_int c = 3; int a[3]; _Atomic(int *) p = a;
        void t(void) { assert(rmc_fetch_sub(&n, 1) == 0 && rmc_load(&n) == 0xffffffffu); int e = 2;
        assert(!atomic_compare_exchange_strong(&c, &e, 9) && e == 3 && atomic_compare_exchange_strong(&c, &e, 9));
        c += 2; assert(c++ == 11 && atomic_exchange(&c, 0) == 12); p++; assert(p == &a[1]); }""",
    "heap": """struct n { int v; struct n *next; }; struct n *head;
        void t(void) { for (int i = 0; i < 5; i++) { struct n *n = malloc(sizeof *n); n->v = i; n->next = head;
        head = n; } assert(head->next->v == 3); uintptr_t m = (uintptr_t)head | 1;
        assert((m & 1) && ((struct n *)(m & ~(uintptr_t)1))->v == 4); int *z = calloc(2, sizeof(int));
        assert(z[1] == 0); free(z); }""",
}
CPP_PROGRAMS = {
    "members": """struct lock { rmc::atomic<bool> held{false}; int uses = 2;
        void take() { XEDGE(a, post); while (L(a, held.exchange(true))) {} uses++; }
        void drop() { VEDGE(pre, r); L(r, held = false); } }; lock l; lock many[2];
        void t() { l.take(); assert(l.held && l.uses == 3); l.drop(); assert(!l.held && many[1].uses == 2); }""",
    "templates": """template <class T, int N> class ring { T slots[N]; rmc::atomic<unsigned> front{0}, back{0};
        public: bool put(const T &v) { unsigned b = back; if (b - front == N) return false;
        VEDGE(w, p); L(w, slots[b % N] = v); L(p, back = b + 1); return true; }
        bool get(T &out) { unsigned f = front; if (f == back) return false; out = slots[f % N]; front = f + 1;
        return true; } }; ring<long, 1> r; ring<unsigned char, 2> s;
        template <class T> T twice(T v) { return v + v; }
        void t() { long v = 0; assert(r.put(7) && !r.put(8) && r.get(v) && v == 7); assert(s.put(1) && s.put(2));
        assert(twice<unsigned char>(200) == 144 && twice(200) == 400); }""",
    "objects": """namespace n { int count = 1; struct guard { int &r; guard(int &x) : r(x) { r++; }
        ~guard() { r *= 10; } }; } struct base { int a = 1; }; struct node : base { node *next; int v;
        node(int x) : next(nullptr), v(x) {} }; node first(4); rmc::atomic<node *> head{&first};
        int &pick(int &x) { return x; } int f() { return 1; } int f(int) { return 2; }
        void t() { { n::guard g(n::count); } assert(n::count == 20); node *m = new node(5); node *e = nullptr;
        assert(!head.compare_exchange_strong(e, m) && e == &first && e->v == 4 && e->a == 1); pick(m->v) = 6;
        assert(m->v == 6 && f() == 1 && f(0) == 2); delete m; }""",
    "statics": """int x; int bump() { x++; return 1; } const int k = bump(); int &r = (bump(), x);
        struct early { early() { x *= 5; } } e; template <class T> struct box { T v; }; box<int[2]> a; box<int[3]> b;
        void t() { assert(x == 10 && k == 1 && sizeof a == 8 && sizeof b == 12); }""",
    "arrays": """constexpr int size() { return 3; } int a[size()] = {1, 2}; std::array<int, 2> b{{4, 5}};
        std::atomic<int> c(2); struct pair { int x, y; }; pair p{1, 2}; rmc::atomic<int> flags[2];
        pair flip(pair q) { return pair{q.y, q.x}; } auto three() { return 3; }
        void t() { int sum = 0; for (int v : a) sum += v; assert(sum == three() && b[1] == 5 && sizeof(a) == 12);
        assert(c.fetch_add(1, std::memory_order_acq_rel) == 2 && ++c == 4); p = flip(p); assert(p.x == 2);
        static int s = 7; int l[2] = {1}; assert(s == 7 && l[1] == 0 && flags[1] == 0 && sizeof(pair) == 8); }""",
}
PROGRAMS = [pytest.param(text, "c", id=name) for name, text in C_PROGRAMS.items()]
PROGRAMS += [pytest.param(text, "cpp", id=name) for name, text in CPP_PROGRAMS.items()]


@pytest.mark.parametrize(("text", "suffix"), PROGRAMS)
def test_it_agrees_with_a_compiler(text, suffix, tmp_path):
    end = run(load(text, suffix))[1]
    assert (end.ending, end.reason) == (Ending.DONE, "")
    source, include = tmp_path / f"program.{suffix}", Path(rmc_lsp.__file__).parent / "include"
    source.write_text(f"{HEADS[suffix]}{text}\nint main(void) {{ t(); }}")
    subprocess.run(
        [require("gcc" if suffix == "c" else "g++"), "-I", include, source, "-o", tmp_path / "out"], check=True
    )
    subprocess.run([tmp_path / "out"], check=True)


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("assert(x == 1);", "`assert(x == 1)` fails"),
        ("p->after = 1;", "null pointer"),
        ("x = 1 / x;", "divides by zero"),
        ("x = 1 << (x + 32);", "shifts"),
        ("s.slots[x + 2] = 1;", "out of bounds"),
        ("(&x)[-1] = 1;", "out of bounds"),
        ("int u; if (u) x = 1;", "not initialised"),
        ("p = malloc(sizeof *p); x = p->after + 1;", "not initialised"),
        ("abort();", "`abort` is called"),
    ],
)
def test_failures(body, reason):
    end = run(load(f"int x; struct {{ int slots[2], after; }} s, *p; void t(void) {{ {body} }}"))[1]
    assert end.ending is Ending.FAILED
    assert reason in end.reason


@pytest.mark.parametrize(
    ("declarations", "body", "suffix"),
    [
        ("void other(void);", "other();", "c"),
        ("extern int e;", "x = e;", "c"),
        ("float f;", "x = f;", "c"),
        ("", "x = 1.5;", "c"),
        ("union { int i; char c; } u;", "u.i = 1;", "c"),
        ("struct { int b : 3; } s;", "s.b = 1;", "c"),
        ("", "*(char *)&x = 1;", "c"),
        ("", "x = (intptr_t)&x % 3;", "c"),
        ("", '__asm__ volatile("nop" ::: "memory");', "c"),
        ("atomic_int a;", "atomic_load_explicit(&a, x);", "c"),
        ("", "x = LTAKE(a, x);", "c"),
        ("struct b { virtual void f() {} } o;", "o.f();", "cpp"),
        ("", "throw 1;", "cpp"),
        ("", "} __attribute__((constructor)) void early(void) { x = 1;", "c"),
        ("", "} __attribute__((constructor)) void early() { x = 1;", "cpp"),
        ("", "auto f = [] { x = 1; }; f();", "cpp"),
        ("int &r = x;", "r = 1;", "cpp"),
    ],
)
def test_what_is_not_supported_names_its_place(declarations, body, suffix):
    with pytest.raises(UnsupportedError) as raised:
        run(load(f"int x; {declarations} void t() {{\n{body}\n}}", suffix))
    assert raised.value.span.line == HEADS[suffix].count("\n") + 2


@pytest.mark.parametrize(
    ("body", "ending", "count"),
    [
        ("while (!rmc_load(&flag));", Ending.SPINNING, 1),
        ("while (!get());", Ending.SPINNING, 1),
        ("while (rmc_exchange(&flag, 0) == 0);", Ending.SPINNING, 1),
        ("while (rmc_fetch_add(&flag, 1) < 9);", Ending.BOUND, 3),
        ("for (int i = 0; i < 9 && !get(); i++);", Ending.BOUND, 3),
        ("for (;;) rmc_store(&flag, 1);", Ending.BOUND, 3),
        ("for (int i = 0; i < 9; i++) rmc_fetch_add(&flag, 1);", Ending.DONE, 9),
        ("for (int i = 0; i < 3; i++) while (rmc_fetch_add(&flag, 1) % 3 < 2);", Ending.DONE, 9),
        ("int s = 0; for (int i = 0; i < 500; i++) s += i;", Ending.DONE, 0),
        ("if (!get()) t();", Ending.BOUND, 3),
    ],
)
def test_loops(body, ending, count):
    helper = "rmc_int flag; int get(void) { if (rmc_load(&flag)) return 1; return 0; }"
    steps, end = run(load(f"{helper} void t(void) {{ {body} }}"))
    assert (end.ending, len(steps)) == (ending, count)


@pytest.mark.parametrize("suffix", ["c", "cpp"])
def test_a_callee_lies_within_its_callers_actions(suffix):
    text = """int x; static inline void f() { XEDGE(a, a); L(a, x = 1); }
        void t() { VEDGE_HERE(a, b); LS(a, { f(); f(); }); LS(b, {}); }"""
    machine = load(text, suffix)
    declaration, first, second, nothing = run(machine)[0]
    assert declaration.declares == ("t", 0)
    assert [each[:2] for each in first.actions] == [("t", "a"), ("f", "a")]
    assert first.actions[0] == second.actions[0]
    assert first.actions[1] != second.actions[1]
    assert (nothing.kind, [each.tag for each in nothing.actions]) == (Kind.NOTHING, ["b"])
    assert {(rule.function, rule.scoped) for rule in machine.rules} == {("t", True), ("f", False)}


@pytest.mark.parametrize(("suffix", "prefix"), [("c", "rmc_"), ("cpp", "rmc::")])
def test_pushes_and_fences(suffix, prefix):
    text = f"void t() {{ {prefix}push(); {prefix}push_here(); __atomic_thread_fence(__ATOMIC_RELEASE); }}"
    push, *fences = run(load(text, suffix))[0]
    assert push.kind is Kind.PUSH
    assert [(each.kind, each.order) for each in fences] == [(Kind.FENCE, Order.SEQ_CST), (Kind.FENCE, Order.RELEASE)]


def test_a_compare_exchange_that_succeeds_leaves_expected_alone():
    steps = run(load("rmc_int a; int e; void t(void) { rmc_compare_exchange(&a, &e, 1); }"))[0]
    assert [step.kind for step in steps] == [Kind.READ, Kind.UPDATE]


def test_an_operand_is_read_once():
    steps = run(load("int x, y; void t() { int r = x + L(a, y); }", "cpp"))[0]
    assert [step.kind for step in steps] == [Kind.READ, Kind.READ]


def test_an_edge_from_pre_to_post_is_declared_where_it_stands():
    steps = run(load("int x; void t(void) { x = 1; VEDGE(pre, post); x = 2; }"))[0]
    assert [step.kind for step in steps] == [Kind.WRITE, Kind.DECLARATION, Kind.WRITE]


def test_names():
    machine = load("""struct r { int *slots[2]; int n; } ring; int node;
        void t(void) { ring.slots[1] = &node; ring.slots[0] = 0; struct r *h = malloc(sizeof *h); h->n = 3; }""")
    shown = [(machine.name_of(step.location), machine.show(step.value)) for step in run(machine)[0]]
    assert shown == [("ring.slots[1]", "&node"), ("ring.slots[0]", "NULL"), ("t#1.n", "3")]


@pytest.mark.parametrize("suffix", ["c", "cpp"])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("void u() {}", "no function `t`"),
        ("void t(int n) {}", "has parameters"),
        ("void t() { XEDGE(a, b); }", "no tag"),
    ],
)
def test_bad_programs(text, message, suffix):
    with pytest.raises(ProgramError, match=message):
        load(text, suffix)
