"""Which dependencies count, and that finding them lists no paths."""

import pytest

from rmc_lsp.planner.encode import Encoder
from rmc_lsp.planner.facts import facts_of
from rmc_lsp.planner.plan import Request
from rmc_lsp.planner.shrink import shrink
from rmc_lsp.targets import TARGETS
from tests.support.snippets import fenced, function_of, result_of, used

INDEXED = "XEDGE_HERE(a, b); int i = READ(a, x); {} return L(b, table[{}]);"
POINTED = "XEDGE_HERE(a, b); struct item *p = READ(a, first); {}"


@pytest.mark.parametrize(
    "index",
    [
        "i",
        "i + 1",
        "63 - i",
        "i & 63",
        "i % 10",
        "i >> 2",
        "i / 8",
        "i % c",
        "i * 3",
        "i + i",
        "i ^ c",
        "i ^ (i >> 4)",
        "i - (i & 1)",
        "-i",
    ],
)
def test_arithmetic_carries_data(index):
    assert used(INDEXED.format("", index), "armv7") == {"data": 1}


@pytest.mark.parametrize(
    ("before", "index"),
    [
        ("", "i - i"),
        ("", "i ^ i"),
        ("", "i & 0"),
        ("", "i * 0"),
        ("", "i % 1"),
        ("", "i / c"),
        ("", "i / 10"),
        ("", "c % i"),
        ("", "(long)((long long)i << 32) >> 16"),
        ("", "i | -1"),
        ("", "(i & 1) & 2"),
        ("", "(i & 63) >> 6"),
        ("", "(unsigned char)(i << 8)"),
        ("", "i + (c - i)"),
        ("", "i + -i"),
        ("", "(unsigned)i << 31 << 1"),
        ("", "i & ~i"),
        ("int j = i;", "j - i"),
        ("int j = i + 1;", "j - i"),
        ("int zero = 0;", "i & zero"),
        ("enum { NONE };", "i & NONE"),
        ("", "sizeof i"),
        ("", "(i, 3)"),
        ("keep(&i);", "i"),
        ("i = 3;", "i"),
        ("i &= 3; i += 1; i >>= 4;", "i"),
        ("__builtin_assume(i == 0);", "i"),
    ],
)
def test_a_look_alike_carries_none(before, index):
    assert fenced(INDEXED.format(before, index), "armv7") == {"dmb": 1}


@pytest.mark.parametrize(
    "use",
    [
        "if (p == &spare) return L(b, p->key);",
        "if (p != &spare) return 0; return L(b, p->key);",
        "if (!(p != &spare)) return L(b, p->key);",
        "int same = p == &spare; if (same) return L(b, p->key);",
        "struct item *q = p; if (q == &spare) return L(b, p->key);",
        "int *key = &p->key; if (p == &spare) return L(b, *key);",
        "if (&p->value == &plain) return L(b, p->key);",
        "switch ((uintptr_t)p) { case 4096: return L(b, p->key); }",
    ],
)
def test_a_value_found_equal_to_another_may_be_replaced_by_it(use):
    assert fenced(POINTED.format(use), "armv7") == {"dmb": 0.5}


@pytest.mark.parametrize(
    "use",
    [
        "if (p != &spare) return L(b, p->key);",
        "if (p) return L(b, p->key);",
        'assert(p && "found"); return L(b, p->key);',
        "int *keys = &p->key; int at = c % p->value; return L(b, keys[at]);",
        "if (p->key == c) return L(b, p->value);",
        "if (((uintptr_t)p & 1) == 0) return L(b, p->key);",
        "struct item *n; while ((n = rmc_load(&p->next))) p = n; return L(b, p->key);",
        "return L(b, (c ? p : p + 1)->key);",
    ],
)
def test_other_comparisons_leave_the_dependency(use):
    assert fenced(POINTED.format(use), "armv7") == {}


