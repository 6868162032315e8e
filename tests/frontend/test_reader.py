import random
from pathlib import Path

import pytest

from tests.frontend.reading import PRELUDE, describe, function, read

GOOD = "int good(void) { return L(t, a); }\n"


def tagged(built):
    return [
        (action.tag, " ".join(filter(None, (describe(built.nodes[n].instruction) for n in sorted(action.nodes)))))
        for action in built.actions
    ]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("LS(t, int v = a); b = v;", [("t", "Ra")]),
        ("LS(t, a = 1; b = 1); c = 1;", [("t", "Wa Wb")]),
        ("LS(t, { a = 1; L(u, b = 1); }); c = 1;", [("t", "Wa Wb"), ("u", "Wb")]),
        ("LS(t, LS(u, a = 1); b = 1); c = 1;", [("t", "Wa Wb"), ("u", "Wa")]),
        ("LS(t, int v[] = {a, b}); c = 1;", [("t", "Ra Rb Wv")]),
        ("LS(t, while (a) { b = 1; }); c = 1;", [("t", "Ra Wb")]),
        ("switch (i) { case 0: LS(t, a = 1; case 1: b = 1); c = 1; }", [("t", "Wa Wb")]),
        ("LS(t, ); a = 1;", [("t", "")]),
        ("L(t, a, b);", [("t", "Ra Rb")]),
        ("LGIVE(t, a);", [("t", "give")]),
        ("i = sizeof L(t, a); __typeof__(L(u, b)) v;", [("t", ""), ("u", "")]),
        ("#define NAME other\nL(NAME, a);", [("other", "Ra")]),
    ],
)
def test_what_a_tag_holds(body, expected):
    assert tagged(function(body)) == expected


def test_declared_and_implied_edges_are_read():
    built = function("PEDGE_HERE(one, two); LPRE(u); LPOST(v); return 0;")
    assert [(e.kind, e.source, e.destination, e.scoped, e.implicit, e.node is None) for e in built.edges] == [
        ("push", "one", "two", True, False, False),
        ("visibility", "pre", "u", True, True, False),
        ("visibility", "v", "post", True, True, False),
        ("execution", "t", "t", False, False, True),
    ]
    assert (built.edges[0].span[1:], built.edges[0].destination_span[1:]) == ((4, 1, 4, 21), (4, 17, 4, 20))


def test_only_functions_with_a_form_are_read():
    unit = read(PRELUDE + "void plain(void) { @ }\nint loads(void) { return rmc_load(&x); }")
    assert ([each.name for each in unit.functions], unit.diagnostics) == (["loads"], ())


@pytest.mark.parametrize(
    "heading",
    [
        "int f(n, q) int n; char *q;",
        "static inline __attribute__((hot)) RMC_FORCE_INLINE long *const f(int n, char q[static 2])",
        "int (*f(int n, void q(int)))(void)",
        "[[nodiscard]] struct node *f(const int n, mystery_t *q, ...)",
    ],
)
def test_each_style_of_heading_gives_the_name_and_parameters(heading):
    (built,) = read(f"{PRELUDE}{heading} {{ L(t, n); }}").functions
    assert (built.name, [each.name for each in built.parameters]) == ("f", ["n", "q"])


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("a = ;", "syntax error"),
        ("a = (1;", "syntax error"),
        ("if (a) {", "never closed"),
        ("} a = 1;", "closes nothing"),
        ("goto nowhere;", "no label `nowhere`"),
        ("break;", "not in a loop"),
        ("goto *p;", "computed"),
        ("setjmp(a);", "return twice"),
        ("int inner(void) { return 1; }", "nested function"),
        ("if (a) LS(u, b = 1; c = 1);", "braces"),
        ("if (a) LS(u, if (b) c = 1;); else c = 2;", "`else`"),
        ("if (a) LS(u, if (b) c = 1); else c = 2;", "`else`"),
        ("L(pre, a);", "cannot be a tag"),
        ("atomic_load(&x, 1);", "takes 1 argument"),
        ("more() = 2;", "not an object"),
        ("static int v = L(u, 1);", "cannot be used"),
        ("a = " + "(" * 10_000 + "1" + ")" * 10_000 + ";", "limit of 1000"),
        ("a = " + "!" * 10_000 + "b;", "limit of 5000"),
    ],
    ids=lambda value: value[:20],
)
def test_a_function_that_cannot_be_read_spoils_no_other(body, cause):
    unit = read(f"{PRELUDE}void bad(void) {{ L(t, a); {body} }}\n{GOOD}")
    (diagnostic,) = unit.diagnostics
    assert (diagnostic.code, diagnostic.severity, diagnostic.span.line) == ("not-analysed", "error", 3)
    assert "`bad`" in diagnostic.message
    assert cause in diagnostic.message
    assert [each.name for each in unit.functions] == ["good"]


def test_a_preprocessing_error_stops_its_function():
    unit = read(f"{PRELUDE}void bad(void) {{ L(t, a);\n#if 1 +\nb = 1;\n#endif\n}}\n{GOOD}")
    assert any(each.code == "not-analysed" and "`bad`" in each.message for each in unit.diagnostics)
    assert [each.name for each in unit.functions] == ["good"]


def test_forms_need_the_header():
    (diagnostic,) = read("void f(void) { XEDGE(a, b); }").diagnostics
    assert "#include <rmc.h>" in diagnostic.message


def test_the_users_own_l_is_no_form():
    assert read("int L(int, int); int f(int a) { return L(a, 1); }").diagnostics == ()


def test_a_form_outside_any_function_is_reported():
    (diagnostic,) = read(PRELUDE + "XEDGE(a, b);").diagnostics
    assert "outside any function" in diagnostic.message


def test_push_edges_can_be_disabled():
    (diagnostic,) = read(PRELUDE + "void f(void) { PEDGE(a, b); }", (("RMC_DISABLE_PEDGE", "1"),)).diagnostics
    assert (diagnostic.code, diagnostic.severity) == ("push-edge-disabled", "error")


@pytest.mark.parametrize(
    ("comment", "marked"),
    [
        ("// rmc: fence-free\n", True),
        ("// rmc: fence-free\n// Reads a.\n__attribute__((hot))\n", True),
        ("// rmc: fence-free\n\n", False),
        ("// rmc: fence-fre\n", False),
        ("// rmc: fence-free\nint z;\n", False),
        ("int z; // rmc: fence-free\n", False),
    ],
)
def test_fence_free_counts_only_directly_above_a_function(comment, marked):
    unit = read(PRELUDE + comment + GOOD)
    assert unit.functions[0].fence_free == marked
    assert [each.code for each in unit.diagnostics] == ([] if marked else ["bad-annotation"])


@pytest.mark.parametrize("seed", range(40))
def test_mangled_code_gives_no_internal_error(seed):
    chance = random.Random(seed)
    words = (Path(__file__).parents[2] / "fixtures/cases/dependencies.c").read_text().split(" ")
    for _ in range(6):
        words[chance.randrange(20, len(words))] = chance.choice([*words, *"{}();,*&:", ""])
    unit = read(" ".join(words))
    assert unit.functions or unit.diagnostics
    assert not [each for each in unit.diagnostics if "internal error" in each.message]
