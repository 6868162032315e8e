"""C++ that is broken or out of all proportion, and the IR of C++ that is neither."""

from pathlib import Path

import pytest

from rmc_lsp.ir.instructions import Push
from tests.frontend.reading import read

FIXTURES = Path(__file__).parents[3] / "fixtures" / "cpp"
PRELUDE = "#include <rmc++.h>\nrmc::atomic<int> x; int p;\n"
BODY = "VEDGE(a, b); L(a, p = 1); L(b, x = 1);"


def between_good_functions(text):
    """`text` starts on line 4."""
    return read(f"{PRELUDE}void before() {{ {BODY} }}\n{text}\nvoid after() {{ {BODY} }}\n", language="c++")


def names(unit):
    return [function.name for function in unit.functions]


def failures(unit):
    return [(each.span.line, each.message) for each in unit.diagnostics if each.code == "not-analysed"]


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*.cpp")), ids=lambda path: path.name)
def test_fixtures_keep_the_invariants(path):
    text = path.read_text()
    unit = read(text, language="c++", headers={"/common.h": (FIXTURES / "common.h").read_text()})
    assert len(unit.functions) >= text.count(" => ") > 0


@pytest.mark.parametrize(
    ("text", "line", "reason"),
    [
        (f"void f() {{ {BODY}\n p = = 1; }}", 5, "`f` was not analysed: syntax error near `=`"),
        (f"void f() {{ {BODY}\n p = 1 }}", 5, "syntax error near `1`"),
        (f"void f() {{ {BODY}\n p = (1; }}", 5, "syntax error near `(`"),
        (f"void f() {{ {BODY}\n if constexpr () p = 1; }}", 5, "expected a condition"),
        (f"template <*/T> void f() {{ {BODY} }}", 4, "syntax error near `/`"),
        (f"void f() {{\n  if (p) {{ {BODY}\n}}", 4, "this `{` is never closed"),
        (f"void f() {{\n  {BODY} }}\n}}", 4, "it has a surplus `}`"),
        ("void f() { VEDGE(a, b);\n L(a, p = 1; }", 5, "this `L(` is never closed"),
        (f"task f() {{ {BODY}\n co_await p; }}", 5, "a coroutine is not supported"),
        (f"task f() {{ {BODY}\n co_return; }}", 5, "a coroutine is not supported"),
        ("VEDGE(a, b);", 4, "outside any function"),
        ("int q = L(a, p);", 4, "outside any function"),
        ("struct s { int m = L(a, p); };", 4, "outside any function"),
        (f":/ junk void f() {{\n{BODY} }}", 4, "syntax error near"),
        (f"struct s {{ int m; }}(\nvoid f() {{ {BODY} }}", 4, "syntax error near `(`"),
        ("void f() { bool b = requires { L(a, p); }; }", 4, "a place where it cannot be used"),
    ],
)
def test_a_fault_is_reported_at_its_place_and_spoils_nothing_else(text, line, reason):
    unit = between_good_functions(text)
    [(found, message)] = failures(unit)
    assert reason in message
    assert found == line
    assert names(unit) == ["before", "after"]


def test_a_stray_bracket_is_blamed_where_it_stands_and_not_where_it_closes():
    unit = between_good_functions(f"struct s {{ int m; }}(\nvoid f() {{ {BODY} }}\nvoid g() {{ p); }}")
    assert [line for line, _ in failures(unit)] == [4]


def test_a_push_is_found_beside_a_member_of_the_same_name():
    unit = between_good_functions("struct s { void push(int); }; using namespace rmc; void f() { push(); }")
    assert names(unit) == ["before", "f", "after"]


def test_a_push_in_an_operand_keeps_its_site():
    function = between_good_functions("int f() { return (rmc::push(), p) + x; }").functions[1]
    [push] = [number for number, node in enumerate(function.nodes) if isinstance(node.instruction, Push)]
    assert all(function.arcs[arc].site is not None for arc in function.arcs_out[push])


def test_the_missing_include_is_named():
    unit = read(f"int p, x;\nvoid early() {{ {BODY} }}\n#include <rmc++.h>\nvoid late() {{ {BODY} }}", language="c++")
    assert failures(unit) == [(2, "`early` was not analysed: `VEDGE` is not defined here; add `#include <rmc++.h>`")]
    assert names(unit) == ["late"]


@pytest.mark.parametrize("operand", ["sizeof L(a, p)", "sizeof(L(a, p))", "noexcept(L(a, p))"])
def test_a_tag_that_is_not_evaluated_is_still_declared(operand):
    [action] = between_good_functions(f"void f() {{ {operand}; }}").functions[1].actions
    assert (action.tag, action.nodes) == ("a", frozenset())


@pytest.mark.parametrize(
    "step",
    [
        "using t{1} = pair<t{0}, t{0}>;",
        "struct l{0} : t{0} {{}}; struct r{0} : t{0} {{}}; struct t{1} : l{0}, r{0} {{}};",
    ],
)
def test_a_type_that_doubles_forty_times_is_read(step):
    types = "".join(step.format(level, level + 1) for level in range(40))
    first = "template <class A, class B> struct pair { A a; B b; }; struct t0 { int m; };"
    unit = between_good_functions(f"{first} {types} t40 big; void f() {{ t40 c; L(a, c = big); }}")
    assert names(unit) == ["before", "f", "after"]


@pytest.mark.parametrize("key", ["struct", "namespace"])
def test_the_limit_on_nested_scopes_is_named(key):
    opening = "".join(f"{key} s{level} {{" for level in range(300))
    unit = between_good_functions(f"{opening} void f() {{ {BODY} }} {'};' * 300}")
    assert failures(unit) == [(4, "this code was not analysed: its scopes nest deeper than the limit of 100")]
    assert names(unit) == ["before", "after"]
