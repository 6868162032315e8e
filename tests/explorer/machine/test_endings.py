"""How a thread ends: in a failure, at what cannot be run, in a spin or at the bound."""

from functools import cache

import pytest

from rmc_lsp.explorer.program import Ending, Kind, StaleError
from rmc_lsp.ir.experiment import Fault
from rmc_lsp.ir.instructions import Order
from tests.explorer.machine.alone import HEADS, build, run, run_each

FAILURES = {
    "assert(x  ==  1);": (Fault.ASSERTION, "`assert(x == 1)` fails"),
    "abort();": (Fault.ASSERTION, "abort"),
    "p->after = 1;": (Fault.UNDEFINED, "null pointer"),
    "x = 1 / x;": (Fault.UNDEFINED, "divides by zero"),
    "x = 1 << (x + 32);": (Fault.UNDEFINED, "shifts"),
    "s.slots[x + 2] = 1;": (Fault.UNDEFINED, "out of bounds"),
    "(&x)[-1] = 1;": (Fault.UNDEFINED, "out of bounds of `x`"),
    "(&x)[x + (1 << 26)] = 1;": (Fault.UNDEFINED, "out of bounds"),
    "int u; if (u) x = 1;": (Fault.UNDEFINED, "not initialised"),
    "int u; if (u == x) x = 1;": (Fault.UNDEFINED, "not initialised"),
    "int u; switch (u) { case 1: x = 1; }": (Fault.UNDEFINED, "not initialised"),
    "int *u; *u = 1;": (Fault.UNDEFINED, "not initialised"),
    "for (int i = 0; i < 2; i++) { int u; if (i) x = u + 1; u = 1; id(&u); }": (Fault.UNDEFINED, "not initialised"),
    "int *h = malloc(4); x = *h + 1;": (Fault.UNDEFINED, "not initialised"),
    "atomic_int *h = malloc(4); ++*h;": (Fault.UNDEFINED, "not initialised"),
    "atomic_int *h = malloc(4); int e = 0; atomic_compare_exchange_strong(h, &e, 1);": (Fault.UNDEFINED, "initialised"),
    '*(char *)id("text") = 1;': (Fault.UNDEFINED, "constant"),
    "((void (*)(void))p)();": (Fault.UNDEFINED, "calls a null pointer"),
    "__builtin_unreachable();": (Fault.UNDEFINED, "unreachable"),
    "atomic_fetch_add((atomic_int *)((char *)&s + 2), 1);": (Fault.UNDEFINED, "misaligned"),
    "__builtin_trap();": (Fault.UNDEFINED, "traps"),
    "free(id(&x));": (Fault.UNDEFINED, "no allocation returned"),
    "int *h = malloc(4); free(h); *h = 1;": (Fault.USE_AFTER_FREE, "is used after it was freed on line"),
    "int *h = malloc(4); free(h); free(h);": (Fault.DOUBLE_FREE, "is freed again"),
    "int *q; { int inner = 1; q = &inner; } x = *q;": (Fault.USE_AFTER_FREE, "`inner` is used after its lifetime"),
    "int *h = malloc(4); for (;;) { if (flag) break; free(h); }": (Fault.DOUBLE_FREE, "is freed again"),
}
REFUSALS = {
    "other();": "`other` has no definition",
    "x = elsewhere;": "`elsewhere` has no definition",
    '__asm__ volatile("svc 0");': "the assembly `svc 0`",
    '__asm__ volatile("1: wfe; b 1b");': "the assembly `wfe`",
    "__builtin_nontemporal_store(1, &x);": "non-temporal",
    "pthread_cleanup_push(free, 0); pthread_exit(0); pthread_cleanup_pop(0);": "cleanup handler",
    "x = __builtin_log(x);": "domain or range in `log`",
    "void *signal(int, void *); signal(2, id);": "a handler",
    '__asm__ volatile("" : "=r"(x));': "an output",
    "long double wide = x; x = 1 / wide;": "long double",
    "static long w; __atomic_store_n(&w, 1, 0); __atomic_store_n((int *)&w, 1, 0);": "different sizes",
}
# Each loop has `flag` and `other` to itself, and they are shared.
LOOPS = {
    "while (!rmc_load(&flag));": (Ending.SPINNING, 1),
    "while (!get(&flag));": (Ending.SPINNING, 1),
    "while (!get(&flag) && !get(&other));": (Ending.SPINNING, 2),
    "while (rmc_exchange(&flag, 0) == 0);": (Ending.SPINNING, 1),
    "while (rmc_fetch_add(&flag, 1) < 9);": (Ending.BOUND, 3),
    "for (int i = 0; i < 9 && !get(&flag); i++);": (Ending.BOUND, 3),
    "for (;;) rmc_store(&flag, 1);": (Ending.BOUND, 3),
    "for (int i = 0; i < 9; i++) rmc_fetch_add(&flag, 1);": (Ending.DONE, 9),
    "for (int i = 0; i < 9; i++) assert(rmc_fetch_add(&flag, 1) == i);": (Ending.DONE, 9),
    "for (int i = 0; i < 3; i++) while (rmc_fetch_add(&flag, 1) % 3 < 2);": (Ending.DONE, 9),
    "int s = 0; for (int i = 0; i < 500; i++) s += i;": (Ending.DONE, 0),
    "for (int i = 0; i < 500; i++) sched_yield();": (Ending.DONE, 0),
    "struct pace p = {500}; drain(&p);": (Ending.DONE, 0),
    "recurse(&flag);": (Ending.BOUND, 3),
    "for (;;);": (Ending.SPINNING, 0),
    "static int never; while (!never);": (Ending.SPINNING, 0),
    "static rmc_int never; for (int n = 0; !rmc_load(&never);) if (++n % 8 == 0) sched_yield();": (Ending.SPINNING, 0),
    "static rmc_int never; while (!L(a, rmc_load(&never)));": (Ending.SPINNING, 2),
    "for (unsigned n = 0; !get(&flag);) if (++n % 64 == 0) sched_yield();": (Ending.SPINNING, 1),
    "for (int n = 1; !get(&flag); n *= 2) for (volatile int i = 0; i < n; i++);": (Ending.SPINNING, 1),
    "struct pace p = {0}; while (!get(&flag)) wait_a_little(&p);": (Ending.SPINNING, 1),
    "int turns = 0; while (!get(&flag)) turns++; assert(turns < 6);": (Ending.BOUND, 3),
    "struct pace p = {0}; while (!get(&flag)) { wait_a_little(&p); assert(p.spins < 6); }": (Ending.BOUND, 3),
    "int copy[2]; do for (int i = 0; i < 2; i++) copy[i] = get(&other); while (!get(&flag));": (Ending.SPINNING, 3),
    "while (!get(&flag)) free(malloc(1));": (Ending.SPINNING, 1),
    "again: if (!get(&flag)) { int scratch = 1; id(&scratch); goto again; }": (Ending.SPINNING, 1),
    "static rmc_int row[9]; for (int i = 0; i < 9; i++) if (rmc_exchange(&row[i], 1)) break;": (Ending.DONE, 9),
    "static rmc_int row[9]; for (int i = 0; i < 9; i++) if (L(a, rmc_load(&row[i]))) break;": (Ending.DONE, 9),
}
PRELUDE = """int x; struct { int slots[2], after; } s, *p; atomic_int flag; void other(void); extern int elsewhere;
    void *id(void *q) { return q; }"""
