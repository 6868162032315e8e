"""What the compiler is given, and how its failures are reported."""

import os
import re
import tempfile

import pytest

from rmc_lsp.explorer.loading.compiler import compile_program
from rmc_lsp.explorer.loading.errors import ProgramError
from rmc_lsp.workspace.files import Snapshot

MAIN = "int main(void) { return 0; }\n"


def value_of(compiled, name):
    return int(re.search(rf"^@{name} = .*global i32 (-?\d+)", compiled.units[0].text, re.MULTILINE)[1])


def error_of(load, *arguments, **options):
    with pytest.raises(ProgramError) as caught:
        load(*arguments, **options)
    return caught.value


@pytest.mark.parametrize("name", ["main.c", "main.cpp"])
@pytest.mark.parametrize(
    ("threads", "message"),
    [
        (["missing"], "no function `missing` could be found in this file"),
        (["number"], "no function `number` could be found in this file"),
        (["fine", "needy"], "`needy` has parameters; call it from a function that has none"),
        (["fine(); x"], "`fine(); x` is not the name of a function"),
        ([], "there is no `main` in this file; name each function to run with --thread"),
    ],
)
def test_a_thread_that_cannot_start_is_named(load, name, threads, message):
    text = "int number; static void fine(void) {} void needy(int x) {}"
    assert str(error_of(load, text, threads, name=name)) == message


def test_the_driver_survives_macros_and_finds_qualified_names(load):
    text = "namespace a { static void f() {} struct S { static int g() { return 1; } }; }\n"
    text += "#define int long long\n#define void 1\n#define static\n#define f(x) x // \\"
    assert "@rmc__main(" in load(text, ["a::f"], "a::S::g", name="main.cpp").units[0].text


def test_an_error_has_its_place_in_characters_and_the_files_read(load, tmp_path):
    (tmp_path / "part.h").write_text("/* é */ int x = y;\n")
    error = error_of(load, '#include "part.h"\n' + MAIN)
    assert str(error) == f"{tmp_path}/part.h:1:17: use of undeclared identifier 'y'"
    assert error.span[:3] == (str(tmp_path / "part.h"), 1, 17)
    assert error.inputs == (str(tmp_path / "main.c"), str(tmp_path / "part.h"))


def test_an_unclosed_brace_is_not_blamed_on_the_driver(load, tmp_path):
    assert str(error_of(load, "int main(void) {\n")).startswith(f"{tmp_path}/main.c:1:")


def test_an_error_in_a_library_template_is_shown_in_the_users_file(load):
    text = "#include <rmc.h>\nvoid f() {\n  float x; rmc_fetch_or(&x, 1); }"
    assert error_of(load, text, ["f"], name="main.cpp").span.line == 3


def test_flags_are_read_from_the_working_folder(load, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "@in").mkdir()
    (tmp_path / "@in" / "a.h").write_text("#define A 1\n")
    (tmp_path / "@in" / "-b.h").write_text("#define B 20\n")
    (tmp_path / "@first.h").write_text("#define C 300\n")
    flags = ["-I", "@in", "-include", "-b.h", "-include", "@first.h", "-DD(x)=x", "-D", "E", "-UE", "-std=c99"]
    compiled = load("#include <a.h>\nenum { E }; int sum = A + B + C + D(__STDC_VERSION__) + E;" + MAIN, flags=flags)
    assert value_of(compiled, "sum") == 321 + 199901


@pytest.mark.parametrize("flags", [["-fplugin=x.so"], ["@file"], ["-D", "@file"], ["-U-o"], ["-I"], ["-std=@x"]])
def test_other_flags_are_refused(load, flags):
    error_of(load, MAIN, flags=flags)


def test_the_environment_changes_nothing(load, tmp_path, monkeypatch):
    (tmp_path / "hidden.h").write_text("")
    monkeypatch.setenv("CPATH", str(tmp_path))
    monkeypatch.setenv("CCC_OVERRIDE_OPTIONS", "+-DSET")
    load("#if __has_include(<hidden.h>) || defined(SET) || defined(__OPTIMIZE__)\n#error\n#endif\n" + MAIN)


def test_assertions_stay_on_in_a_release_build(load):
    compiled = load("#include <assert.h>\nint x; int main(void) { assert(x); }", flags=["-DNDEBUG"])
    assert "@__assert_fail" in compiled.units[0].text


