"""Where a program has a meaning by itself, the machine and a real compiler must agree."""

import subprocess
from pathlib import Path

import pytest

import rmc_lsp
from rmc_lsp.explorer.program import Ending
from tests.explorer.machine.alone import HEADS, build, run
from tests.support.tools import require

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
    "bit_fields": """struct b { unsigned a : 3; int s : 5; unsigned long w : 40; };
        union u { uint32_t i; char c[4]; };
        void t(void) { struct b x, *h = malloc(sizeof *h); x.a = 9 - 2; x.s = -7; assert(x.a == 7 && x.s == -7);
        *h = x; h->w = 1UL << 39; assert(h->s == -7 && h->w >> 39 == 1); union u v; v.i = 0x01020304;
        v.c[1] = 9; assert(v.c[0] == 4 && v.i == 0x01020904); }""",
    "floats": """double d = 1.5; float f = 0.1f; void t(void) { assert(d * 2 == 3 && f != 0.1 && (int)-d == -1);
        assert(__builtin_fabs(-d) == d && (float)d / 4 == 0.375f && d * d + 1 > 3); double zero = d - d;
        double nan = zero / zero; assert(nan != nan && !(nan < 1) && 1 / zero > 1e308); long n = -3;
        assert(n + d == -1.5 && (unsigned long)(d * 1e19 / 1.5) == 10000000000000000000UL); }""",
    "builtins": """unsigned x = 0x00f0; int big = 2147483647; void t(void) { int r; unsigned char c;
        assert(__builtin_popcount(x) == 4 && __builtin_clz(x) == 24 && __builtin_ctz(x) == 4);
        assert(__builtin_bswap32(x) == 0xf0000000 && __builtin_add_overflow(big, 1, &r) && r < 0 && abs(-big) == big);
        assert(__builtin_mul_overflow(x, 2, &c) && c == 0xe0 && !__builtin_sub_overflow(big, 1, &r));
        unsigned __int128 w = (unsigned __int128)x << 100; assert(w / x >> 100 == 1); __builtin_prefetch(&x);
        typedef int v4 __attribute__((vector_size(16))); v4 a = {1, 2, 3, x}; a += a; assert(a[3] == 480); }""",
    "jumps": """int n = 3; void t(void) { static void *to[] = {&&one, &&two}; int sum = 0, row[n];
        for (int i = 0; i < n; i++) row[i] = i; goto *to[row[1]]; one: sum += 10; two: sum++; if (sum < 5) goto one;
        assert(sum == 12); int k = 5; switch (n) { do { case 2: sum++; case 3: sum++; } while (--k); }
        assert(sum == 21 && (n > 2 && k == 0 ? 1 : 0)); int a = 1, b = 2;
        for (int i = 0; i < 3; i++) { int c = a; a = b; b = c; } assert(a == 2 && b == 1 && a++ + b == 3); }""",
    "large": """struct big { long v[40]; }; char zeros[1 << 24]; struct big g;
        struct big bump(struct big b) { b.v[39]++; return b; } __thread int mine = 4;
        void t(void) { struct big l = bump(bump(g)); assert(l.v[39] == 2 && !g.v[39] && !zeros[1 << 23]);
        char s[200]; memset(s, 7, sizeof s); s[70] = 1; memmove(s + 3, s, 150); assert(s[73] == 1 && s[70] == 7);
        assert(mine++ == 4 && mine == 5); }""",
    "long_doubles": """long most = INT64_MAX; double tenth = 0.1;
        void t(void) { long double m = most, third = 1 / (m - (most - 3)); assert(m - 1 < m && (long)m == most);
        assert(third == 1.0L / 3 && (double)third == 1.0 / 3 && -third * 3 == -1 && tenth > 0.1L && !(m - m)); }""",
    "variadic": """long sum(int n, ...) { va_list list; va_start(list, n); long s = 0;
        while (n--) s += va_arg(list, int); s += va_arg(list, double); va_end(list); return s; }
        void t(void) { assert(sum(3, 1, -2, 30, 4.0) == 33); }""",
    "wide_atomics": """struct two { long a, b; }; struct odd { char c; int i; }; struct three { long v[3]; };
        _Atomic struct two p; _Atomic struct three q; _Atomic struct odd o; int m = 5;
        void t(void) { struct two e = {0, 1}, d = {2, 3}; assert(!atomic_compare_exchange_strong(&p, &e, d) && !e.b);
        assert(atomic_compare_exchange_strong(&p, &e, d)); e = p; assert(e.b == 3); struct three x = {{1, 2, 3}};
        struct three y = atomic_exchange(&q, x); assert(!y.v[2] && !atomic_compare_exchange_strong(&q, &y, x));
        assert(y.v[2] == 3); struct odd s = o, n; n.c = 1; n.i = 2; assert(atomic_compare_exchange_strong(&o, &s, n));
        assert(__atomic_fetch_nand(&m, 4, 0) == 5 && m == ~4); }""",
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
    "virtuals": """struct a { virtual int f() { return 1; } virtual ~a() {} }; struct c { virtual int g() = 0; };
        int gone; struct b : a, c { int v = 7; int f() override { return 2; } int g() override { return v; }
        ~b() { gone++; } }; struct local { int v = 3; ~local() { gone++; } }; thread_local local mine;
        void t() { b *o = new b; a *x = o; c *y = o; int (a::*m)() = &a::f; assert((x->*m)() == 2 && y->g() == 7);
        auto add = [&](int n) { return n + o->v + mine.v; }; assert(add(1) == 11); delete x; assert(gone == 1); }""",
}
PROGRAMS = [pytest.param(text, "c", id=name) for name, text in C_PROGRAMS.items()]
PROGRAMS += [pytest.param(text, "cpp", id=name) for name, text in CPP_PROGRAMS.items()]


def endings(machine):
    return {(trace.end.ending, trace.end.reason) for trace in run(machine) if trace.end}


@pytest.mark.parametrize(("text", "suffix"), PROGRAMS)
def test_it_agrees_with_a_compiler(text, suffix, tmp_path):
    assert endings(build(text, ["t"], suffix)) == {(Ending.DONE, "")}
    source, include = tmp_path / f"program.{suffix}", Path(rmc_lsp.__file__).parent / "include"
    source.write_text(f"{HEADS[suffix]}{text}\nint main(void) {{ t(); }}")
    compiler = require("gcc" if suffix == "c" else "g++")
    subprocess.run([compiler, "-I", include, source, "-latomic", "-o", tmp_path / "out"], check=True)
    subprocess.run([tmp_path / "out"], check=True)


def test_x87s_long_double():
    assert endings(build(C_PROGRAMS["long_doubles"], ["t"], target="x86")) == {(Ending.DONE, "")}


@pytest.mark.parametrize("target", ["x86", "power", "riscv"])
@pytest.mark.parametrize("name", ["copies", "large", "variadic", "wide_atomics"])
def test_each_targets_calling_convention_in_the_prefix(name, target):
    machine = build(C_PROGRAMS[name] + "int main(void) { t(); }", target=target)
    assert [(trace.steps, trace.end.ending, trace.end.reason) for trace in run(machine)] == [([], Ending.DONE, "")]
