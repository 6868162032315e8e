"""Advice that saves a barrier, judged by the text that its fix gives."""

import subprocess
from contextlib import nullcontext

import pytest

from rmc_lsp.analysis.advice.adviser import advised_fixes
from rmc_lsp.analysis.analyser import Analyser
from rmc_lsp.analysis.incremental.session import Session
from rmc_lsp.analysis.options import Options
from rmc_lsp.frontend.preprocess.headers import INCLUDE_DIR
from rmc_lsp.workspace.files import Snapshot
from tests.support.tools import require

OPTIONS = Options(targets=("armv7", "armv8"))
SHARED = """struct ring { unsigned mask; int *slots; struct { unsigned few : 3; } bits; } ring; int data, step;
int more(void); void cpu_relax(void);
#define UNBRACKETED step + 1
#define SLOT(at) ring.slots[at]
#define PUBLISH(value) L(b, rmc_store(&x, value))
"""
PRELUDES = {
    "a.c": f"#include <rmc.h>\nrmc_int x, y, flags[4], *chosen; _Rmc(struct ring *) current;\n{SHARED}",
    "a.cpp": f"#include <rmc++.h>\nrmc::atomic<int> x, y; rmc::atomic<int> &some();\n{SHARED}"
    "inline int &stride() { return step; }\ninline int masked(int at) { return at & ring.mask; }\n",
}
FILL = "VEDGE(a, b); L(a, data++);"
STORE, CAS = "rmc_store(&x, {})", "rmc_compare_exchange(&x, &i, {})"
TRY = "L(a, rmc_exchange(&x, 1))"

# Each body with what the fix makes of it.
HOISTED = {
    "a.c": [
        ("L(b, rmc_store(&x, i + step));", "__auto_type step_value = step; L(b, rmc_store(&x, i + step_value));"),
        (
            "L(b, rmc_store(&flags[i & ring.mask], rmc_load(&y)));",
            "__auto_type mask_value = ring.mask; __auto_type y_value = rmc_load(&y); "
            "L(b, rmc_store(&flags[i & mask_value], y_value));",
        ),
        ("L(b, rmc_store(chosen, 1));", "__auto_type chosen_value = chosen; L(b, rmc_store(chosen_value, 1));"),
        ("L(b, ring.slots[i] = 1);", "__auto_type slots_value = ring.slots; L(b, slots_value[i] = 1);"),
        ("L(b, rmc_store(&x, more()));", "__auto_type more_value = more(); L(b, rmc_store(&x, more_value));"),
        (
            "if (i) L(b, rmc_store(&x, step)); else i++;",
            "if (i) { __auto_type step_value = step; L(b, rmc_store(&x, step_value)); } else i++;",
        ),
        (
            "int step_value = L(b, rmc_fetch_add(&x, ring.slots[i])); i = step_value;",
            "__auto_type slots_value = ring.slots[i]; int step_value = L(b, rmc_fetch_add(&x, slots_value)); "
            "i = step_value;",
        ),
        (
            "int step_value = 1; LS(b, rmc_store(&x, step + step_value));",
            "int step_value = 1; __auto_type step_value2 = step; LS(b, rmc_store(&x, step_value2 + step_value));",
        ),
    ],
    "a.cpp": [
        ("L(b, x.store(i + step));", "auto step_value = step; L(b, x.store(i + step_value));"),
        ("L(b, x = y + 1);", "auto y_value = y.load(); L(b, x = y_value + 1);"),
        ("L(b, x = masked(i));", "auto masked_value = masked(i); L(b, x = masked_value);"),
        (
            "switch (i) { case 1: i++; L(b, x = step); default: break; }",
            "switch (i) { case 1: i++; { auto step_value = step; L(b, x = step_value); } default: break; }",
        ),
        (
            "if (i) { L(b, x = step); } else { L(b, y = step); }",
            "if (i) { auto step_value = step; L(b, x = step_value); } "
            "else { auto step_value2 = step; L(b, y = step_value2); }",
        ),
    ],
}
SPINS = [
    (f"while ({TRY}) continue;", f"while ({TRY}) continue; LPOST(after_a);"),
    (
        f"while ({TRY}) {{ while (rmc_load(&x)) cpu_relax(); }} data++;",
        f"while ({TRY}) {{ while (rmc_load(&x)) cpu_relax(); }} LPOST(after_a); data++;",
    ),
    (
        "do i = rmc_load(&x); while (!L(a, rmc_compare_exchange(&x, &i, i + 1)));",
        "do i = rmc_load(&x); while (!L(a, rmc_compare_exchange(&x, &i, i + 1))); LPOST(after_a);",
    ),
    (
        f"for (;;) {{ if (!{TRY}) return 1; cpu_relax(); }}",
        f"for (;;) {{ if (!{TRY}) {{ LPOST(after_a); return 1; }} cpu_relax(); }}",
    ),
    (
        "while (i--) { while (!L(a, rmc_load(&x))) {} data++; }",
        "while (i--) { while (!L(a, rmc_load(&x))) {} LPOST(after_a); data++; }",
    ),
]
CASES = [
    *((name, f"{FILL} {old}", f"{FILL} {new}") for name, cases in HOISTED.items() for old, new in cases),
    *(("a.c", f"XEDGE(a, post); {old}", f"XEDGE(a, after_a); {new}") for old, new in SPINS),
]