@pytest.mark.parametrize(
    "branch",
    [
        "if (r || 1) WRITE(b, y);",
        "int t = r || 1; if (t) WRITE(b, y);",
        "if (r) {} WRITE(b, y);",
        "if (r) WRITE(b, y); else WRITE(b, y);",
        "if (r == r) WRITE(b, y);",
        "long long wide = (unsigned)r; if (wide >= 0) WRITE(b, y);",
        "if (r) __builtin_unreachable(); WRITE(b, y);",
        "if (r) c = 1; else c = 2; L(b, rmc_store(&y, c));",
        "if (r) c = 1; WRITE(b, y);",
        "if (r) { c = 1; WRITE(b, y); } else { d = 2; WRITE(b, y); } return c + d;",
        "int *p = &plain; if (r) L(b, *p = 1); else L(b, p[0] = 1);",
        "if (r & 0) plain = 1; WRITE(b, y);",
    ],
)
def test_a_branch_that_would_vanish_is_no_ctrl(branch):
    assert "added ctrl" in fenced(f"XEDGE_HERE(a, b); int r = READ(a, x); {branch}", "armv7")


def through_callee(callee, use):
    """The plan for a use of `i`, which an inlined callee makes from the value read."""
    helper = f"static inline unsigned pass(unsigned r) {{ {callee} }}"
    return fenced(f"XEDGE_HERE(a, b); unsigned i = pass(READ(a, x)); {use}", "armv7", declarations=helper)


@pytest.mark.parametrize(
    ("callee", "carries"),
    [
        ("return r & ~1u;", True),
        ("return (r + 1) % 10;", True),
        ("return r * 0x61C88647u >> 26;", True),
        ("if (!r) __builtin_trap(); return r;", True),
        ("return ((r & 3) + 1) >> 4;", False),
        ("return (r & 255) * 3 % 3;", False),
        ("return (r & r) ^ r;", False),
        ("return (r + r) & 1;", False),
        ("plain = r; return r;", False),
        ("plain = r & 3; return r & ~3u;", True),
        ("plain = r & 3; return r & 3;", False),
        ("plain = r == 3; return r;", False),
        ("return r & 1;", True),
        ("return r - (r & 3);", True),
        ("return r ^ (r & 1);", True),
        ("return (r ^ (r & 3)) & 3;", False),
        ("return (r + 1) & 63;", True),
        ("return (r >> 4 & 3) * 12;", True),
        ("return (r & 1) * 12;", False),
        ("return (~r & 1) * 12;", False),
        ("return ~r & 1;", False),
        ("return (int)r >> 31;", False),
        ("return r - (r != 0);", False),
        ("return ((r & 7) + 1) % 9;", False),
        ("return (unsigned char)r % 255;", False),
        ("unsigned next = r + 1; __builtin_assume(r == 0); return next;", False),
        ("plain = r; if (plain != 3) __builtin_trap(); return r;", False),
        ("unsigned same = plain = r; if (plain != 3) __builtin_trap(); return same;", False),
        ("if (r <= -2) __builtin_trap(); return r;", False),
        ("unsigned char kind = r; switch (kind) { case 3: return kind; } __builtin_trap();", False),
        ("if (r >= 1) __builtin_trap(); return r;", False),
        ("if (r >= 64) __builtin_trap(); return r / 64;", False),
        ("if (r & ~63u) __builtin_trap(); return r >> 6;", False),
        ("if ((r == 5) - 1) __builtin_trap(); return r;", False),
        ("r &= 1; if (!r) __builtin_trap(); return r;", False),
    ],
)
def test_data_through_a_callee_must_survive_with_nothing_hidden(callee, carries):
    assert (through_callee(callee, "return L(b, table[i]);") == {}) == carries


@pytest.mark.parametrize(
    ("callee", "carries"),
    [
        ("return (r & 3) == 2;", True),
        ("return !(r & 1);", True),
        ("return r > 9;", True),
        ("return (r & 3) < 4;", False),
        ("return (r & 3) != 4;", False),
        ("return (r | 1) != 0;", False),
        ("return ((int)r >> 31) != 1;", False),
        ("if (!r) __builtin_trap(); return r != 0;", False),
    ],
)
def test_a_callees_test_is_no_ctrl_if_its_answer_is_known(callee, carries):
    assert (through_callee(callee, "if (i) WRITE(b, y);") == {}) == carries


