import pytest

from rmc_lsp.report.document import Code, Explanation, as_markdown, as_plain
from rmc_lsp.report.long_form import long_form
from rmc_lsp.report.reasons.demands import account_of, subjects
from rmc_lsp.targets import TARGETS
from tests.support.snippets import result_of

POINTED = "XEDGE_HERE(a, b);\nstruct item *p = READ(a, first);\n"


def explained(body, *targets, subject=0, **options):
    results = [result_of(body, target, **options) for target in targets]
    return as_plain(long_form([account_of([subjects(each.function)[subject]], each) for each in results]))


def test_it_names_the_ends_the_cuts_and_the_walk_that_defeats_a_dependency():
    body = POINTED + "if (c)\np = &spare;\nreturn L(b, p->key);"
    text = explained(body, "armv7", "riscv", forbidden=frozenset(["added addr"]))
    assert "`a` is one read (line 2). `b` is one read (line 5)." in text
    assert "  armv7   251   1 `dmb ish` at line 4 (on one branch) + data dependency at line 5\n" in text
    assert "line 2 → 3 → 5: data dependency\n" in text
    assert "line 2 → 3 → 4 → 5: `dmb ish` (armv7), `fence r,r` (riscv)" in text
    assert "not a dependency: the path through line 4 replaces `p` (line 2 → 3 → 4 → 5)" in text


@pytest.mark.parametrize("body", ["PEDGE(a, b); WRITE(a, x); READ(b, y);", "WRITE(a, x); rmc_push(); READ(b, y);"])
def test_a_push_has_one_reason(body):
    text = explained(body, *TARGETS, subject=0 if "PEDGE" in body else -1)
    reason = "not a weaker fence: none waits until all threads can see what came before"
    assert f"Why nothing cheaper:\n  - {reason}\n\n" in text


def test_options_that_fail_alike_share_a_reason():
    text = explained("VEDGE(a, b); READ(a, x); L(b, more());", *TARGETS)
    assert "not `dmb ishst` (armv7, armv8), `fence w,w` (riscv): it orders only earlier writes" in text
    causes = [line.partition(": ")[2].partition(" (")[0] for line in text.splitlines() if line.startswith("  - not")]
    assert len(set(causes)) == len(causes) > 2


def test_a_dependency_that_is_lost_in_a_callee_is_blamed_on_the_call():
    helper = "static inline struct item *shown(struct item *q) { keep(q); return q; }"
    text = explained(POINTED + "p = shown(p);\nreturn L(b, p->key);", "armv7", declarations=helper)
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
        (
            POINTED + "L(b, rmc_compare_exchange_strong(&x, &c, p->key));",
            "only its address can order a compare-exchange",
        ),
        (POINTED + "READ(b, x);", "the address in `b` is not computed from `a`"),
        (POINTED.replace("_HERE", "") + "L(b, p->key);", "the edge also reaches `b` in the next call"),
        ("XEDGE(a, b); L(a, more()); READ(b, x);", "`a` calls `more`"),
        (
            "VEDGE(a, b); if (READ(a, x)) WRITE(b, y);",
            "not a dependency: it can delay an access, but not make writes visible in order",
        ),
        ("VEDGE(a, b); READ(a, x); WRITE(b, y);", "not `dmb ishst`: it orders only earlier writes, and `a` may read"),
        ("VEDGE(a, b); PEDGE(a, b); WRITE(a, x); WRITE(b, y);", "the same barrier also serves `PEDGE(a, b)`"),
    ],
)
def test_the_cheaper_option_that_fails(body, reason):
    assert reason in explained(body, "armv7")


def test_an_option_that_works_but_costs_more():
    text = explained("VEDGE(a, b); WRITE(a, x); do WRITE(b, y); while (c);", "armv8")
    assert "not a release: it would cost 960 against 350" in text


def test_policy_is_given_as_the_reason():
    text = explained("VEDGE(a, b); WRITE(a, x); WRITE(b, y);", "armv8", forbidden=frozenset(["release"]))
    assert "not a release: your policy forbids it" in text


def test_a_tag_lists_its_edges():
    text = explained("VEDGE(a, b); VEDGE(b, e); WRITE(a, x); L(b, 0); WRITE(e, y);", "power", subject=3)
    assert text.startswith("`b` is a no-op (line 1).\nEdges: `VEDGE(a, b)`, `VEDGE(b, e)`.")
    assert "By transitivity it also orders `a` → `e`." in text


def test_an_edge_with_an_unknown_tag_is_not_shown_as_met():
    assert "Not planned" in explained("VEDGE(a, typo); WRITE(a, x); WRITE(b, y);", "power")


def test_users_text_stays_text_in_markdown():
    explanation = Explanation(("<b>[x](y)*", Code("a`b\n# c")), (), (((Code("a|b"),),),), closing=("![x](y)",))
    assert (
        as_markdown(explanation)
        == "\\<b\\>\\[x\\](y)\\*`` a`b # c ``\n\n|  |\n| --- |\n| **`a\\|b`** |\n\n\\!\\[x\\](y)"
    )
