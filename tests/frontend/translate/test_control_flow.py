import pytest

from rmc_lsp.ir.function import Flow
from rmc_lsp.ir.instructions import Access, Branch
from rmc_lsp.ir.printer import format_function
from rmc_lsp.planner.weights import Weights
from tests.frontend.reading import describe, function, traces

CLEANUP = "__attribute__((cleanup(drop)))"
DECLARATIONS = (
    "enum { ZERO, ONE, BIG = sizeof(long) }; static const int off = ONE - 1; void drop(int *);"
    "_Noreturn void die(void); void fail(int) __attribute__((__noreturn__));"
)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("if (a) b = 1; else c = 1;", "Ra Wb | Ra Wc"),
        ("if (a) if (b) c = 1; else d = 1;", "Ra | Ra Rb Wc | Ra Rb Wd"),
        ("if (a && !b) c = 1;", "Ra | Ra Rb | Ra Rb Wc"),
        ("if (!(a || b)) c = 1;", "Ra | Ra Rb | Ra Rb Wc"),
        ("a && (b = 1); c = 1;", "Ra Wc | Ra Wb Wc"),
        ("i = a || b;", "Ra | Ra Rb"),
        ("i = a ? b : c;", "Ra Rb | Ra Rc"),
        ("i = a ?: b;", "Ra | Ra Rb"),
        ("a ? b = 1 : (c = 1);", "Ra Wb | Ra Wc"),
        ("i = (a, b);", "Ra Rb"),
        ("while (a) b = 1;", "Ra | Ra Wb Ra"),
        ("do b = 1; while (a);", "Wb Ra | Wb Ra Wb Ra"),
        ("for (a = 0; b; c = 1) { if (i) continue; d = 1; }", "Wa Rb | Wa Rb Wc Rb | Wa Rb Wd Wc Rb"),
        ("for (;;) { if (a) break; } b = 1;", "Ra Wb | Ra Ra Wb"),
        ("do { if (a) continue; b = 1; } while (0);", "Ra | Ra Wb"),
        ("switch (a) { case 1: b = 1; case 2: c = 1; break; default: d = 1; }", "Ra Wb Wc | Ra Wc | Ra Wd"),
        ("switch (a) { b = 1; case 1 ... 3: c = 1; }", "Ra | Ra Wc"),
        ("switch (i) { case 0: if (j) { a = 1; case 1: b = 1; } default: }", " | Wa Wb | Wb"),
        ("switch (ONE) { default: a = 1; case 1: b = 1; break; case 2: c = 1; }", "Wb"),
        ("switch (5) { default: a = 1; case 1: b = 1; }", "Wa Wb"),
        ("switch (8) { case BIG: a = 1; break; case 3: b = 1; }", " | Wa | Wb"),
        ("do switch (a) { case 1: continue; default: break; } while (0); b = 1;", "Ra Wb"),
        ("if (a) goto out; b = 1; out: c = 1;", "Ra Wc | Ra Wb Wc"),
        ("again: if (a) goto again;", "Ra | Ra Ra"),
        ("goto in; while (0) { a = 1; in: b = 1; }", "Wb"),
        ("{ __label__ l; goto l; a = 1; l: ; } { __label__ l; goto l; l: b = 1; }", "Wb"),
        ("if (a) return b; c = 1;", "Ra Rb | Ra Wc"),
        ("i = ({ if (a) return 0; b; }); c = 1;", "Ra | Ra Rb Wc"),
        ("if (ZERO || off) a = 1; else b = 1;", "Wb"),
        ("if (-1 < 0u) a = 1; if ((unsigned char)256) b = 1; if (-7 / 2 == -3) c = 1;", "Wc"),
        ("if (sizeof(long) == 8) a = 1;", " | Wa"),
        ("if (~0UL > 0xffffffffU) a = 1;", " | Wa"),
        ("if ((char)200 < 0) a = 1;", " | Wa"),
        ("if (-1L < 1U) a = 1;", " | Wa"),
        ("if (1 / 0) a = 1;", " | Wa"),
        ("if (a) die(); b = 1;", "Ra die() ! | Ra Wb"),
        ("fail(1); b = 1;", "fail() !"),
        ("if (a) __builtin_unreachable(); abort();", "Ra ! | Ra abort() !"),
        (f"{{ int v {CLEANUP}; if (a) return 0; b = 1; }} c = 1;", "Ra drop() | Ra Wb drop() Wc"),
        (f"do {{ {CLEANUP} int v; if (a) break; b = 1; }} while (0);", "Ra drop() | Ra Wb drop()"),
        (f"{{ int v {CLEANUP}; if (a) goto in; goto out; in: b = 1; }} out: ;", "Ra drop() | Ra Wb drop()"),
        ('asm goto("" :::: out); a = 1; out: b = 1;', "? Wb | ? Wa Wb"),
        ("if (a) LS(t, b = 1); else LS(t, { c = 1; });", "Ra Wb | Ra Wc"),
        ("if (a) LS(t, { b = 1; }); else c = 1;", "Ra Wb | Ra Wc"),
        ("i = _Generic(i, char *: a, int: b, default: c);", "Rb"),
        ("i = _Generic(i, const int: a, default: b);", "Rb"),
        (
            "void *t[] = {&&one, &&two}; goto *(i ? t[0] : p); a = 1; one: b = 1; two: ;",
            "Wt Wb | Wt | Wt R* Wb | Wt R*",
        ),
        ("i = ({ __label__ here; here: (long)&&here; }); a = 1;", "Wa"),
        ('void bad(void) __attribute__((noreturn, error("no"))); if (sizeof i != 4) bad(); a = 1;', "Wa"),
        ("i = _Generic((mystery)i, int: a, default: b);", "Ra | Rb"),
        ("i = __builtin_choose_expr(ONE, a, b);", "Ra"),
    ],
)
def test_the_graph_has_exactly_the_programs_walks(body, expected):
    assert traces(function(body, DECLARATIONS)) == {trace.strip() for trace in expected.split("|")}


