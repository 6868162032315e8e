import pytest

from rmc_lsp.report.document import Code, Explanation, as_markdown, as_plain
from rmc_lsp.report.explain import explain, subjects
from tests.snippets import result_of

POINTED = "XEDGE_HERE(a, b);\nstruct item *p = READ(a, first);\n"


def hover(body, *targets, subject=0, **options):
    results = [result_of(body, target, **options) for target in targets]
    return as_plain(explain(subjects(results[0].function)[subject], results))


def test_a_hover_names_the_ends_the_cuts_and_the_walk_that_defeats_a_dependency():
    text = hover(POINTED + "if (c)\np = &spare;\nreturn L(b, p->key);", "armv7", "riscv")
    assert "`a` is one read (line 2). `b` is one read (line 5)." in text
    assert "data dependency at line 5" in text
    assert "line 2 → 3 → 5: `data` on armv7, riscv" in text
    assert "line 2 → 3 → 4 → 5: `dmb` on armv7; `fence r,r` on riscv" in text
    assert "armv7, riscv: no dependency: the path through line 4 replaces `p` (line 2 → 3 → 4 → 5)" in text


def test_a_dependency_that_is_lost_in_a_callee_is_blamed_on_the_call():
    helper = "static inline struct item *shown(struct item *q) { keep(q); return q; }"
    text = hover(POINTED + "p = shown(p);\nreturn L(b, p->key);", "armv7", declarations=helper)
    assert "the function called on line 3 may let a compiler work out" in text


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        (POINTED + "if (p == &spare)\nL(b, p->key);", "after the comparison on line 3"),
        (POINTED + "L(b, table[p != 0]);", "on line 3, the value becomes true or false"),
        (POINTED + "L(b, table[p - p]);", "on line 3, an optimiser could work out the result"),
        (POINTED + "L(b, table[p->key / c]);", "on line 3, a division may be worked out"),
        (POINTED + "if (p)\nREAD(b, x);", "the branch on line 3 orders only writes, and `b` reads"),
        (POINTED + "if (p) {}\nWRITE(b, x);", "a compiler may remove the branch on line 3"),
        (POINTED + "L(b, rmc_exchange(&first, p));", "only its address can order a read-modify-write"),
        (POINTED + "READ(b, x);", "the address in `b` is not computed from `a`"),
        (POINTED.replace("_HERE", "") + "L(b, p->key);", "the edge also reaches `b` in the next call"),
        ("XEDGE(a, b); L(a, more()); READ(b, x);", "`a` calls `more`"),
        ("VEDGE(a, b); if (READ(a, x)) WRITE(b, y);", "gives no visibility"),
        ("VEDGE(a, b); READ(a, x); WRITE(b, y);", "not `dmb st`: it orders only from pure writes, and `a` may read"),
        ("VEDGE(a, b); PEDGE(a, b); WRITE(a, x); WRITE(b, y);", "the same barrier also serves `PEDGE(a, b)`"),
    ],
)
def test_the_cheaper_option_that_fails(body, reason):
    assert reason in hover(body, "armv7")


def test_an_option_that_works_but_costs_more():
    text = hover("VEDGE(a, b); WRITE(a, x); do WRITE(b, y); while (c);", "armv8")
    assert "not `release`: it would cost 960 against 350" in text


def test_policy_is_given_as_the_reason():
    text = hover("VEDGE(a, b); WRITE(a, x); WRITE(b, y);", "armv8", forbidden=frozenset(["release"]))
    assert "not `release`: your policy forbids it" in text


def test_a_tag_lists_its_edges():
    text = hover("VEDGE(a, b); VEDGE(b, e); WRITE(a, x); L(b, 0); WRITE(e, y);", "power", subject=3)
    assert text.startswith("`b` is a no-op (line 1).\nEdges: `VEDGE(a, b)`, `VEDGE(b, e)`.")
    assert "By transitivity it also orders `a` → `e`." in text


def test_an_edge_with_an_unknown_tag_is_not_shown_as_met():
    assert "Not planned" in hover("VEDGE(a, typo); WRITE(a, x); WRITE(b, y);", "power")


def test_users_text_stays_text_in_markdown():
    explanation = Explanation(("<b>[x](y)*", Code("a`b\n# c")), (), (((Code("a|b"),),),))
    assert as_markdown(explanation) == "\\<b\\>\\[x\\](y)\\*`` a`b # c ``\n\n| `a\\|b` |\n| --- |"
