"""From edges to obligations: summaries, closure, scopes, `pre` and `post`, and which walks count."""

import pytest

from tests.support.snippets import paid, result_of, used


def test_a_call_may_read_and_write():
    assert paid("VEDGE(a, b); L(a, more()); WRITE(b, y);", "armv7") == {"dmb": 1}
    assert paid("XEDGE(a, b); READ(a, x); L(b, more());", "riscv") == {"fence r,rw": 1}


def test_pre_and_post_may_read_and_write():
    assert paid("VEDGE(pre, b); plain = 1; WRITE(b, y);", "armv7") == {"dmb": 1}
    assert paid("XEDGE(a, post); READ(a, x); plain = 1;", "riscv") == {"fence r,rw": 1}


def test_a_local_is_shared_only_if_its_address_is_taken():
    body = "VEDGE(a, b); int local; {}; L(a, local = 1); WRITE(b, y);"
    assert paid(body.format(""), "power") == {}
    assert paid(body.format("keep(&local)"), "power") == {"lwsync": 1}


def test_being_an_expected_value_does_not_share_a_local():
    assert paid("VEDGE(a, b); int e; L(a, e = 1); L(b, rmc_compare_exchange(&x, &e, 2));", "power") == {}


def test_the_operand_of_a_take_is_outside_the_action():
    body = "XEDGE_HERE(in, use); struct item *p = LTAKE(in, (more(), saved)); return L(use, p->key);"
    assert used(body, "armv7") == {"data": 1}


def test_a_take_is_one_read_and_cannot_acquire():
    assert paid("XEDGE(in, use); LTAKE(in, c); return READ(use, y);", "armv8") == {"dmb ld": 1}
    assert paid("XEDGE(a, in); READ(a, x); return LTAKE(in, c);", "riscv") == {"fence r,r": 1}


def test_data_cuts_a_give_and_release_does_not():
    assert used("XEDGE_HERE(a, out); int r = READ(a, x); return LGIVE(out, r);", "armv8") == {"data": 1}
    assert paid("VEDGE(a, out); WRITE(a, x); return LGIVE(out, c);", "armv8") == {"dmb st": 1}
    assert paid("XEDGE(a, out); READ(a, x); return LGIVE(out, c);", "riscv") == {"fence r,rw": 1}


def test_visibility_implies_execution():
    assert paid("VEDGE(a, b); READ(a, x); READ(b, y);", "riscv") == {"fence r,r": 1}


def test_edges_compose_through_a_shared_tag():
    body = "XEDGE(a, m); XEDGE(m, b); READ(a, x); L(m, 0); READ(b, y);"
    assert paid(body, "riscv") == {"fence r,r": 1}


def test_a_composite_is_as_weak_as_its_weakest_edge():
    body = "VEDGE(a, m); {}(m, b); WRITE(a, x); L(m, 0); WRITE(b, y);"
    assert paid(body.format("VEDGE"), "power") == {"lwsync": 1}
    assert paid(body.format("XEDGE"), "power") == {}


def test_edges_compose_through_nested_tags_and_not_through_neighbours():
    body = "VEDGE(a, outer); VEDGE(inner, b); WRITE(a, x); LS(outer, { %s; }); WRITE(b, y);"
    assert paid(body % "READ(inner, z)", "riscv") == {"fence rw,w": 1}
    assert paid(body % "L(inner, 0)", "riscv") == {"fence w,w": 1}
    assert paid(body.replace("%s; });", "0; }); L(inner, 0);"), "riscv") == {}


def test_an_action_nested_in_its_destination_is_ordered_with_the_rest_of_it():
    result = result_of(
        "XEDGE_HERE(r, w);\nL(w, (READ(r, x),\nrmc_load(&y)));\n", "armv7", forbidden=frozenset(["added addr"])
    )
    assert [(choice.mechanism.kind, choice.span.line) for choice in result.choices] in ([("dmb", 2)], [("dmb", 3)])


def test_an_action_is_not_ordered_with_itself_in_one_execution():
    assert paid("VEDGE_HERE(a, a); LS(a, { plain = 1; other = 2; });", "power") == {}
    assert paid("VEDGE(a, a); LS(a, { plain = 1; other = 2; });", "power") == {"lwsync": 1}


def test_an_edge_with_pre_or_post_is_never_scoped():
    assert paid("VEDGE_HERE(pre, b); WRITE(b, y);", "power") == {"lwsync": 1}
    assert paid("READ(a, x); XEDGE_HERE(a, post);", "armv7") == {"dmb": 1}


def test_pre_counts_untagged_accesses():
    assert paid("VEDGE(pre, b); do { plain = 1; WRITE(b, y); } while (c);", "power") == {"lwsync": 4}


def test_post_counts_untagged_accesses():
    result = result_of("XEDGE(a, post);\nREAD(a, x);\nplain = 1;\nreturn 0;", "armv7")
    assert [choice.span.line for choice in result.choices] == [3]


def test_pre_counts_only_walks_that_pass_its_action():
    body = "VEDGE(setup, b); LPRE(setup); do { plain = 1; WRITE(b, y); } while (c);"
    assert paid(body, "power") == {"lwsync": 1}


def test_post_counts_only_walks_that_pass_its_action():
    body = "XEDGE(a, done); while (READ(a, x)) continue; LPOST(done);"
    assert paid(body, "armv7") == {"dmb": 1}


def test_pre_composes_with_post():
    assert paid("VEDGE(pre, m); VEDGE(m, post); if (c) L(m, 0);", "power") == {"lwsync": 0.5}


def test_pre_straight_to_post_is_a_barrier_at_the_declaration():
    assert paid("plain = 1; if (c) { VEDGE(pre, post); } other = 1;", "power") == {"lwsync": 0.5}