@pytest.mark.parametrize(
    ("head", "body", "carries"),
    [
        ("is_set(struct item *p)", "return p != 0;", True),
        ("is_set(struct item *p)", "return (uintptr_t)p & 1;", True),
        ("is_set(struct item *p)", "p->key = 1; return p != 0;", False),
        ("is_set(struct item *p)", "struct item *q = p; q[1].key = 1; return !!(uintptr_t)p;", False),
        ("is_set(struct item *p)", "p->key = 1; return (uintptr_t)p & 1;", False),
        ("is_set(struct item *p)", "keep(p); return p != 0;", False),
        ("is_set(struct item p[static 1])", "return p != 0;", False),
        ("__attribute__((nonnull)) is_set(struct item *p)", "return p != 0;", False),
    ],
)
def test_a_callees_test_of_a_pointer_is_no_ctrl_if_it_must_point_at_an_object(head, body, carries):
    use = "XEDGE_HERE(a, b); struct item *p = READ(a, first); p->value = 1; if (is_set(p)) WRITE(b, y);"
    assert (fenced(use, "armv7", declarations=f"static inline int {head} {{ {body} }}") == {}) == carries


@pytest.mark.parametrize("index", ["(s & 1) * 12", "(~s & 1) * 12"])
def test_a_latch_is_fence_free_only_if_lowering_can_reach_its_arithmetic(index):
    body = "XEDGE_HERE(a, b); unsigned s = READ(a, x); plain = s; return L(b, table[{}]);"
    helper = f"static inline unsigned half(unsigned s) {{ return {index}; }}"
    assert result_of(body.format("half(s)"), "armv8", helper, fence_free=True).plan.conflict
    assert not result_of(body.format(index), "armv8", fence_free=True).plan.conflict


@pytest.mark.parametrize(
    ("body", "carries"),
    [
        ("return p->key ? p->link : p;", True),
        ("return p->key < key ? p->link : p->other;", True),
        ("if (p->either.one != &end) __builtin_trap(); return p->either.two;", False),
        ("if (((struct alias *)p)->first != &end) __builtin_trap(); return p->link;", False),
        ("p->link = &end; return p->link;", False),
        ("return ends[(uintptr_t)p >> 4 & 7];", False),
    ],
)
def test_a_callees_read_passes_a_dependency_on_only_if_nothing_else_shows_its_answer(body, carries):
    helper = f"""
    struct node {{ struct node *link, *other; int key; union {{ struct node *one, *two; }} either; }} end, *start;
    struct alias {{ struct node *first; }};
    static struct node *ends[8];
    static inline struct node *next(struct node *p, int key) {{ {body} }}"""
    use = "XEDGE_HERE(a, b); struct node *p = next(L(a, start), c); return L(b, p->key);"
    assert (fenced(use, "armv7", declarations=helper) == {}) == carries


@pytest.mark.parametrize(
    ("body", "carries"),
    [
        ("return ONCE(t->buckets[hash & t->mask]);", True),
        ("unsigned i = hash & t->mask; return ONCE(t->buckets[i]);", True),
        ("struct item **in = t->buckets; return ONCE(in[t->mask]);", True),
        ("unsigned i = t->mask; struct item **in = hash ? t->buckets : none; return ONCE(in[i]);", False),
        ("struct item **in = hash ? t->buckets : none; return ONCE(in[t->mask]);", False),
    ],
)
def test_a_callees_table_is_unknown_only_if_it_is_always_reached_through_the_value(body, carries):
    helper = f"""
    #define ONCE(place) __atomic_load_n(&place, __ATOMIC_RELAXED)
    struct map {{ unsigned mask; struct item **buckets; }} *current;
    static struct item *none[8];
    static inline struct item *find(struct map *t, unsigned hash) {{ {body} }}"""
    use = "XEDGE_HERE(a, b); struct item *p = find(L(a, current), c); return L(b, p->key);"
    assert (fenced(use, "armv7", declarations=helper) == {}) == carries


