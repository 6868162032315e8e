"""Small callees are read in place, and small structs are followed one member at a time."""

import pytest

from tests.frontend.reading import depends, function, traces


@pytest.mark.parametrize(
    ("callee", "expected"),
    [
        ("static inline int get(void) { return a; }", "Ra"),
        ("__attribute__((always_inline)) int get(void) { return a; }", "Ra"),
        ("static int get(void) { return a; }", "Ra"),
        ("static int get(void); int get(void) { return a; }", "Ra"),
        ("int get(void) { return a; }", "get()"),
        ("__attribute__((pure)) static int get(void) { return a; }", "Ra"),
        ("__attribute__((pure)) static int get(void) { return rmc_load_sc(&x); }", "get()"),
        ("inline int get(void) { return a; }", "get()"),
        ("static inline __attribute__((noinline)) int get(void) { return a; }", "get()"),
        ("static inline int get(void) { static int n; return n; }", "get()"),
        ("static inline int get(void) { return L(t, a); }", "get()"),
        ("static inline int get(void) { return a" + " + 1" * 200 + "; }", "get()"),
        ("static inline int get(void) { a = 1; return get(); }", "Wa get()"),
    ],
)
def test_which_callees_are_inlined(callee, expected):
    assert traces(function("i = get();", callee)) == {expected}


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("return n ? a : b;", {"Ra"}),
        ("return 1 & n ? a : b;", {"Ra"}),
        ("(n)--; return n ? a : b;", {"Ra", "Rb"}),
        ("n >>= 1; return n ? a : b;", {"Ra", "Rb"}),
    ],
)
def test_a_constant_argument_is_known_unless_the_callee_changes_it(body, expected):
    assert traces(function("i = pick(1);", f"static inline int pick(int n) {{ {body} }}")) == expected


def test_each_return_of_a_callee_comes_back():
    callee = "static inline int pick(int n) { if (n) return a; return b; }"
    assert traces(function("c = pick(i);", callee)) == {"Ra Wc", "Rb Wc"}


def test_no_barrier_can_go_inside_a_callee():
    read = function("c = pick(i);", "static inline int pick(int n) { if (n) return a; return b; }")
    inner = [arc for arc in read.arcs if read.nodes[arc.source].inlined and read.nodes[arc.target].inlined]
    assert inner
    assert all(arc.site is None for arc in inner)


TYPES = (
    "struct two { int one, two; }; struct outer { struct two inner; }; union either { int one, two; }; "
    "struct nine { int one, b, c, d, e, f, g, h, i; }; static inline int same(int n) { return n; }"
    "static inline int zero(int n) { return 0; } static inline int first(struct two s) { return s.one; }"
)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("i = table[same(a)];", True),
        ("i = table[zero(a)];", False),
        ("struct two s; s.one = a; s.two = 0; i = table[s.one];", True),
        ("struct two s; s.one = a; s.two = 0; i = table[s.two];", False),
        ("struct two s = {.two = a}, t = s; i = table[t.two];", True),
        ("struct two s = {a, 0}; i = table[first(s)];", True),
        ("struct two s = {a, 0}, t = {0}; s = t; i = table[s.one];", False),
        ("struct outer s; s.inner.one = a; i = table[s.inner.one];", True),
        ("struct two s; s.one = a; p = &s.two; i = table[s.one];", False),
        ("union either s; s.one = a; s.two = 0; i = table[s.one];", False),
        ("struct nine s; s.one = a; i = table[s.one];", False),
    ],
)
def test_a_dependency_is_followed_through_callees_and_structs(body, expected):
    assert depends(function(body, TYPES)) is expected