def test_the_printer_shows_edges_and_nodes():
    assert format_function(function("if (i)\n  return L(t, a);")).splitlines() == [
        "f(i.0, j.1, p.2)",
        "  execution edge t -> t at 10",
        "   0: entry",
        "        -> 2 <before statement 4:1>",
        "   2: %4 = i.0",
        "   3: branch %4",
        "        -> 4 <when true 5:3>",
        "        -> 10 on 0 <when false 5:18, else>",
        "   4: nop",
        "        -> 5 <before statement 5:3>",
        "   5: nop",
        "        -> 6 <before expression 5:10>",
        "   6: nop  [t]",
        "   7: %5 = read &a (scalar)  [t]",
        "   8: nop  [t]",
        "        -> 9 <after expression 5:17>",
        "   9: return.3 = %5",
        "        -> 1",
        "  10: nop",
        "        -> 1 <block end 6:14>",
        "   1: exit",
    ]


@pytest.mark.parametrize(
    ("body", "notes"),
    [
        ("while (i) ;", {"on leaving the loop": 12}),
        ("do ; while (i);", {"on repeating the loop": 15, "on leaving the loop": 16}),
        ("if (i && j) ;", {"on short-circuit": 7, "else": 14}),
        ("switch (i) { case 1: ; }", {"on jumping to this label": 21, "when no case matches": 25}),
    ],
)
def test_arcs_without_text_are_placed_and_named(body, notes):
    assert {arc.site.note: arc.site.span.column for arc in function(body).arcs if arc.site and arc.site.note} == notes


