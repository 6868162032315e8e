from itertools import product
from textwrap import wrap

import pytest

from rmc_lsp.analysis.analyser import Analyser
from rmc_lsp.analysis.ide.explanations import hover_on_places, hover_on_subject
from rmc_lsp.analysis.options import Options
from rmc_lsp.report.captions import adds_code
from rmc_lsp.report.document import as_plain, plain_line
from rmc_lsp.report.hover import hover
from rmc_lsp.report.reasons.demands import account_of, subjects
from rmc_lsp.report.results import FileResult
from rmc_lsp.targets import TARGETS
from rmc_lsp.workspace.files import Snapshot
from tests.planner.test_targets import ARCHITECTURES, VERDICTS
from tests.support.command import PUBLISH, ROOT, write
from tests.support.snippets import result_of

OLD_VALUE, OLD_DATA = ", and see an old value", ", and act on old data"
A_READ, A_WRITE = "the read `a` on line 2", "the write `a` on line 2"
B_READ, B_WRITE = "the read `b` on line 3", "the write `b` on line 3"
SEE, ALL_SEE = "let another thread see", "before all threads can see"
# Each kind of obligation, the litmus test that shows whether a CPU can break it, and how the hover puts that.
KINDS = [
    ("XEDGE(a, b);\nREAD(a, x);\nREAD(b, y);", "xRR(MP)", f"run {B_READ} before {A_READ}{OLD_VALUE}"),
    (
        "XEDGE(a, b);\nREAD(a, x);\nWRITE(b, y);",
        "xRW(LB)",
        f"run {B_WRITE} before {A_READ}, which could then see too new a value",
    ),
    ("XEDGE(a, post);\nREAD(a, x);", "xRR(MP)", f"run a later read before {A_READ}{OLD_VALUE}"),
    ("XEDGE(pre, b);\n\nREAD(b, y);", "xRR(MP)", f"run {B_READ} before an earlier read{OLD_VALUE}"),
    ("VEDGE(a, b);\nWRITE(a, x);\nWRITE(b, y);", "vWW(MP)", f"{SEE} {B_WRITE} before {A_WRITE}{OLD_DATA}"),
    ("VEDGE(a, b);\nREAD(a, x);\nWRITE(b, y);", "vRW(WRC)", f"{SEE} {B_WRITE} before what {A_READ} saw{OLD_DATA}"),
    ("VEDGE(pre, b);\n\nWRITE(b, y);", "vWW(MP)", f"{SEE} {B_WRITE} before an earlier write{OLD_DATA}"),
    ("VEDGE(a, post);\nWRITE(a, x);", "vWW(MP)", f"{SEE} a later write before {A_WRITE}{OLD_DATA}"),
    ("PEDGE(a, b);\nWRITE(a, x);\nREAD(b, y);", "pWR(SB both)", f"run {B_READ} {ALL_SEE} {A_WRITE}{OLD_VALUE}"),
    ("PEDGE(a, b);\nWRITE(a, x);\nWRITE(b, y);", "pWW(R; other full)", f"run {B_WRITE} {ALL_SEE} {A_WRITE}"),
    ("PEDGE(a, post);\nWRITE(a, x);", "pWR(SB both)", f"run a later read {ALL_SEE} {A_WRITE}{OLD_VALUE}"),
    (
        "PEDGE(a, b);\nREAD(a, x);\nREAD(b, y);",
        "pRR",
        f"run {B_READ} {ALL_SEE} what {A_READ} saw{OLD_VALUE}",
    ),
    (
        "rmc_push();",
        "pWR(SB both)",
        f"run a read after the push before other threads can see a write before it{OLD_VALUE}",
    ),
]
POINTED = "XEDGE_HERE(a, b);\nstruct item *p = READ(a, first);\n"


def hover_on(body, *targets, subject=0, **options):
    results = [result_of(body, target, **options) for target in targets or TARGETS]
    return hover([account_of([subjects(each.function)[subject]], each) for each in results])


def lead_of(body, *targets, **options):
    return plain_line(hover_on(body, *targets, **options).title)


def is_allowed(target, shape, mechanism="none"):
    """Whether herd7 finds that outcome, in any test whose name starts so."""
    row = ARCHITECTURES[target], mechanism
    verdicts = {verdict for key, verdict in VERDICTS.items() if key[:2] == row and key[2].startswith(shape)}
    assert verdicts
    return "allowed" in verdicts


@pytest.mark.parametrize(("kind", "target"), list(product(KINDS, TARGETS)), ids=str)
def test_the_first_sentence_is_true_of_that_cpu(kind, target):
    body, shape, hazard = kind
    sentence, title = lead_of(body, target).partition(". ")[0], TARGETS[target].title
    if is_allowed(target, shape):
        assert sentence == f"{title} may {hazard}"
    else:
        assert sentence.startswith("The compiler may ")
        assert sentence.endswith(f"{hazard.removeprefix('run')}; {title} itself would not")