LOOP_PRELUDE = """int get(rmc_int *f) { if (rmc_load(f)) return 1; return 0; } void id(void *q) {}
    void recurse(rmc_int *f) { if (!get(f)) recurse(f); } struct pace { unsigned spins; };
    void wait_a_little(struct pace *p) { if (++p->spins % 64 == 0) sched_yield(); }
    void drain(struct pace *p) { while (p->spins) { p->spins--; sched_yield(); } }"""


@cache
def endings():
    return run_each([*FAILURES, *REFUSALS], PRELUDE)


@cache
def loops():
    start = "static rmc_int flag, other; rmc_store(&flag, 0); rmc_store(&other, 0); "
    return dict(zip(LOOPS, run_each([start + body for body in LOOPS], LOOP_PRELUDE).values(), strict=True))


@pytest.mark.parametrize("body", FAILURES)
def test_failures(body):
    end, (fault, reason) = endings()[body].end, FAILURES[body]
    assert (end.ending, end.fault) == (Ending.FAILED, fault)
    assert reason in end.reason


@pytest.mark.parametrize("body", REFUSALS)
def test_what_is_not_supported_names_its_place(body):
    end = endings()[body].end
    assert end.ending is Ending.UNSUPPORTED
    assert REFUSALS[body] in end.reason
    assert end.span.line == (HEADS["c"] + PRELUDE).count("\n") + 2 + list(endings()).index(body)


