"""A program means what it means without the launcher."""

from pathlib import Path

import pytest

from tests.launcher.programs import OUR_HEADERS, call
from tests.support.command import PUBLISH, write
from tests.support.toolchains import FAMILIES, HOST, driver
from tests.support.tools import require

PRAGMAS = """\
#define ONE 1
#define ALIGN ONE
#define GLUE(a, b) a##b
#define PACKED(n) _Pragma("pack(push, ALIGN)")
#pragma pack(push, ALIGN)
struct a { char kind; int length; };
#pragma pack(pop)
#undef ONE
#define ONE 2
PACKED(0)
struct b { char kind; int length; };
#pragma pack(pop)
#pragma pack(GLUE(GI, VEN))
struct c { char kind; long long length; };
#pragma pack(__SIZEOF_SHORT__)
struct d { char kind; struct c inner; long long length; };
#pragma pack()
#undef ONE
int ONE = __LINE__;
#define TARGET answer
int answer(void) { return 42; }
#define RENAMED asked
#pragma redefine_extname RENAMED TARGET
int asked(void);
int total(int n) {
    int sum = 0;
    VEDGE(a, b);
    L(a, payload = 1);
#ifdef __clang__
#pragma clang loop unroll_count(GIVEN)
#endif
    for (int i = 0; i < n; i++) L(b, sum += rmc_load(&ready));
    return sum + __builtin_LINE();
}
#define SHOWN "%zu %zu %zu %d %d %d", sizeof(struct a), sizeof(struct b), sizeof(struct d), ONE, total(3), asked()
"""
NAMES = """\
#undef linux
#undef __VERSION__
#undef __linux__
#define __linux__ __linux__
#undef GIVEN
struct os { int linux, unix, __VERSION__, __linux__, GIVEN; };
#define SHOWN "%zu", sizeof(struct os)
"""
RAW_STRINGS = """\
const char *text = "R\\"(", *raw = R"x(
#define KEPT 1
#undef KEPT
#pragma pack(GIVEN)
)x";
#define SHOWN "%s%s", text, raw
"""
PRINTING = "#include <stdio.h>\nint main(void) { printf(SHOWN); return 0; }\n"


def assert_prints_the_same(cc, compiler, *words):
    call(*compiler, OUR_HEADERS, *words, "-o", "alone")
    cc(*compiler, *words, "-o", "launched")
    assert call("./launched") == call("./alone") != ""


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    ("name", "text"), [("a.c", PRAGMAS), ("a.c", NAMES), ("a.cpp", RAW_STRINGS)], ids=["pragmas", "names", "raw"]
)
def test_macros_keep_their_meaning(cc, family, name, text):
    Path(name).write_text(PUBLISH + text + PRINTING)
    given = ["-Xclang", "-DGIVEN=4"] if "clang" in family else ["-DGIVEN=4"]
    assert_prints_the_same(cc, driver(HOST, family, "c" if name == "a.c" else "c++"), *given, "-Uunix", "-w", name)


def test_a_pragma_whose_macro_may_have_been_restored_is_refused(cc):
    restored = '#define N 1\n#pragma push_macro("N")\n#undef N\n#define N 8\n#pragma pop_macro("N")\n#pragma pack(N)\n'
    Path("a.c").write_text("#include <rmc.h>\n" + restored)
    assert "a.c:7: this pragma may use the macro `N`" in cc(require("clang"), "-c", "a.c", status=1).stderr


def test_each_source_is_converted_once(cc, tmp_path):
    shown = 'extern int other;\n#define SHOWN "%zu %d", sizeof("caf\xe9"), other\n'
    files = {"a.c": PUBLISH + shown + PRINTING, "b.c": 'int other = sizeof("caf\xe9");\n'}
    write(tmp_path, {name: text.encode("latin-1") for name, text in files.items()})
    assert_prints_the_same(cc, driver(HOST, "gcc"), "-finput-charset=ISO-8859-1", "a.c", "b.c")
    assert call("./launched") == "6 6"


def test_options_for_code_that_are_handed_to_the_preprocessor(cc, compiler):
    Path("a.c").write_text(PUBLISH + 'enum e { E };\n#define SHOWN "%zu", sizeof(enum e)\n' + PRINTING)
    assert_prints_the_same(cc, [compiler], "-Xpreprocessor", "-fshort-enums", "a.c")


def test_gcc_keeps_macros_for_the_debugger(cc):
    Path("a.c").write_text(PUBLISH + "#define FOR_THE_DEBUGGER 7\n")
    assert "FOR_THE_DEBUGGER 7" in cc(require("gcc"), "-g3", "-S", "-o-", "a.c").stdout


def test_a_cplusplus_driver_can_compile_c(cc, compiler):
    Path("a.c").write_text(PUBLISH + "int class;\n")
    cc(*driver(HOST, Path(compiler).name, "c++"), "-x", "c", "-c", "a.c")