def test_scoped_edges_compose_at_their_common_dominator():
    body = "XEDGE_HERE(a, m); {}(m, b); struct item *p = READ(a, first); L(m, 0); return L(b, p->key);"
    assert paid(body.format("XEDGE_HERE"), "armv7") == {}
    assert paid(body.format("XEDGE"), "armv7") == {"dmb": 1}


def test_a_composite_is_unscoped_if_a_declaration_does_not_dominate_its_actions():
    body = "XEDGE_HERE(a, m); if (c) { XEDGE_HERE(m, b); } struct item *p = READ(a, first); L(m, 0); L(b, p->key);"
    assert paid(body, "armv7") == {"dmb": 1}


@pytest.mark.parametrize(
    ("edge", "source", "destination", "expected"),
    [
        ("XEDGE", "WRITE(a, x)", "READ(b, y)", {}),
        ("XEDGE", "WRITE(a, x)", "WRITE(b, y)", {}),
        ("XEDGE", "READ(a, x)", "L(b, 0)", {}),
        ("XEDGE", "READ(a, x)", "READ(b, y)", {"dmb": 1}),
        ("VEDGE", "L(a, 0)", "WRITE(b, y)", {}),
        ("VEDGE", "WRITE(a, x)", "READ(b, y)", {}),
        ("VEDGE", "WRITE(a, x)", "WRITE(b, y)", {"dmb st": 1}),
        ("VEDGE", "READ(a, x)", "WRITE(b, y)", {"dmb": 1}),
        ("PEDGE", "L(a, 0)", "L(b, 0)", {"dmb": 1}),
        ("PEDGE", "WRITE(a, x)", "WRITE(b, y)", {"dmb": 1}),
    ],
)
def test_which_ends_give_an_obligation(edge, source, destination, expected):
    assert paid(f"{edge}(a, b); {source}; {destination};", "armv7") == expected


@pytest.mark.parametrize("push", ["rmc_push()", "L(p, rmc_push())", "rmc_push_here()"])
def test_a_push_is_a_full_fence_that_other_edges_share(push):
    assert paid(f"VEDGE(a, b); WRITE(a, x); {push}; WRITE(b, y);", "power") == {"sync": 1}


def test_walks_go_round_loops():
    assert paid("VEDGE_HERE(b, a); do { WRITE(a, x); WRITE(b, y); } while (c);", "power") == {"lwsync": 3}


def test_walks_go_on_into_later_calls():
    assert paid("VEDGE(b, a); if (c) WRITE(a, x); WRITE(b, y);", "power") == {"lwsync": 0.5}


def test_walks_pass_the_destination_again():
    body = "XEDGE_HERE(a, b); struct item *p = READ(a, first); do { L(b, p->key); p = &spare; } while (c);"
    assert paid(body, "armv7") == {"added addr": 4}


def test_a_scoped_edge_ignores_walks_through_its_declaration():
    assert paid("do { VEDGE_HERE(b, a); WRITE(a, x); WRITE(b, y); } while (c);", "power") == {}


def test_a_call_may_reenter_the_function():
    body = "XEDGE(a, b); WRITE(b, y); int r = READ(a, x); {}; if (r) plain = 1;"
    assert paid(body.format("c++"), "armv7") == {}
    assert paid(body.format("more()"), "armv7") == {"added ctrl": 1}


def test_an_inner_call_returns_to_the_outer_one():
    body = "VEDGE(a, b); if (c) { WRITE(a, x); return 0; } %s; WRITE(b, y);"
    for call in ("more()", "d++"):
        assert paid(body % call, "power") == {"lwsync": 0.5}
    fenced = (
        "VEDGE(a, b); if (c) { WRITE(a, x); return 0; } atomic_thread_fence(memory_order_seq_cst); %s; WRITE(b, y);"
    )
    assert paid(fenced % "d++", "power") == {}
    assert paid(fenced % "more()", "power") == {"lwsync": 0.5}


def test_a_scoped_edge_ignores_reentry():
    body = "if (c) { XEDGE_HERE(a, b); } WRITE(b, y); int r = READ(a, x); more(); if (r) plain = 1;"
    assert paid(body, "armv7") == {}


def test_a_barrier_in_one_operand_does_not_count_for_its_sibling():
    result = result_of("XEDGE(a, b); READ(a, x);\nreturn\nREAD(b, y) +\nREAD(b, z);", "armv7")
    assert [choice.span.line for choice in result.choices] == [2]


def test_pre_is_met_when_nothing_fits_before_a_nested_call_returns():
    result = result_of("VEDGE(pre, b); L(b, more()); return plain;", "power")
    assert result.plan.conflict is None
    assert [(choice.mechanism.kind, choice.span.column) for choice in result.choices] == [("lwsync", 38)]


@pytest.mark.parametrize(
    "body",
    [
        "VEDGE(a, b); WRITE(a, x); LS(b, { rmc_load(&z); LPOST(done); }); rmc_store(&y, 1);",
        "VEDGE_HERE(a, b); rmc_store(&x, 1); LS(a, { LPRE(begun); }); WRITE(b, y);",
        "VEDGE_HERE(a, outer); VEDGE_HERE(inner, b); WRITE(a, x); LS(outer, { L(inner, (void)0); }); WRITE(b, y);",
        "VEDGE_HERE(a, inner); VEDGE_HERE(outer, b); WRITE(a, x); LS(outer, { LS(inner, {}); }); WRITE(b, y);",
    ],
)
def test_edges_compose_through_a_nested_tag_that_holds_no_access(body):
    assert paid(body, "power") == {"lwsync": 1}


def test_an_empty_action_owes_its_push_after_a_declaration_that_it_holds():
    assert paid("LS(a, { PEDGE_HERE(a, b); }); READ(b, y);", "power") == {"sync": 1}
