"""The same tokens as `gcc -E` and `clang -E`."""

import random
import re
import subprocess

import pytest

from tests.frontend.preprocess.support import run, tokens

# A tokeniser for the compilers' output that shares nothing with the one under test.
TOKEN = re.compile(
    r"""(?:u8|[uUL])?(?:R"(\w*)\(.*?\)\1"|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')(?:_\w+)?"""
    r"""|\.?\d(?:[eEpP][-+]|['\w.])*|[\w$]+|\.\.\.|<=>|->\*?|\.\*|::|\#\#|\+\+|--|&&|\|\||<<=?|>>=?|[-+*/%&|^<>=!]=|\S""",
    re.DOTALL,
)

TRICKY = {
    "self-reference": "#define a a b\n#define b a c\n#define f(x) x f(x)\na b f(f(a)) f(f)(1)",
    "name at the end of a replacement": "#define p(x) x + q\n#define q(x) p(x)\np(1)(2)(3) p(q)(4)",
    "paint survives arguments": "#define id(x) x\n#define r id(r\nr) id(id)(1) id(id(id))(2)",
    "no parentheses": "#define f(x) [x]\n#define E\nf + f E (1) f\n\n(2) f /* c */ (3) f",
    "deferred": "#define E()\n#define later(m) m E()\n#define again(...) __VA_ARGS__\n#define one() 1\n"
    "later(one)() again(later(one)())",
    "parentheses from macros": "#define OPEN (\n#define f(x) <x>\n#define id(x) x\n#define g f(\nid(f OPEN 1)) g 2)",
    "commas": "#define C ,\n#define two(a,b) b a\n#define via(x) two(x)\nvia(1 C 2) two((1,2),[3) two(,)",
    "stringise": '#define s(x) #x\n#define x(a) s(a)\n#define E\ns(  a  +b/**/c\n d ) s("\\n\\"" \'"\' \\n) s() '
    "x(a E b) x(a E+b) x(-E-) x(__LINE__) s(<: %>)",
    "paste": "#define c(a,b) a##b\n#define t(a,b,d) a ## b ## d\n#define xy 7\n#define x 1\n"
    'c(x,y) c(,) c(x,) c(,x) t(,,) t(1,,2) t(<,<,=) c(1e,+) c(L,"s") c(a b,d e) c(-,>) c(c,)(1,2)',
    "paste in an object": "#define ab 1\n#define o a ## b\n#define h # ## #\n"
    "#define s(x) #x\n#define v(x) s(x)\no v(h)",
    "gnu comma": "#define p(f, ...) g(f, ## __VA_ARGS__)\n#define n(f, r...) g(f , ##r)\n"
    "#define o(...) g(0, ##__VA_ARGS__)"
    "\np(1) p(1,) p(1,2,3) n(1) n(1,2) o() o(1) p(1,p(2))",
    "va_opt": "#define E\n#define f(a,...) a __VA_OPT__(, (a) __VA_ARGS__)\n"
    "#define s(...) #__VA_OPT__(x  __VA_ARGS__)\n"
    "#define p(a,...) a ## __VA_OPT__(b a) ## c\nf(1) f(1,) f(1,E) f(1,2,3) s() s(1) p(q) p(q,1) p(,1)",
    "counter": "#define twice(x) x x\n#define none(x)\n#define swap(a,b) b a\n"
    "twice(__COUNTER__) none(__COUNTER__) swap(__COUNTER__,__COUNTER__) __COUNTER__",
    "line": '#define H __LINE__\nH\n/*\n*/ H \\\n H\n#line 70 "x.c"\nH __FILE__',
    "directives in arguments": "#define f(a,b) b a\nf(1\n#ifdef f\n,2\n#else\n,3)\n#endif\n#define N 4\nN)",
    "continuations": '#def\\\nine lo\\\nng(a) a +\\\n+ \\\n 1\nlong(x) /\\\n* c *\\\n/ y // z \\\n w\n"s\\\nt"',
    "comments": '/* a\n */ # /* b */ define A /* c\n */ 1 // d\nA "/* e */" \'"\' /* " */ A\n#define F/**/(x)\nF',
    "empty definition": "#define E \nE kept\n#\n#define G() \nG() G( ) also",
    "skipped text": "#if 0\ndon't\n#bogus\n#if 1/0\n#else\nno\n#endif\n/*\n#endif\n*/\n#elif 1\nyes\n#elif 1/0\n#endif",
    "push and pop": '#define A 1\n#pragma push_macro("A")\n#undef A\nA\n#pragma pop_macro("A")\nA\n'
    '_Pragma("push_macro(\\"A\\")")\n#undef A\n_Pragma("pop_macro(\\"A\\")") A',
    "defined": "#define A\n#define D defined(A) && !defined B\n#if D && defined __has_include\nyes\n#endif\ndefined",
    "elifdef": "#define A\n#ifdef B\n1\n#elifndef A\n2\n#elifdef A\n3\n#else\n4\n#endif",
    "numbers": "#define e 1\n#define x 2\n1e+e 0x1p-x 1.e .5x 1'000'e x.x 1..x",
    "literals": '#define R 1\n#define u8 2\nR"x(a)" /* \n#define b\n)x" u8"s" R u8 L\'\\\'\' "s"_x',
    "no gluing": "#define id(x) x\n#define M -\nid(+)id(+) -M id(a)id(b) id(/)id(*) id(<)<",
}

