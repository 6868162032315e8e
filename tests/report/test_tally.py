import pytest

from rmc_lsp.report.captions import name_of
from rmc_lsp.report.lens import lens_text
from rmc_lsp.targets import TARGETS
from tests.support.snippets import result_of

PUBLISH = "WRITE(a, x); WRITE(b, y);"


def lens(body, *targets, **options):
    return lens_text([result_of(body, target, **options) for target in targets], ()).removeprefix("RMC: ")


@pytest.mark.parametrize(
    ("body", "name"),
    [
        ("XEDGE(a, post); READ(a, x);", "ldar"),
        ("VEDGE(pre, a); WRITE(a, x);", "stlr"),
        ("XEDGE(a, post); L(a, rmc_exchange(&x, 1));", "acquire RMW"),
        ("XEDGE(a, post); L(a, rmc_compare_exchange_strong(&x, &c, 1));", "acquire CAS"),
        ("VEDGE(a, b); WRITE(a, y); L(b, rmc_fetch_sub(&x, 1));", "release RMW"),
        ("VEDGE(a, b); XEDGE(b, post); WRITE(a, y); L(b, rmc_exchange(&x, 1));", "acq_rel RMW"),
    ],
)
def test_an_access_is_named_for_what_it_becomes(body, name):
    assert set(map(name_of, result_of(body, "armv8").choices)) == {name}
    assert lens(body, "armv8") == f"armv8 1 {name}"


def test_the_lens_counts_instructions():
    assert lens(f"VEDGE(a, b); {PUBLISH}", "x86", "armv8", "power") == "x86 no fence · armv8 1 stlr · power 1 lwsync"
    assert lens("rmc_push(); plain = 1; rmc_push();", "armv7", "armv8") == "armv7, armv8 2 dmb ish"
    assert lens("XEDGE_HERE(a, b); L(b, READ(a, first)->key);", "x86", "power") == "x86, power no fence"
    assert lens("VEDGE(pre, b); L(b, plain = other);", "armv8") == "armv8 1 dmb ishld + 1 dmb ishst"


@pytest.mark.parametrize(
    ("body", "counted"),
    [
        ("if (c) plain = 1; rmc_push();", "1 sync"),
        ("more(); rmc_push(); while (c) more();", "1 sync"),
        ("rmc_push(); for (;;) more();", "1 sync"),
        ("if (c) rmc_push();", "1 sync (on one branch)"),
        ("if (c) return 0; rmc_push();", "1 sync (on one branch)"),
        ("if (c) { rmc_push(); more(); rmc_push(); }", "2 sync (on one branch)"),
        ("if (c) rmc_push(); else rmc_push();", "2 sync (on some paths)"),
        ("if (c) rmc_push(); if (d) rmc_push();", "2 sync (on some paths)"),
        ("while (more()) rmc_push();", "1 sync (in a loop)"),
        ("again: rmc_push(); if (more()) goto again;", "1 sync (in a loop)"),
        ("rmc_push(); while (more()) rmc_push(); if (c) rmc_push();", "3 sync (1 in a loop, 1 on one branch)"),
    ],
)
def test_the_lens_says_when_they_run(body, counted):
    assert lens(body, "power") == f"power {counted}"


def test_what_holds_for_every_target_is_said_once():
    text = lens(f"VEDGE(a, b); if (c) {{ {PUBLISH} }}", "x86", "armv8", "power")
    assert text == "x86 no fence · armv8 1 stlr · power 1 lwsync · each on one branch"


def test_a_long_lens_gives_totals():
    body = f"VEDGE(a, b); XEDGE(e, f); {PUBLISH} if (c) {{ READ(e, x); READ(f, z); }} while (more()) rmc_push();"
    assert "lwsync" in lens(body, "power")
    assert "3 barriers (1 in a loop, 1 on one branch)" in lens(body, *TARGETS)