@pytest.mark.parametrize(("body", "shape", "hazard"), KINDS)
def test_of_several_targets_it_names_those_of_which_it_is_true(body, shape, hazard):
    *others, last = [TARGETS[target].title for target in TARGETS if is_allowed(target, shape)]
    lead = lead_of(body)
    assert lead.startswith(f"{', '.join(others)} and {last} may {hazard}. ")
    assert ("On x86 only the compiler may." in lead) == (not is_allowed("x86", shape))


@pytest.mark.parametrize("target", ["armv7", "armv8", "power", "riscv"])
@pytest.mark.parametrize(
    ("use", "mechanism", "shape"),
    [("L(b, p->key);", "addr", "xRR"), ("if (p) WRITE(b, y);", "ctrl", "xRW"), ("if (p) READ(b, y);", "ctrl", "xRR")],
)
def test_no_cpu_is_blamed_for_what_a_dependency_orders(use, mechanism, shape, target):
    culprit = TARGETS[target].title if is_allowed(target, shape, mechanism) else "The compiler"
    assert lead_of(POINTED + use, target).startswith(f"{culprit} may ")


def test_no_cpu_is_blamed_for_what_the_code_orders_itself():
    body = "XEDGE(a, post); L(a, rmc_exchange(&x, 1));"
    assert "x86" not in lead_of(body)
    assert as_plain(hover_on(body, "x86")).splitlines() == [
        "The code keeps this order as it stands.",
        "",
        "  x86  no fence: the code's own atomics or fences are enough",
    ]
    assert lead_of("XEDGE(a, b); READ(a, x); READ(b, x);").startswith("Both ends touch one variable")


def test_a_whole_hover():
    shown = hover_on("XEDGE_HERE(a, b);\nif (READ(a, x))\nREAD(b, y);", "power", forbidden=frozenset(["added addr"]))
    assert as_plain(shown).splitlines() == [
        f"POWER may run {B_READ} before {A_READ}{OLD_VALUE}. `isync` prevents that.",
        "",
        "  power  1 `isync` at line 3 (on one branch) + control dependency at line 2",
        "",
        "Why not a dependency: the branch on line 2 orders only writes, and `b` reads. "
        "To pay less, compute the address in `b` from `a` on every path.",
    ]


def test_targets_share_a_row_and_a_reason():
    shown = hover_on("PEDGE(a, b); WRITE(a, x); WRITE(b, y);", "armv7", "power", "armv8")
    assert [list(map(plain_line, row)) for row in shown.table] == [
        ["armv7, armv8", "1 `dmb ish` at line 1"],
        ["power", "1 `sync` at line 1"],
    ]
    assert plain_line(shown.closing).startswith("Why not a weaker fence: none waits until all threads can see")


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (POINTED.replace("_HERE", "") + "L(b, p->key);", f"{B_READ} (in a later call) before {A_READ}"),
        ("XEDGE_HERE(a, b); while (c) {\nREAD(b, y);\nREAD(a, x); }", "on line 2 (in a later iteration) before"),
        ("XEDGE(a, b);\nL(a, more());\nREAD(b, y);", "before an access by `more` in `a` on line 2"),
        ("XEDGE_HERE(a, a); while (c) L(a, table[d++]);", "the read `a` on line 1 (in a later iteration) before"),
    ],
)
def test_it_says_which_executions_are_meant(body, words):
    assert words in lead_of(body, "power")


@pytest.mark.parametrize(
    ("before", "advice", "after"),
    [
        (
            POINTED.replace("_HERE", "") + "L(b, p->key);",
            "use `XEDGE_HERE` if later calls need no order",
            POINTED + "L(b, p->key);",
        ),
        (
            "XEDGE(a, b); READ(a, x); L(b, table[c]);",
            "compute the address in `b` from `a`, and use `XEDGE_HERE` if later calls need no order",
            "XEDGE_HERE(a, b); c = READ(a, x); L(b, table[c]);",
        ),
        (
            "XEDGE(a, b); READ(a, x); WRITE(b, y);",
            "branch on the value from `a` on every path to `b`",
            "XEDGE(a, b); if (READ(a, x)) WRITE(b, y);",
        ),
        (
            "XEDGE(a, post); if (READ(a, x)) WRITE(b, y);",
            "tag the accesses that matter and name them in place of `post`",
            "XEDGE(a, b); if (READ(a, x)) WRITE(b, y);",
        ),
        (
            "XEDGE(a, b); if (READ(a, x)) L(b, plain = more());",
            "tag only the accesses that matter in `b`",
            "XEDGE(a, b); if (READ(a, x)) { c = more(); L(b, plain = c); }",
        ),
        (
            "VEDGE(pre, b); plain = 1; WRITE(b, y);",
            "tag the writes to publish and name them in place of `pre`, if no read needs the order",
            "VEDGE(a, b); L(a, plain = 1); WRITE(b, y);",
        ),
        (
            "VEDGE(a, b); L(a, plain = other); WRITE(b, y);",
            "tag only the writes in `a`, if its reads need no order",
            "VEDGE(a, b); c = other; L(a, plain = c); WRITE(b, y);",
        ),
        (
            "VEDGE(a, b); READ(a, x); WRITE(b, y);",
            "use `XEDGE` if other threads need not see what `a` saw",
            "XEDGE(a, b); READ(a, x); WRITE(b, y);",
        ),
        (
            "PEDGE(a, b); WRITE(a, x); WRITE(b, y);",
            "use `VEDGE` if you only publish data, and no later read must wait",
            "VEDGE(a, b); WRITE(a, x); WRITE(b, y);",
        ),
    ],
)
def test_taking_the_advice_costs_less(before, advice, after):
    assert plain_line(hover_on(before, "armv7").closing).endswith(f"To pay less, {advice}.")
    assert result_of(after, "armv7").plan.cost < result_of(before, "armv7").plan.cost


