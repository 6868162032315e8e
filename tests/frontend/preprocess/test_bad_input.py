"""Errors, limits and fuzzing: bad input gives a diagnostic, and spoils no more than it must."""

import random

import pytest

from rmc_lsp.frontend.preprocess import limits
from rmc_lsp.frontend.preprocess.output import Flags
from rmc_lsp.frontend.preprocess.preprocessor import preprocess
from tests.frontend.preprocess.support import reliable, run, text, tokens
from tests.frontend.preprocess.test_against_compilers import TRICKY
from tests.support.memory_files import MemoryFiles


@pytest.mark.parametrize(
    ("source", "line", "message", "survivors"),
    [
        ("a\n/* open\nb", 2, "comment never ends", "a"),
        ('a\nR"x(open)"\nb', 2, "raw string never ends", "a"),
        ('a\n"open\nb', 2, "no closing quote", "a b"),
        ("a\n#if 1\nb", 2, "no `#endif`", "a"),
        ("a\n#if 0\nb", 2, "no `#endif`", "a"),
        ("a\n#endif\nb", 2, "no `#if`", "a b"),
        ("a\n#else\nb", 2, "no `#if`", "a b"),
        ("#if 1\na\n#else\n#else\n#endif\nb", 4, "after `#else`", "b"),
        ("a\n#if 1 +\nb\n#else\nc\n#endif\nd", 2, "expected an integer", "a d"),
        ("#if 1 / 0\n#endif\na", 1, "division by zero", "a"),
        ("#if VERSION(2)\nb\n#endif\na", 1, "`VERSION` is not a defined", "a"),
        ("#if ?\n#else\n#define M\n#endif\na M b\n#ifdef M\nc\n#else\nd\n#endif\ne", 1, "cannot evaluate", "a b e"),
        ("#define F(x) x\na F(b\nc", 2, "no closing `)`", "a ( b c"),
        ("#define F(x) x\na F(b\n#define b c\nd", 2, "no closing `)`", "a"),
        ("#define F(x) x\na F(1, 2) b", 2, "takes 1", "a b"),
        ("#define F(x) x ## +\na F(y) b", 2, "pasting `y` and `+`", "a b"),
        ("#define F(x) #y\na F b", 1, "followed by a parameter", "a b"),
        ("#define F(x, x)\na", 1, "same name", "a"),
        ("#define F(x y)\na", 1, "commas between", "a"),
        ("#define\na", 1, "name is missing", "a"),
        ("#include nothing\na", 1, 'expected "file"', "a"),
        ("#inclde <x>\na", 1, "not a directive", "a"),
        ("a\n#error can't build\nb", 2, "build", "a b"),
    ],
)
def test_an_error_names_its_line_and_spares_the_rest(source, line, message, survivors):
    result = run(source)
    [error] = result.diagnostics
    assert (error.severity, error.code, error.span.line) == ("error", "preprocessor", line)
    assert message in error.message
    assert " ".join(reliable(result)) == survivors


@pytest.mark.parametrize("fault", ['"open', "#error no", "#if ?\n#endif", "#bogus"])
def test_an_error_that_leaves_no_tokens_damages_only_the_function_around_it(fault):
    result = run(f"f() {{ }} g() {{ a;\n{fault}\nb; }} h() {{ }}")
    [gap] = result.damaged
    assert result.text.index(b"a") < gap.start < gap.end <= result.text.index(b"b")


def test_a_warning_damages_nothing():
    result = run("#warning take care\na")
    assert [(found.severity, found.message) for found in result.diagnostics] == [("warning", "#warning take care")]
    assert result.damaged == []


def test_an_unknown_macro_call_is_harmless_where_it_is_not_evaluated():
    assert text("#if defined(PREREQ) && PREREQ(2, 3)\na\n#else\nb\n#endif") == "b"


def test_a_missing_file():
    [error] = preprocess("/gone.c", Flags(), MemoryFiles({}), {}, set()).diagnostics
    assert "no such file" in error.message


def doubling(first):
    return f"#define M0 {first}\n" + "".join(f"#define M{n + 1} M{n} M{n}\n" for n in range(40))


def nested(name, depth):
    return f"{name}(" * depth + "x" + ")" * depth