def test_buffers_replace_files_and_need_none(tmp_path):
    (tmp_path / "saved.h").write_text("#define A 1\n")
    (tmp_path / "link.h").symlink_to("saved.h")
    texts = {"new.c": '#include "link.h"\n#include "new.h"\nint sum = A + B;' + MAIN}
    texts |= {"saved.h": "#define A 2\n", "new.h": "\ufeff#define B 30\n"}
    compiled = compile_program(str(tmp_path / "new.c"), buffers={str(tmp_path / k): v for k, v in texts.items()})
    assert value_of(compiled, "sum") == 32
    assert sorted(os.listdir(tmp_path)) == ["link.h", "saved.h"]


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "cp932", "utf-8-sig"])
def test_files_in_other_encodings_are_read(load, tmp_path, encoding):
    # In cp932 the comment's last byte is a backslash.
    (tmp_path / "part.h").write_bytes("// この表\n#define A 7\n".encode(encoding))
    text = '// この表\n#include "part.h"\nint seven = A;' + MAIN
    assert value_of(load(text.encode(encoding), read=Snapshot().text), "seven") == 7


def test_an_awkward_path_is_kept_as_spelt(tmp_path):
    (tmp_path / "real").mkdir()
    folder = tmp_path / 'a "b\\ é;'
    folder.symlink_to("real")
    (folder / "part.h").write_text(MAIN)
    (folder / "@main.c").write_text('#include "part.h"\n')
    compiled = compile_program(str(folder / "@main.c"))
    assert compiled.inputs == (str(folder / "@main.c"), str(folder / "part.h"))
    node = int(re.search(r"@main\(.*!dbg !(\d+)", compiled.units[0].text)[1])
    assert compiled.units[0].debug.span(node).file == str(folder / "part.h")


def test_atomic_and_plain_types_mix_as_under_gcc(load):
    text = "#include <stdatomic.h>\natomic_int a; int p;\n"
    compiled = load(text + "int main(void) { return __atomic_load_n(&a, __ATOMIC_ACQUIRE) + atomic_load(&p); }")
    assert re.findall(r"load atomic i32, ptr @(\w) (\w+)", compiled.units[0].text) == [
        ("a", "acquire"),
        ("p", "seq_cst"),
    ]


def test_a_thread_may_exit_early_only_with_no_destructor_to_run(load):
    text = "#include <pthread.h>\nstruct Guard { ~Guard(); };\nvoid leave() { pthread_exit(0); }\n"
    load(text + "int main() { { Guard guard; } int local; leave(); }", name="main.cpp")
    error = error_of(load, text + "int main() { Guard guard; leave(); }", name="main.cpp")
    assert "exits past destructors" in str(error)
    assert error.span.line == 4


def test_old_c_and_older_cplusplus_compile(load):
    load("f(a) char *a; { int *p = 1; return; } main() { g(); }")
    load("int concept; int main() {}", name="main.cpp")


@pytest.mark.parametrize(
    ("target", "cpu", "macro"),
    [
        ("x86", "x86_64", "__x86_64__"),
        ("armv7", "aarch64", "__arm__"),
        ("armv8", "aarch64", "__aarch64__"),
        ("power", "powerpc64le", "__powerpc64__"),
        ("riscv", "riscv64", "__riscv"),
    ],
)
def test_each_target_has_its_macros_and_headers(load, target, cpu, macro):
    headers = "pthread threads stdatomic stdio stdlib signal semaphore unistd linux/futex sys/syscall sys/mman rmc"
    text = "".join(f"#include <{name}.h>\n" for name in headers.split())
    compiled = load(f"{text}#ifndef {macro}\n#error\n#endif\n{MAIN}", targets=[target])
    assert (compiled.cpu, compiled.target, compiled.tests_cpu) == (cpu, target, True)


def test_armv8_comes_first_and_others_are_tried(load):
    portable = load(MAIN, targets=["x86", "armv8"])
    assert (portable.target, portable.tests_cpu) == ("armv8", False)
    assert load("#include <emmintrin.h>\nint main(void) { _mm_pause(); }", targets=["x86", "armv8"]).target == "x86"


def test_a_compiler_that_does_not_finish_is_stopped_and_leaves_nothing(load, tmp_path, monkeypatch):
    (tmp_path / "temp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    os.mkfifo(tmp_path / "endless.h")
    assert "took more than 0.2 s" in str(error_of(load, '#include "endless.h"\n', seconds=0.2))

    def cancel():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        load('#include "endless.h"\n', checkpoint=cancel)
    assert os.listdir(tmp_path / "temp") == []
    with pytest.raises(OSError, match="No such device"):  # nothing is reading it any more
        os.open(tmp_path / "endless.h", os.O_WRONLY | os.O_NONBLOCK)


def test_the_library_has_only_what_it_defines(load):
    compiled = load(MAIN)
    assert "@snprintf(" in compiled.library("snprintf").text
    assert compiled.library("fopen") is None
    assert compiled.library("_ZNSt3__18ios_base4initEPv") is None
