"""What `check` makes of the files that it finds in a folder."""

import pytest

from rmc_lsp.workspace.files import MAX_FILE_BYTES
from tests.support.command import PUBLISH, report, run, write

PRIVATE = '#ifndef IN_MAIN\n#error "include this file from main.c"\n#endif\n'
BYSTANDERS = {
    "included.c": PRIVATE,
    "included.cpp": PRIVATE,
    "with_the_header.c": f"#include <rmc.h>\nrmc_int ready;\n{PRIVATE}",
    "beside_forms.c": f'#include "forms.h"\n{PRIVATE}',
    "through_a_header.c": '#include "private.h"',
    "private.h": PRIVATE,
    "template.c": "#if @HAVE_THREADS@\n#endif\n#cmakedefine X\n",
    "unknown_test.h": "#if LIBRARY_AT_LEAST(1, 2)\n#endif\n",
    "opening.h": "#ifdef __cplusplus\n",
    "comment.c": "/* never ends",
    "recursive.h": '#include "recursive.h"',
    "computed.c": "#include CONFIG_FILE\n",
    "matrix.c": "#include <matrix.h>\ndouble at(int i, int j) { return L(i, j); }",
    "elision.c": "#include <some_library.h>\n#ifdef HAVE_ELISION\n#define WRAP(L, lock) L(lock)\n#endif\n",
    "binary.h": b"\x7fELF\0\1\2\3",
}
MODULE = """module;
#include <rmc++.h>
export module outer.inner:part;
import std;
import <vector>;
export import :other;
int data;
export rmc::atomic<int> flag;
#define SEND { VEDGE(w, f); L(w, data = 1); L(f, flag = 1); }
export void alone() SEND
export { void in_a_block() SEND }
export namespace space { void inside() SEND }
export template <class T> void generic() SEND
export extern "C" void linked() SEND
export struct type { void member() SEND };
module :private;
void hidden() SEND
"""


def errors(folder, *paths):
    found = report(*paths, cwd=folder)["diagnostics"]
    return sorted({each["file"].removeprefix("./") for each in found if each["severity"] == "error"})


def test_files_that_hold_no_rmc_do_not_fail(tmp_path):
    write(tmp_path, BYSTANDERS | {"forms.h": PUBLISH, "table.c": b"0," * MAX_FILE_BYTES})
    (tmp_path / "dangling.c").symlink_to("gone.c")
    done = run("check", ".", cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "warning: #error" in done.stdout
    assert all(f"skipped ./{name}" in done.stderr for name in ("binary.h", "table.c", "dangling.c"))


def test_a_file_that_is_named_still_does(tmp_path):
    write(tmp_path, {"included.c": PRIVATE, "other.c": PRIVATE})
    assert errors(tmp_path, ".", "included.c") == ["included.c"]


def test_so_does_one_whose_forms_are_at_stake(tmp_path):
    files = {
        "forms.c": PRIVATE + PUBLISH,
        "hidden.c": f"#if 0\n{PUBLISH}",
        "by_a_macro.c": f'#include "order.h"\n{PRIVATE}void f(void) {{ FENCE; }}',
        "user.c": f'#include "private.h"\n{PUBLISH}',
    }
    write(tmp_path, files | {"order.h": "#include <rmc.h>\n#define FENCE rmc_push_here()", "private.h": "#bogus"})
    assert errors(tmp_path, ".") == ["by_a_macro.c", "forms.c", "hidden.c", "private.h"]
    write(tmp_path, {"damaged.c": PUBLISH.encode() + b"\0"})
    assert run("check", ".", cwd=tmp_path).returncode == 2


@pytest.mark.parametrize("suffix", [".cppm", ".ixx", ".ccm", ".cxxm", ".c++m", ".mpp"])
def test_module_interfaces_are_planned(suffix, tmp_path):
    write(tmp_path, {f"m{suffix}": MODULE})
    found = report("--target=armv8", ".", cwd=tmp_path)
    plans = {each["name"]: [mechanism["kind"] for mechanism in each["mechanisms"]] for each in found["functions"]}
    names = ("alone", "in_a_block", "space::inside", "generic", "linked", "type::member", "hidden")
    assert (plans, found["diagnostics"]) == ({name: ["release"] for name in names}, [])