@pytest.mark.parametrize(
    "address", ["w & ~(sizeof(void *) - 1)", "w & mask", "mask & w", "mask | w", "w * sizeof(long)"]
)
def test_a_mask_that_is_no_constant_leaves_a_pointer_dependent(address):
    body = f"XEDGE_HERE(a, b); uintptr_t mask = c, w = L(a, word); return L(b, ((struct item *)({address}))->key);"
    assert used(body, "armv7", declarations="uintptr_t word;") == {"data": 1}


def test_a_stored_value_orders_a_plain_store():
    assert used("XEDGE_HERE(a, b); int r = READ(a, x); L(b, plain = r + 1);", "armv7") == {"data": 1}


def test_a_bool_factor_can_become_a_select():
    assert fenced(INDEXED.format("_Bool on = c;", "i * on"), "armv7") == {"dmb": 1}


def test_a_callees_range_check_leaves_the_callers_own_copy():
    helper = "static inline void check(unsigned r) { if (r >= 64) __builtin_trap(); }"
    assert fenced(INDEXED.format("check(i);", "i"), "armv7", declarations=helper) == {}


def test_a_switch_is_a_branch():
    assert fenced("XEDGE(a, b); switch (READ(a, x)) { case 1: WRITE(b, y); }", "armv7") == {}


def test_a_read_through_a_dependent_address_is_dependent():
    assert fenced(POINTED.format("p = rmc_load(&p->next); return L(b, table[p->key]);"), "armv7") == {}


def test_a_read_of_our_own_store_is_not():
    assert fenced(POINTED.format("p->key = 0; int k = p->key; return L(b, table[k]);"), "armv7") == {"dmb": 1}
    assert fenced(POINTED.format("int k = p->key; p->key = 0; return L(b, table[k]);"), "armv7") == {}


def test_each_execution_of_the_source_is_followed_by_itself():
    body = "XEDGE_HERE(a, b); struct item *p; do p = READ(a, first); while (c); return L(b, p->key);"
    assert fenced(body, "armv7") == {"dmb": 1}


def test_a_branch_in_an_earlier_call_still_orders_later_stores():
    assert used("XEDGE(a, b); WRITE(b, y); if (READ(a, x)) plain = 1;", "armv7") == {"ctrl": 1}


def test_too_many_states_keep_only_what_they_share():
    count = 14
    declare = "".join(f"struct item *u{n} = &spare, *v{n} = &spare;" for n in range(count))
    spread = "".join(f"if (c >> {n} & 1) u{n} = p; else v{n} = p;" for n in range(count))
    total = " + ".join(f"u{n}->key + v{n}->key" for n in range(count))
    body = POINTED.format(f"{declare}{spread} int sum = {total}; if (sum) plain = 1; return L(b, %s);")
    assert fenced(body % "p->key", "power") == {}
    assert fenced(body % "u0->key", "armv7")
    assert len(clauses_of(body % "p->key", "power")) < 5000


def clauses_of(body, target):
    facts = facts_of(function_of(body))
    return Encoder(facts, shrink(facts, facts.dependence(TARGETS[target])), Request(TARGETS[target])).encode(
        facts.obligations
    )


@pytest.mark.parametrize(
    "region",
    [
        "if (c) d++; else d--;",
        "if (c && d) plain = 1; else other = 2;",
        "if (c) more();",
        "if (r > 3) plain = r; else more();",
        "while (d) { if (c) break; d--; }",
        "switch (c) { case 1: d++; case 2: d--; }",
    ],
)
def test_regions_with_nothing_relevant_do_not_reach_the_solver(region):
    few, many = (f"XEDGE(a, b); int r = READ(a, x); {region * count} READ(b, y);" for count in (5, 40))
    assert len(clauses_of(many, "power")) == len(clauses_of(few, "power"))
    assert fenced(many, "armv7") == {"dmb": 1}


def test_ties_break_the_same_way_on_every_run():
    body = "VEDGE(a, b); VEDGE(b, a); do { if (c) WRITE(a, x); else WRITE(b, y); } while (d);"
    first = result_of(body, "armv7").plan
    result_of("XEDGE(a, b); while (c) if (d) READ(a, x); else READ(b, y);", "power")
    assert result_of(body, "armv7").plan == first