RUNAWAY = {
    "doubling": (doubling("x") + "before M40 after", limits.TOKENS_PER_USE),
    "doubling nothing": (doubling("") + "before M40 after", limits.TOKENS_PER_USE),
    "doubling a long token": (doubling("x" * 10_000) + "before M40 after", limits.CHARACTERS_PER_FILE),
    "doubling arguments": (f"#define D(x) x x\nbefore {nested('D', 40)} after", limits.TOKENS_PER_USE),
    "pasting": (f"#define P(x) x##x\n#define D(x) P(x)\nbefore {nested('D', 40)} after", limits.CHARACTERS_JOINED),
    "quoting": (f"#define S(x) #x\n#define D(x) S(x)\nbefore {nested('D', 40)} after", limits.CHARACTERS_JOINED),
    "deep calls": (f"#define F(x) x\nbefore {nested('F', 250)} after", limits.MACRO_NESTING),
    "very deep calls": (f"#define F(x) x\nbefore {nested('F', 10_000)} after", limits.TOKENS_PER_USE),
    "deep condition": (f"before\n#if {nested('', 10_000)}\n#endif\nafter", limits.CONDITION_NESTING),
}


@pytest.mark.parametrize("name", RUNAWAY)
def test_a_runaway_names_its_limit_and_spares_the_rest(name):
    source, limit = RUNAWAY[name]
    result = run(source)
    [error] = result.diagnostics
    assert (error.severity, error.code) == ("error", "limit")
    assert str(limit.exceeded()) in error.message
    assert reliable(result) == ["before", "after"]


def test_many_large_uses_share_one_limit(monkeypatch):
    monkeypatch.setattr(limits, "TOKENS_PER_FILE", limits.TOKENS_PER_FILE._replace(value=10_000))
    assert "all macro expansions" in run(doubling("x") + "M8 " * 100).diagnostics[0].message


def test_deep_input_that_just_works():
    assert len(tokens(run(f"#define F(x) x\nF({nested('', 10_000)})"))) == 20_001
    assert text(f"#define F(x, ...) __VA_OPT__() x\n{nested('F', 190)}") == "x"
    assert text("#if 1\n" * 10_000 + "x\n" + "#endif\n" * 10_000) == "x"
    assert text("".join(f"#define M{n} M{n + 1}\n" for n in range(10_000)) + "M0") == "M10000"


def test_an_include_cycle():
    result = run('before\n#include "a.h"', {"/project/a.h": '#include "a.h"\n#include "a.h"'})
    assert [error.message for error in result.diagnostics] == [str(limits.INCLUDE_DEPTH.exceeded())]
    assert reliable(result) == ["before"]


@pytest.mark.parametrize(
    ("filler", "limit"), [("", limits.TOTAL_INCLUDES), ("x " * 5000, limits.INCLUDED_TOKENS)], ids=["empty", "large"]
)
def test_includes_that_double(filler, limit):
    headers = {f"/project/{n}.h": f"#if 0\n{filler}\n#endif\n" + f'#include "{n + 1}.h"\n' * 2 for n in range(40)}
    result = run('#include "0.h"', headers | {"/project/40.h": ""})
    assert {error.message for error in result.diagnostics} == {str(limit.exceeded())}


FRAGMENTS = [*"()#,\"'\\\n\r\0\u00e9\ud800", "##", "/*", "*/", "...", 'R"(', "__VA_OPT__", "defined", "__has_include("]
FRAGMENTS += ["_Pragma(", "\n#if ", "\n#else\n", "\n#endif\n", "\n#define ", "\n#include ", "\n#line ", "\n#elif "]


def mutate(source, rng):
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(source) + 1)
        source = source[:at] + rng.choice(["", rng.choice(FRAGMENTS)]) + source[at + rng.choice([0, 0, 1, 5]) :]
    return source


@pytest.mark.parametrize("language", ["c", "c++"])
def test_mutated_input_never_silently_swallows_what_follows(language):
    rng = random.Random(language)
    for _ in range(2000):
        source = mutate(rng.choice(list(TRICKY.values())), rng) + "\n;\nsentinel"
        result = run(source, language=language)
        assert "sentinel" in tokens(result) or any(found.severity == "error" for found in result.diagnostics), source
        assert all(0 <= extent.start <= extent.end <= len(result.text) for extent in result.damaged), source
        assert all(span[1:3] < span[3:] for span in result.spans), source