def test_an_edge_that_matters_only_in_a_chain_shows_what_the_chain_costs():
    shown = as_plain(hover_on("VEDGE(a, b); VEDGE(b, e);\nWRITE(a, x);\nL(b, 0);\nWRITE(e, y);", "power"))
    assert "the write `e` on line 4 before the write `a` on line 2" in shown
    assert "power  1 `lwsync`" in shown


def test_what_was_not_planned_is_not_shown_as_met():
    shown = hover_on("VEDGE(a, typo); WRITE(a, x); WRITE(b, y);")
    assert as_plain(shown) == "Not planned: an edge names a tag that this function lacks."
    assert lead_of("VEDGE(a, b); WRITE(a, x); READ(b, y);").endswith("ahead of a later read, use PEDGE.")
    assert "(against your policy)" in as_plain(hover_on(KINDS[0][0], "armv7", fence_free=True))


def test_barriers_on_one_line_have_one_hover():
    results = tuple(result_of(KINDS[4][0], target) for target in ("armv8", "power"))
    spans = [choice.span for result in results for choice in result.choices]
    [shown] = hover_on_places(FileResult("/test.c", results, ()), spans)
    assert plain_line(shown.title).endswith("These prevent that, for `VEDGE(a, b)`:")
    assert [plain_line(row) for _, row in shown.table] == ["1 `stlr` at line 3", "1 `lwsync` at line 3"]


def test_a_barrier_is_explained_by_the_worst_that_it_prevents():
    result = result_of("XEDGE(e, b); VEDGE(a, b);\nWRITE(a, x); if (READ(e, z))\nWRITE(b, y);", "armv7")
    [shown] = hover_on_places(FileResult("/test.c", (result,), ()), [choice.span for choice in result.choices])
    assert plain_line(shown.title).startswith(f"ARMv7 may {SEE} {B_WRITE} before {A_WRITE}")


def test_half_of_a_remedy_is_shown_with_the_other_half():
    result = result_of("XEDGE(a, post); while (!READ(a, x)) more();", "power")
    [branch] = [choice.span for choice in result.choices if choice.mechanism.kind == "ctrl"]
    [shown] = hover_on_places(FileResult("/test.c", (result,), ()), [branch])
    assert plain_line(shown.title).startswith("POWER may run a later read")
    assert "`isync` prevents that" in plain_line(shown.title)


def test_targets_whose_graphs_differ_share_a_hover(tmp_path):
    write(tmp_path, {"a.c": PUBLISH.replace("    L(fill", "#ifdef __arm__\n    value++;\n#endif\n    L(fill")})
    result = Analyser(Snapshot(), Options()).analyse(str(tmp_path / "a.c"))
    assert len(result.by_graph()) == 2
    [(_, shown)] = hover_on_subject(result, 6, 5)
    assert plain_line(shown.title).startswith("ARMv7, ARMv8, POWER and RISC-V may ")
    assert [plain_line(targets) for targets, _ in shown.table] == list(TARGETS)


def test_every_hover_of_the_queue_lock_fits_14_lines():
    result = Analyser(Snapshot(), Options()).analyse(str(ROOT / "fixtures/library/rmc/qspinlock.hpp"))
    starts = {subject.span[1:3] for each in result.functions for subject in subjects(each.function)}
    hovers = [[shown for _, shown in hover_on_subject(result, *start)] for start in starts]
    places = {choice.span for each in result.functions for choice in each.choices if adds_code(choice)}
    for [shown] in hovers + [hover_on_places(result, [place]) for place in places]:
        assert " may " in plain_line(shown.title)
        assert sum(len(wrap(line, 80)) or 1 for line in as_plain(shown).splitlines()) <= 14


@pytest.mark.parametrize(
    ("body", "sentence"),
    [
        ("VEDGE(pre, b); L(b, rmc_compare_exchange(&y, &c, 1));", "A recheck tries a failed CAS once more"),
        ("XEDGE_HERE(a, b); READ(a, x); READ(b, y);", "An added addr adds `value ^ value` to the address"),
        ("PEDGE(a, b); WRITE(a, x); READ(b, y);", "An acquire waits for an earlier release"),
    ],
)
def test_a_mechanism_of_our_own_is_explained(body, sentence):
    result = result_of(body, "armv8")
    assert sentence in " ".join(as_plain(hover([account_of(subjects(result.function)[:1], result)])).split())
