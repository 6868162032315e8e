import pytest

from tests.support.snippets import diagnostics_of, paid

READER = "struct item *p = READ(a, first); return L(b, p->key);"


def only(body, code, severity, **options):
    (diagnostic,) = [each for each in diagnostics_of(body, **options) if each.code == code]
    assert diagnostic.severity == severity
    return diagnostic


def test_a_sound_function_is_quiet():
    assert diagnostics_of(f"XEDGE(a, b); {READER}") == []


def test_an_unknown_tag_is_marked_with_the_nearest():
    found = only("\nVEDGE(fill, anounce); WRITE(fill, x); WRITE(announce, y);", "unknown-tag", "error")
    assert "did you mean `announce`?" in found.message
    assert (found.span.line, found.span.column, found.span.end_column) == (2, 13, 20)


@pytest.mark.parametrize("edge", ["XEDGE(post, a)", "XEDGE(a, pre)"])
def test_pre_and_post_have_one_end_each(edge):
    assert "swap the ends" in only(f"{edge}; READ(a, x);", "unknown-tag", "error").message


@pytest.mark.parametrize("use", ["{} + {}", "table[{}] = {}", "keep((char *)0 + {} + {})"])
@pytest.mark.parametrize("edge", ["XEDGE(a, b)", "XEDGE(b, a)"])
def test_an_edge_between_unsequenced_operands_is_reported(edge, use):
    found = only(f"{edge}; {use.format('READ(a, x)', 'READ(b, y)')};", "unsequenced", "error")
    assert len(found.notes) == 2


@pytest.mark.parametrize("operator", ["&&", "||", ","])
def test_an_edge_between_sequenced_operands_is_accepted(operator):
    assert diagnostics_of(f"XEDGE(a, b); return READ(a, x) {operator} READ(b, y);") == []


def test_fence_free_holds_while_the_dependency_does():
    assert diagnostics_of(f"XEDGE_HERE(a, b); {READER}", fence_free=True) == []
    found = only(f"XEDGE(a, b); {READER}", "unsatisfiable", "error", fence_free=True)
    assert "fence-free" in found.message
    assert "the next call" in found.message


def test_a_plan_that_breaks_the_policy_still_has_its_barrier():
    assert paid(f"XEDGE(a, b); {READER}", "armv7", fence_free=True) == {"dmb": 1}


def test_fence_free_allows_added_branches_and_compiler_barriers():
    body = "XEDGE(a, b); READ(a, x); WRITE(b, y);"
    assert diagnostics_of(body, "power", fence_free=True) == diagnostics_of(body, "x86", fence_free=True) == []


def test_the_conflict_is_a_minimal_set_of_edges():
    body = """XEDGE_HERE(a, b); VEDGE(w, m); XEDGE(b, w); VEDGE(m, v);
        struct item *p = READ(a, first); L(b, p->key); WRITE(w, x); L(m, 0); WRITE(v, y);"""
    found = only(body, "unsatisfiable", "error", fence_free=True)
    assert found.message.startswith("`VEDGE(w, m)` with `VEDGE(m, v)` cannot be met on armv8")
    assert [note.message for note in found.notes][1:] == ["the walk starts here", "the walk ends here"]


def test_a_forbidden_mechanism_is_named():
    found = only("rmc_push();", "unsatisfiable", "error", forbidden=frozenset(["dmb"]))
    assert "forbids `dmb`" in found.message


@pytest.mark.parametrize(
    "body",
    [
        "WRITE(a, x); VEDGE_HERE(a, b); WRITE(b, y);",
        "VEDGE_HERE(a, b); if (c) WRITE(a, x); else WRITE(b, y);",
        "VEDGE_HERE(a, b); L(a, L(b, plain = 1));",
        "VEDGE(a, b); if (0) WRITE(a, x); WRITE(b, y);",
        "VEDGE(b, a); WRITE(a, x); for (;;) WRITE(b, y);",
    ],
)
def test_an_edge_that_never_applies(body):
    assert [each.code for each in diagnostics_of(body)] == ["edge-never-applies"]
    assert "never applies" in only(body, "edge-never-applies", "warning").message


def test_an_edge_with_no_effect_suggests_what_has_one():
    assert "PEDGE(a, b)" in only("VEDGE(a, b); WRITE(a, x); READ(b, y);", "edge-has-no-effect", "hint").message
    assert "VEDGE" in only("XEDGE(a, b); WRITE(a, x); WRITE(b, y);", "edge-has-no-effect", "hint").message


@pytest.mark.parametrize(
    "body",
    [
        "VEDGE(a, m); VEDGE(m, b); VEDGE(a, b); WRITE(a, x); L(m, 0); WRITE(b, y);",
        "VEDGE(a, m); PEDGE(m, b); WRITE(a, x); READ(m, z); READ(b, y);",
        "VEDGE(a, p); XEDGE(p, b); WRITE(a, x); L(p, rmc_push()); READ(b, y);",
    ],
)
def test_an_edge_that_acts_through_others_has_an_effect(body):
    assert diagnostics_of(body) == []


def test_an_unused_tag():
    assert only("\nL(a, plain = 1);", "unused-tag", "hint").span[1:3] == (2, 3)
