"""The steps that RMC's forms and fences become."""

import pytest

from rmc_lsp.explorer.program import Kind
from rmc_lsp.ir.instructions import Order
from tests.explorer.machine.alone import build, run, run_each

JUMPS = {
    "L(a, rmc_store(&x, 1)); rmc_store(&x, 2);": ["a", ""],
    "LS(a, { L(b, rmc_store(&x, 1)); rmc_store(&x, 2); });": ["ab", "a"],
    "LS(a, { rmc_store(&x, 1); goto out; }); out: rmc_store(&x, 2);": ["a", ""],
    "goto in; LS(a, { rmc_store(&x, 1); in: rmc_store(&x, 2); }); rmc_store(&x, 3);": ["a", ""],
    "for (;;) { LS(a, { rmc_store(&x, 1); break; }); } rmc_store(&x, 2);": ["a", ""],
    "leave(); rmc_store(&x, 2);": ["r", ""],
    "LS(a, leave()); LS(b, {});": ["ar", "b"],
}


@pytest.mark.parametrize("suffix", ["c", "cpp"])
def test_an_action_is_a_stretch_of_the_text(suffix):
    prelude = "rmc_int x; void leave(void) { LS(r, { rmc_store(&x, 1); return; }); }"
    traces = run_each(JUMPS, prelude, suffix)
    tags = {body: ["".join(each.tag for each in step.actions) for step in traces[body].steps] for body in JUMPS}
    assert tags == JUMPS


def test_a_callee_lies_within_its_callers_actions():
    machine = build(
        """rmc_int x; static inline void f(void) { XEDGE(a, a); L(a, rmc_store(&x, 1)); }
        void t(void) { VEDGE_HERE(a, b); LS(a, { f(); f(); }); LS(b, {}); VEDGE(pre, post); }""",
        ["t"],
    )
    scoped, first, second, nothing, barrier = run(machine)[1].steps
    assert [each[:2] for each in first.actions] == [("t", "a"), ("f", "a")]
    assert first.actions[0] == second.actions[0]
    assert first.actions[1] != second.actions[1]
    assert (nothing.kind, [each.tag for each in nothing.actions]) == (Kind.NOTHING, ["b"])
    assert [(*rule.functions, rule.scoped, rule.number) for rule in machine.rules] == [
        ("f", False, 0),
        ("t", True, 1),
        ("t", False, 2),
    ]
    assert (scoped.declares, barrier.declares) == (("t", 1), ("t", 2))
    assert [(each.name, each.tags) for each in machine.tagged_functions] == [("f", ("a",)), ("t", ("a", "b"))]


def test_a_templates_instances_have_one_rule():
    machine = build(
        """template <class T> void put(rmc::atomic<T> &x) { VEDGE(pre, w); L(w, x = 1); }
        rmc::atomic<int> i; rmc::atomic<long> l; void t() { put(i); put(l); }""",
        ["t"],
        "cpp",
    )
    (rule,), (function,) = machine.rules, machine.tagged_functions
    assert rule.functions == function.symbols == {step.actions[0].function for step in run(machine)[1].steps}
    assert len(rule.functions) == 2


def test_a_scoped_edge_that_main_passes_before_it_makes_a_thread_is_declared():
    text = """rmc_int x; void *idle(void *p) { return p; } int main(void) { VEDGE_HERE(a, b); pthread_t t;
        pthread_create(&t, 0, idle, 0); L(a, rmc_store(&x, 1)); L(b, rmc_store(&x, 2)); }"""
    assert [step.kind for step in run(build(text))[0].steps][:2] == [Kind.DECLARATION, Kind.SPAWN]


@pytest.mark.parametrize("suffix", ["c", "cpp"])
def test_only_a_whole_copy_of_a_given_value_is_taken(suffix):
    cases = ["int v = get(); int w = LTAKE(in, v); (void)w;", "int v = get() + x; int w = LTAKE(in, v); (void)w;"]
    copied, computed = run_each(cases, "int x; int get(void) { return LGIVE(out, x); }", suffix).values()
    assert [step.takes for step in copied.steps] == [None, copied.steps[0].actions[0]]
    assert [step.takes for step in computed.steps] == [None, None]


def test_fences():
    cases = {
        "rmc_push(); rmc_push_here();": [Kind.PUSH, Kind.PUSH_HERE],
        "atomic_thread_fence(memory_order_release); atomic_signal_fence(memory_order_seq_cst);": [Order.RELEASE],
        '__asm__ volatile("dmb ish; dmb ishld; dmb ishst; yield" ::: "memory");': [Order.SEQ_CST, Order.ACQUIRE],
        '__asm__ volatile("lock; addl $0,(%%rsp)" ::: "memory");': [Order.SEQ_CST],
        '__asm__ volatile("dmb ish");': [],
        'int v = 4; __asm__ volatile("" : "+r"(v) :: "memory"); assert(v == 4); rmc_push();': [Kind.PUSH],
    }
    for body, trace in run_each(cases).items():
        assert [step.order if step.kind is Kind.FENCE else step.kind for step in trace.steps] == cases[body]


def test_names_and_values():
    machine = build(
        """struct node { long v; volatile int n; } node; volatile _Bool done; volatile unsigned u;
        struct { struct node *volatile slots[2]; } ring;
        void t(void) { ring.slots[1] = &node; ring.slots[0] = 0; struct node *h = malloc(sizeof *h); h->n = -3;
        done = 1; u = -1; ring.slots[0] = (void *)((uintptr_t)h | 1); struct { atomic_int next; } self; self.next = 2; }
        """,
        ["t"],
    )
    assert [(machine.name_of(step), machine.show(step.value, step)) for step in run(machine)[1].steps] == [
        ("ring.slots[1]", "&node"),
        ("ring.slots[0]", "NULL"),
        ("node#1.n", "-3"),
        ("done", "true"),
        ("u", "4294967295"),
        ("ring.slots[0]", "&node#1|1"),
        ("self.next", "2"),
    ]
    assert (machine.thread_name(1), machine.thread_key(1)) == ("t", (0,))