@pytest.fixture(autouse=True)
def _no_failure_is_hidden(monkeypatch):
    monkeypatch.setattr("rmc_lsp.analysis.analyser.suppress", nullcontext)


def function(body, name="f"):
    return f"int {name}(int i) {{ {body} return i; }}\n"


def analysed(path, text):
    files = Snapshot({str(path): PRELUDES[path.name] + text})
    return Analyser(files, OPTIONS).analyse(str(path)), files


def fixed(path, text):
    """The only hint, its fix, and the text after that."""
    result, files = analysed(path, text)
    [hint] = result.diagnostics
    [fix] = advised_fixes(result, hint.span, files.text)
    lines = files.text(str(path)).split("\n")
    for edit in sorted(fix.edits, key=lambda edit: edit.span, reverse=True):
        _, line, column, _, end = edit.span
        lines[line - 1] = lines[line - 1][: column - 1] + edit.text + lines[line - 1][end - 1 :]
    return hint, fix, "\n".join(lines).removeprefix(PRELUDES[path.name])


@pytest.mark.parametrize(("name", "old", "new"), CASES)
def test_the_fix_leaves_nothing_to_say(tmp_path, name, old, new):
    hint, fix, text = fixed(tmp_path / name, function(old))
    assert (hint.severity, fix.diagnostic, text) == ("hint", hint, function(new))
    assert fix.title.startswith("Weaken")
    assert analysed(tmp_path / name, text)[0].diagnostics == ()


@pytest.mark.parametrize(("name", "compiler"), [("a.c", "gcc"), ("a.c", "clang"), ("a.cpp", "g++")])
def test_the_fixed_text_compiles(tmp_path, name, compiler):
    bodies = [new for each, _, new in CASES if each == name]
    (tmp_path / name).write_text(PRELUDES[name] + "".join(function(body, f"f{n}") for n, body in enumerate(bodies)))
    subprocess.run([require(compiler), "-fsyntax-only", "-Werror", f"-I{INCLUDE_DIR}", tmp_path / name], check=True)


