"""Where each token is said to have been written."""

import re

import pytest

from rmc_lsp.ir.source import Extent, Span
from tests.frontend.preprocess.support import MAIN, run, text, tokens


def written(source):
    """Each token, with the source text at its span."""
    result = run(source)
    starts = [0] + [match.end() for match in re.finditer(r"\r\n|\r|\n", source)]
    places = [
        source[starts[span.line - 1] + span.column - 1 : starts[span.end_line - 1] + span.end_column - 1]
        for span in result.spans
    ]
    return list(zip(tokens(result), places, strict=True))


def test_a_body_token_has_the_whole_use_and_an_argument_its_own_place():
    assert written("#define F(x) a x\n#define G(y) F(y) b\nG(\n c )") == [
        ("a", "G(\n c )"),
        ("c", "c"),
        ("b", "G(\n c )"),
    ]


def test_a_use_written_in_an_argument_keeps_its_place():
    source = "#define L(t, e) tag #t e\n#define unlikely(c) expect c\nunlikely(L(a, x))"
    assert written(source) == [("expect", "unlikely(L(a, x))"), ("tag", "L(a, x)"), ('"a"', "a"), ("x", "x")]


def test_a_macro_named_in_an_argument_and_called_by_the_body_has_the_outer_use():
    assert written("#define F() a\n#define CALL(m) m()\nCALL(F)") == [("a", "CALL(F)")]


def test_a_pasted_token_has_its_first_argument():
    source = "#define P(a, b) pre_##b##a a##_post x##y\nP(one, two)"
    assert written(source) == [("pre_twoone", "two"), ("one_post", "one"), ("xy", "P(one, two)")]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_lines_end_only_at_newlines_and_columns_are_characters(newline):
    source = "\f\tna\u00efve /* \u2028\U0001f600\x85 */ b\n#define A \\\n 1\nlo\\\nng\\\n A".replace("\n", newline)
    assert [span[1:] for span in run(source).spans] == [(1, 3, 1, 8), (1, 19, 1, 20), (4, 1, 5, 3), (6, 2, 6, 3)]
    assert written(source) == [("na\u00efve",) * 2, ("b", "b"), ("long", f"lo\\{newline}ng"), ("1", "A")]


def test_extents_are_in_bytes():
    result = run("\u00e9\u00e9 = x + y;")
    assert result.span(Extent(result.text.index(b"x"), result.text.index(b"y") + 1)) == Span(MAIN, 1, 6, 1, 11)


def test_the_text_breaks_where_the_source_does():
    assert run("a b\n\n#define X\nc").text == b"a b\nc\n"


def test_digraphs_reach_the_parser_as_plain_brackets():
    assert text("%:define P(a) a%:%:1 %:a\nP(x)<:0:> <% %>") == 'x1 "x" [ 0 ] { }'
    assert text("v<::t>", language="c++") == "v < :: t >"


def test_annotations_come_from_live_comments_only():
    result = run('// rmc: fence-free\n#if 0\n// rmc: dead\n#endif\n"// rmc: text" /* rmc: block */')
    assert result.annotations == [(Span(MAIN, 1, 1, 1, 19), "fence-free"), (Span(MAIN, 5, 16, 5, 32), "block")]


def test_a_changed_file_is_lexed_again():
    assert [text(source) for source in ("a", "b", "a")] == ["a", "b", "a"]
