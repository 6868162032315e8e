"""Tag navigation and quick fixes, judged by the text that results."""

import pytest

from rmc_lsp.analysis.analyser import Analyser
from rmc_lsp.analysis.ide.fixes import fixes_at
from rmc_lsp.analysis.ide.renaming import RenameError, rename
from rmc_lsp.analysis.ide.tags import completions, tag_at
from rmc_lsp.analysis.options import Options
from rmc_lsp.ir.source import Span
from rmc_lsp.workspace.files import Snapshot

PRELUDE = "#include <rmc.h>\nrmc_int x, y; _Rmc(int *) p;\n"


class Buffer:
    """`|` marks the cursor."""

    def __init__(self, tmp_path, marked):
        before, after = (PRELUDE + marked).split("|")
        self.text, self.path = before + after, str(tmp_path / "a.c")
        self.cursor = before.count("\n") + 1, len(before.split("\n")[-1]) + 1
        self.files = Snapshot({self.path: self.text})
        self.result = Analyser(self.files, Options()).analyse(self.path)

    def after(self, edits):
        lines = self.text.split("\n")
        for edit in sorted(edits, key=lambda edit: edit.span, reverse=True):
            _, line, column, _, end = edit.span
            lines[line - 1] = lines[line - 1][: column - 1] + edit.text + lines[line - 1][end - 1 :]
        return "\n".join(lines).removeprefix(PRELUDE)

    def renamed(self, name):
        return self.after(rename(tag_at(self.result, *self.cursor), name, self.files.text, [self.text]))

    def fixes(self):
        found = fixes_at(self.result, Span(self.path, *self.cursor, *self.cursor), self.files.text)
        return [(fix.title, self.after(fix.edits)) for fix in found]


def test_rename_covers_every_target_and_skipped_code_but_no_other_function(tmp_path):
    template = """void f(void) {{ VEDGE({0}, b); LPRE({1});
#ifdef __riscv
L({1}, rmc_store(&x, 1)); // L(a, x)
#elif defined(NEVER)
L({1}, rmc_store(&x, 2));
#endif
L(b, rmc_store(&y, 1)); }}
void g(void) {{ LPOST(a); }}"""
    assert Buffer(tmp_path, template.format("a|", "a")).renamed("fill") == template.format("fill", "fill")


@pytest.mark.parametrize(
    ("name", "cause"), [("b", "already has"), ("post", "meaning of its own"), ("a b", "cannot be a tag")]
)
def test_bad_new_name(tmp_path, name, cause):
    with pytest.raises(RenameError, match=cause):
        Buffer(tmp_path, "void f(void) { VEDGE(|a, b); LPRE(a); LPOST(b); }").renamed(name)


def test_a_tag_that_a_macro_makes_is_not_renamed(tmp_path):
    buffer = Buffer(tmp_path, "#define W(n) L(w##n, x = 1)\nvoid f(void) { VEDGE(|w1, post); W(1); }")
    with pytest.raises(RenameError, match="a macro makes"):
        buffer.renamed("c")


def test_a_tag_that_passes_through_macros_is_renamed(tmp_path):
    template = """#define SET(object, tag) \\
    L(tag, rmc_store(object, 1)) /* tag */
#define BOTH(t) SET((0, &x), t), SET(&y, t)
void f(void) {{ VEDGE(pre, {0}); BOTH( {1} ); }}"""
    assert Buffer(tmp_path, template.format("a|", "a")).renamed("fill") == template.format("fill", "fill")


@pytest.mark.parametrize("body", ["L(t, t = 1)", "L(t, x = 1), L(t##2, y = 1)", "L(t, x = 1), V(t)", "L(t, puts(#t))"])
def test_a_tag_that_a_macro_also_uses_otherwise_is_not_renamed(tmp_path, body):
    code = f"int d;\n#define V(v) (v)++\n#define W(t) {body}\nvoid f(void) {{ VEDGE(|d, post); W(d); }}"
    with pytest.raises(RenameError, match="line 6 may use `d` as more"):
        Buffer(tmp_path, code).renamed("c")


def test_definitions_and_uses(tmp_path):
    buffer = Buffer(tmp_path, "void f(void) {\nVEDGE(|a, post);\nL(a, x = 1);\nL(a, y = 1); }")
    tag = tag_at(buffer.result, *buffer.cursor)
    assert ([span[1:3] for span in tag.definitions], [span[1:3] for span in tag.uses]) == ([(5, 3), (6, 3)], [(4, 7)])
    assert tag_at(buffer.result, 4, 11) is None


@pytest.mark.parametrize(
    ("marked", "offered"),
    [
        (
            "void g() { L(other, 1); } void f() { if (c) { XEDGE(| } L(a, 1); /* L(no, 1) */ LPRE(b); }",
            ["a", "b", "pre"],
        ),
        ("struct s { void g() { L(o, 1); } int f() const { for (;;) { VEDGE_HERE(a, a| } L(a, 1); } };", ["a", "post"]),
        ("void f() { L(outer, 1); auto g = [&]() { XEDGE(| L(inner, 1); }; }", ["inner", "pre"]),
        ("void f() { L(a, 1); g(|); }", []),
        ("void f() { L(a, 1); // XEDGE(|\n }", []),
    ],
)
def test_tags_are_offered_only_inside_an_edge(marked, offered):
    assert completions(marked.replace("|", ""), 1, marked.index("|") + 1) == offered


@pytest.mark.parametrize(
    ("edge", "fixed", "words"),
    [
        ("XEDGE(fnd|, use)", "XEDGE(find, use)", "Change to find"),
        ("|VEDGE_HERE(set, find)", "PEDGE_HERE(set, find)", "PEDGE_HERE"),
        ("|XEDGE(find, use)", "XEDGE_HERE(find, use)", "Weaken to XEDGE_HERE"),
        ("|XEDGE(find, use)", "XEDGE_HERE(find, use)", "239 on armv8"),
    ],
)
def test_a_fix_rewrites_the_edge_as_its_title_says(tmp_path, edge, fixed, words):
    code = "int f(void) {{ {}; L(set, rmc_store(&x, 1)); int *q = L(find, rmc_load(&p)); return L(use, *q); }}"
    [(title, text)] = Buffer(tmp_path, code.format(edge)).fixes()
    assert words in title
    assert text == code.format(fixed)


@pytest.mark.parametrize(
    "code",
    [
        "int f(void) { |XEDGE(a, b); L(a, rmc_load(&x)); return L(b, rmc_load(&y)); }",  # the barrier would stay
        "int f(void) { L(a, rmc_load(&x)); |XEDGE(a, b); return L(b, rmc_load(&y)); }",  # the edge would vanish
        "#define VEDGES(a, b) VEDGE(a, b)\nint f(void) { |VEDGES(a, b); L(a, rmc_store(&x, 1)); return L(b, y); }",
    ],
)
def test_no_fix_is_offered_where_none_applies(tmp_path, code):
    assert Buffer(tmp_path, code).fixes() == []