@pytest.mark.parametrize("body", LOOPS)
def test_loops(body):
    trace = loops()[body]
    assert (trace.end.ending, len(trace.steps) - 2) == LOOPS[body]


def test_a_spin_says_how_many_steps_repeat():
    assert loops()["while (!get(&flag) && !get(&other));"].end.cycle == 2
    assert loops()["for (;;);"].end.cycle == 0


def test_a_counter_in_memory_stops_being_ignored_once_it_is_seen_to_matter():
    machine = build(
        LOOP_PRELUDE + "rmc_int flag; void set(void) { rmc_store(&flag, 0); } void t(void) { struct pace p = {0};"
        "while (!get(&flag)) wait_a_little(&p); assert(p.spins < 6); }",
        ["set", "t"],
    )
    assert run(machine)[2].end.ending is Ending.SPINNING
    with pytest.raises(StaleError):
        machine.start().after().child().after(1)
    assert run(machine)[2].end.ending is Ending.BOUND


def test_a_buffer_stops_being_ignored_once_it_is_read_before_it_is_overwritten():
    machine = build(
        LOOP_PRELUDE + "rmc_int flag; void set(void) { rmc_store(&flag, 0); } void t(void) { int waited = 0;"
        "id(&waited); while (!get(&flag)) waited = 1; assert(!waited); }",
        ["set", "t"],
    )
    assert len(run(machine)[2].steps) == 1
    with pytest.raises(StaleError):
        machine.start().after().child().after(1)
    assert machine.start().after().child().after(0).after(1).next.ending is Ending.FAILED


def test_a_retry_after_a_spurious_failure_is_a_spin():
    machine = build(
        """struct n { struct n *next; } node; _Atomic(struct n *) top; void look(void) { assert(!node.next); }
        void t(void) { struct n *old = 0;
        do node.next = old; while (!atomic_compare_exchange_weak(&top, &old, &node)); }
        """,
        ["t", "look"],
    )
    assert [step.kind for step in run(machine)[1].steps] == [Kind.WRITE, Kind.UPDATE]
    end = machine.start().child().after().after(0, spuriously=True).after().next
    assert (end.ending, end.cycle) == (Ending.SPINNING, 2)


def test_a_program_without_threads_shows_its_weak_compare_exchange():
    (main,) = run(build("atomic_int x; int main(void) { int e = 0; atomic_compare_exchange_weak(&x, &e, 1); }"))
    assert [(step.kind, step.is_weak) for step in main.steps] == [(Kind.UPDATE, True)]


def test_a_throw_is_not_supported():
    end = run(build("void t() { throw 1; }", ["t"], "cpp"))[1].end
    assert (end.ending, end.span.line) == (Ending.UNSUPPORTED, HEADS["cpp"].count("\n") + 1)


def test_a_function_that_only_the_loader_would_call_is_refused():
    text = 'void f(void) {} __attribute__((section(".init_array"))) void (*early)(void) = f; int main(void) {}'
    assert ".init_array" in run(build(text))[0].end.reason


def test_gccs_test_and_set_only_acquires():
    trace = run(build("int lock; void t(void) { __sync_lock_test_and_set(&lock, 1); }", ["t"]))[1]
    assert [step.order for step in trace.steps] == [Order.ACQUIRE]