@pytest.mark.parametrize(
    ("test", "when_zero"),
    [
        ("(__builtin_expect(!!(i), 0))", True),
        ("(!__builtin_expect(i, 1))", False),
        ("(__builtin_expect(!i, 1))", True),
        ("(__builtin_expect(i, 0L))", True),
        ("(__builtin_expect(i, (0)))", True),
        ("(__builtin_expect(i, 0) != 0)", True),
        ("(__builtin_expect(i, j))", None),
        ("(i) [[likely]]", False),
        ("(i)", None),
    ],
)
def test_an_expectation_marks_the_likely_arm(test, when_zero):
    assert [arc.likely for arc in function(f"if {test} a = 1;").arcs if arc.when] == [when_zero]


@pytest.mark.parametrize(
    ("body", "select"), [("i = j && a;", True), ("i = j ? 1 : 2;", True), ("j && (a = 1);", False)]
)
def test_a_branch_whose_value_is_used_may_be_a_select(body, select):
    assert [n.instruction.select for n in function(body).nodes if isinstance(n.instruction, Branch)] == [select]


@pytest.mark.parametrize(("call", "throws"), [("longjmp(p, 1)", True), ("die()", True), ("abort()", False)])
def test_a_call_that_does_not_return_may_still_leave(call, throws):
    assert any(arc.flow is Flow.THROW for arc in function(f"{call};", DECLARATIONS).arcs) == throws


@pytest.mark.parametrize(("call", "reenters"), [("longjmp(0, 1)", True), ("abort()", False)])
def test_a_callee_that_jumps_out_leads_to_the_next_call(call, reenters):
    built = function("check(i);", f"__attribute__((noinline)) static void check(int bad) {{ if (bad) {call}; }}")
    assert [n.instruction.reenters for n in built.nodes if isinstance(n.instruction, Access)] == [reenters]


def test_either_operand_can_be_skipped():
    built = function("i = L(t, a) + L(u, b);")
    assert built.unsequenced == {(0, 1)}
    assert traces(built, tuple(Flow)) == {"Ra Rb", "Ra", "Rb"}


@pytest.mark.parametrize("body", ["i = (L(t, a), L(u, b));", "i = L(t, a) && L(u, b);", "L(t, a = L(u, b));"])
def test_sequenced_actions_are_not_marked_as_unsequenced(body):
    assert not function(body).unsequenced


@pytest.mark.parametrize("sibling", ["(j ? 1 : 2)", "({ j; })", "(b || c)"])
def test_an_untagged_sibling_offers_no_site(sibling):
    built = function(f"i = L(t, a) +\n{sibling};")
    assert not [arc for arc in built.arcs if arc.site and arc.site.span.line == 5]
    assert any(arc.flow is Flow.UNORDERED for arc in built.arcs)


def test_an_assertion_may_vanish():
    built = function("assert(a); b = 1;")
    assert traces(built, tuple(Flow)) == {"Ra Wb", "Wb"}
    assert not any(isinstance(node.instruction, Branch) for node in built.nodes)


def test_returning_from_a_tagged_statement_passes_a_site():
    built = function("LS(t, return a);")
    read = next(n for n, node in enumerate(built.nodes) if getattr(node.instruction, "kind", "") == "read")
    assert any(arc.site and arc.source >= read for arc in built.arcs)


@pytest.mark.parametrize("joint", ["else b = 1;", "else"])
def test_a_thousand_ifs(joint):
    built = function(f"if (i) a = 1; {joint}\n" * 1000 + ";")
    assert sum(isinstance(node.instruction, Branch) for node in built.nodes) == 1000


@pytest.mark.parametrize("test", ["i && j", "i || j", "!(i && j)", "i && j && p"])
def test_an_unlikely_condition_weighs_about_a_sixteenth(test):
    read = function(f"if (__builtin_expect(!!({test}), 0)) a = 1;")
    [store] = [number for number, node in enumerate(read.nodes) if describe(node.instruction) == "Wa"]
    assert 1 / 64 <= Weights(read, {}).of_node[store] <= 1 / 8