CONDITIONS = [
    "-1 < 0u",
    "-7 / 2 == -3 && -7 % 2 == -1",
    "(1 ? -1 : 0u) > 0",
    "0xffffffffffffffff > 0",
    "0 && 1 / 0 || 1 || 1 % 0",
    "1 ? 0 : 1 ? 1 : 1",
    "010 + 0b11 + 0XfULL + 1'0 == 36",
    "'a' == 97 && '\\n' == 10 && '\\x41' == '\\101' && 'ab' == 24930 && L'\\u00e9' == 233",
    "true and not false",
    "unknown == 0",
    "-1 >> 63 == -1 && 1u << 63 > 0",
    "__has_builtin(__builtin_expect) && !__has_builtin(__builtin_nonsense)",
    "__has_attribute(__noreturn__) && __has_cpp_attribute(gnu::cold) && __has_cpp_attribute(nodiscard) >= 201603",
    "__has_include(<atomic>) && !__has_include(<no/such.h>)",
]


def compiled(compiler, source):
    command = [compiler, "-E", "-P", "-w", "-x", "c++", "-std=gnu++2b", "-"]
    done = subprocess.run(command, input=source, capture_output=True, text=True, timeout=60, check=False)
    assert done.returncode == 0, done.stderr
    return [match[0] for match in TOKEN.finditer(done.stdout)]


def ours(source):
    result = run(source, language="c++", standard="gnu++2b")
    assert result.diagnostics == []
    return tokens(result)


def branch(condition):
    return f"#if {condition}\nyes\n#else\nno\n#endif\n"


def random_condition(rng, depth):
    if depth == 0:
        return rng.choice(["0", "1", "2", "7u", "63", "0x7fffffffffffffff", "0xfffffffffffffff0", "'a'", "name"])
    a, b, c = (random_condition(rng, rng.randrange(depth)) for _ in range(3))
    symbol = rng.choice(["+", "-", "*", "&", "|", "^", "<", ">=", "==", "!=", "&&", "||"])
    shapes = [f"{a} {symbol} {b}", f"({a} {symbol} {b})", f"{rng.choice('-~!+')} {a}", f"({a} ? {b} : {c})"]
    return rng.choice([*shapes, f"{a} / 3", f"{a} % -5", f"({a} >> 3)", f"({a} << 5)"])


def random_program(rng):
    """Macros that call each other freely. All are variadic, so that any call is valid."""
    names = ["A", "B", "AB", "f", "g", "fg"]

    def phrase(words, depth):
        parts = []
        for _ in range(rng.randrange(4)):
            parts.append(rng.choice(words))
            if depth and rng.random() < 0.5:
                parts.append("(" + ",".join(phrase(words, depth - 1) for _ in range(rng.randint(1, 3))) + ")")
        return " ".join(parts)

    lines = []
    for name in names:
        lines.append(f"#undef {name}")
        if name.isupper():
            lines.append(f"#define {name} {phrase([*names, '1', '+', 'f ## g'], 1)}")
        else:
            words = [*names, "x", "x", "__VA_ARGS__", "#x", "A ## B", "z ## x", "__VA_OPT__(x ;)"]
            lines.append(f"#define {name}(x, ...) {phrase(words, 1)}")
    return "\n".join(lines) + "\n" + " ; ".join(phrase([*names, "f", "g", "2"], 2) for _ in range(4)) + " ;\n"


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
class TestSameTokens:
    @pytest.mark.parametrize("name", TRICKY)
    def test_tricky_input(self, compiler, name):
        assert ours(TRICKY[name]) == compiled(compiler, TRICKY[name] + "\n")

    def test_conditions(self, compiler):
        rng = random.Random(1)
        conditions = CONDITIONS + [random_condition(rng, 5) for _ in range(500)]
        source = "".join(map(branch, conditions))
        expected = dict(zip(conditions, compiled(compiler, source), strict=True))
        assert dict(zip(conditions, ours(source), strict=True)) == expected


def test_random_macro_programs():
    programs = [random_program(random.Random(seed)) for seed in range(1000)]
    valid = [program for program in programs if not run(program, language="c++").diagnostics]
    assert len(valid) > 800  # The others paste two tokens that do not join.
    source = "NEXT\n".join(valid)
    outputs = [" ".join(words).split("NEXT") for words in (compiled("gcc", source), compiled("clang", source))]
    for program, by_gcc, by_clang in zip(valid, *outputs, strict=True):
        # The two differ on a few corners that the standard leaves open.
        assert " ".join(ours(program)) in (by_gcc.strip(), by_clang.strip()), program