@pytest.mark.parametrize(
    ("body", "code", "saving"),
    [
        (
            f"VEDGE(a, b); L(a, {STORE.format('step')}); L(b, data = 1);",
            "tag-covers-read",
            "(adding 1 dmb ishst) on armv7",
        ),
        (f"XEDGE(a, post); while ({TRY}) {{}}", "barrier-on-each-try", ": saves 1 dmb ish per iteration on armv7"),
    ],
)
def test_the_saving_is_stated(tmp_path, body, code, saving):
    hint, fix, _ = fixed(tmp_path / "a.c", function(body))
    assert hint.code == code
    assert saving in hint.message
    assert saving in fix.title


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_new_statements_get_lines_of_their_own(tmp_path, ending):
    def text(*lines):
        return ending.join(["void f(void) {", *(f"\t{line}" for line in lines), "}"])

    loop = f"while ({TRY}) {{}}  // wait"
    assert fixed(tmp_path / "a.c", text("XEDGE(a, post);", loop))[2] == text(
        "XEDGE(a, after_a);", loop, "LPOST(after_a);"
    )
    hoisted = text(FILL, "__auto_type step_value = step;", f"L(b, {STORE.format('step_value')});")
    assert fixed(tmp_path / "a.c", text(FILL, f"L(b, {STORE.format('step')});"))[2] == hoisted


@pytest.mark.parametrize(
    ("name", "body"),
    [
        ("a.c", f"VEDGE(a, b); L(a, data = 1); L(b, {STORE.format('step')});"),  # nothing is saved
        ("a.c", f"{FILL} L(b, ring.mask = step);"),  # the read may be the point
        ("a.c", f"{FILL} while (!L(b, {CAS.format('step')})) step++;"),
        ("a.c", f"{FILL} i = i && L(b, rmc_exchange(&x, step));"),
        ("a.c", f"{FILL} L(b, {STORE.format('i ? ring.slots[0] : 0')});"),
        ("a.c", f"{FILL} L(b, (i++, {STORE.format('ring.slots[i]')}));"),
        ("a.c", f"{FILL} L(b, {STORE.format('more() + step')});"),
        ("a.c", f"{FILL} L(b, {STORE.format('ring.bits.few')});"),
        ("a.c", f"{FILL} L(b, {STORE.format('UNBRACKETED * 2')});"),
        ("a.c", f"{FILL} L(b, SLOT(i) = 1);"),
        ("a.c", f"{FILL} PUBLISH(step);"),
        ("a.cpp", f"{FILL} L(b, some() = 1);"),
        ("a.cpp", f"{FILL} if (i) goto out; i = L(b, x.exchange(step)); out:"),
        ("a.c", "XEDGE(a, post); while (L(a, rmc_load(&x))) more();"),  # these loops do work
        ("a.c", "XEDGE(a, post); while (L(a, rmc_load(&x))) i += data;"),
        ("a.c", "XEDGE(a, post); while (L(a, rmc_exchange(&flags[i], 1))) i++;"),
        (
            "a.c",
            "XEDGE(a, post); struct ring *at = 0; while (!L(a, rmc_compare_exchange(&current, &at, 0))) i = at->mask;",
        ),
        ("a.c", f"XEDGE(a, post); for (;;) if (!{TRY}) {{ data++; break; }}"),  # `data` would lose its order
        ("a.c", f"XEDGE(a, post); for (;;) if (!{TRY}) goto out; else if (i--) break; out:"),
    ],
)
def test_no_advice_is_given_where_it_would_not_pay_or_would_change_the_code(tmp_path, name, body):
    assert analysed(tmp_path / name, function(body))[0].diagnostics == ()


def test_a_session_tries_a_change_once_and_moves_its_hint(tmp_path, monkeypatch):
    path, session = str(tmp_path / "a.c"), Session()
    spin = function(f"XEDGE(a, post); while ({TRY}) {{}}")
    first, second = (PRELUDES["a.c"] + function(body, "g") + spin for body in (FILL, f"\n\n{FILL} LPOST(b);"))
    session.analyse(path, Snapshot({path: first}), OPTIONS)
    fresh = Analyser(Snapshot({path: second}), OPTIONS).analyse(path)
    monkeypatch.delattr("rmc_lsp.analysis.analyser._Overlay")
    assert session.analyse(path, Snapshot({path: second}), OPTIONS).diagnostics == fresh.diagnostics
    assert "barrier-on-each-try" in [each.code for each in fresh.diagnostics]
