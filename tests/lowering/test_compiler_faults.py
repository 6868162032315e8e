"""Orders that a compiler is known to lose."""

import re
import subprocess
import sys

import pytest

from rmc_lsp.launcher.command import INCLUDE_DIR
from tests.support.tools import require

SWAP = "a.compare_exchange_weak(e, 1, std::memory_order_release, std::memory_order_relaxed)"
PROGRAM = f"""#include <rmc++.h>
long d; std::atomic<long> a;
inline bool swap(long e) {{ return {SWAP}; }}
bool f(long e) {{ VEDGE(w, p); L(w, d = 1); return L(p, %s); }}
"""


@pytest.fixture
def compiled(tmp_path, monkeypatch):
    monkeypatch.setenv("RMC_CC_CACHE", "off")

    def assembly(name, text, compiler, *flags, lowered=True):
        (tmp_path / name).write_text(text)
        launcher = [sys.executable, "-m", "rmc_lsp.launcher"] if lowered else []
        command = [*launcher, require(compiler), f"-I{INCLUDE_DIR}", *flags, "-O2", "-S", "-o-", name]
        return subprocess.check_output(command, cwd=tmp_path, text=True, timeout=120)

    return assembly


@pytest.mark.parametrize("swap", [SWAP, "swap(e)"], ids=["in place", "in a callee"])
def test_a_releasing_compare_exchange_is_fenced_on_riscv(swap, compiled):
    before, after = compiled("a.cpp", PROGRAM % swap, "riscv64-linux-gnu-g++").split("lr.d")
    assert re.search(r"\bfence\b", before) or "sc.d.rl" in after


def test_it_is_fenced_where_its_edge_asks_for_nothing(compiled):
    """An execution edge from a write gives no obligation, so only the program's own release orders the write."""
    before, after = compiled("a.cpp", PROGRAM.replace("VEDGE", "XEDGE") % SWAP, "riscv64-linux-gnu-g++").split("lr.d")
    assert re.search(r"\bfence\b", before) or "sc.d.rl" in after


ONE_ARM = """#include <rmc.h>
struct node { long key, value; } other; _Rmc(struct node *) tail; void sleep(void);
void f(int c, long u, long v, %s) {
    %s
    VEDGE(a, b);
    if (c) L(a, node->key = u); else node->key = v + 1;
    L(b, rmc_store(&tail, %s));
    sleep();
}
"""
PRIVATE = {
    "stack": ("int unused", "struct node node[1];", "node"),
    "restrict": ("struct node *restrict node", "", "&other"),
}


@pytest.mark.parametrize("memory", PRIVATE)
@pytest.mark.parametrize(
    ("target", "store", "fence"),
    [("armv7", "str", "dmb"), ("powerpc64le", "std", "lwsync"), ("riscv64", "sd", "fence")],
)
def test_a_store_to_memory_that_looks_private_stays_ahead_of_its_fence(memory, target, store, fence, compiled):
    code = compiled("a.c", ONE_ARM % PRIVATE[memory], "clang", f"--target={target}-linux-gnu", "-w")
    [arm] = [block for block in re.split(r"(?m)^(?:\.LBB|[#@] %bb)", code) if f"\t{fence}" in block]
    assert f"\t{store}" in arm.split(f"\t{fence}")[0]


def test_a_store_to_the_stack_stays_ahead_of_the_users_own_fence(compiled):
    text = (ONE_ARM % PRIVATE["stack"]).replace("L(a, node->key = u);", "{ L(a, node->key = u); barrier(); }")
    barrier = 'static inline void barrier(void) { __asm__ volatile("lwsync" ::: "memory"); }\n'
    before, _ = compiled("a.c", barrier + text, "clang", "--target=powerpc64le-linux-gnu").split("lwsync")
    assert "\tstd" in before.split("%bb")[-1]


def test_a_restricted_read_is_not_answered_from_before_its_fence(compiled):
    text = """#include <rmc.h>
rmc_int flag;
long f(long *restrict p) { XEDGE(a, b); long before = *p; L(a, rmc_load(&flag)); return before + L(b, *p); }
"""
    assert "\tld\t" in compiled("a.c", text, "clang", "--target=riscv64-linux-gnu").split("fence")[-1]


UPDATES = {
    "ours": "rmc_fetch_add(&flag, 0)",
    "ours_with_a_variable": "rmc_fetch_or(&flag, nothing)",
    "builtin": "__atomic_fetch_and(&plain, -1, __ATOMIC_RELAXED)",
    "builtin_with_a_variable": "__atomic_fetch_add(&plain, nothing, __ATOMIC_ACQUIRE)",
}


@pytest.mark.parametrize("name", ["a.c", "a.cpp"])
def test_an_update_that_changes_nothing_still_writes(name, compiled):
    text = "#include <rmc.h>\nrmc_int flag; int plain, data;\n" + "".join(
        f"int {each}(void) {{ int nothing = plain * 0; VEDGE(a, b); L(a, data = 1); return L(b, {update}); }}\n"
        for each, update in UPDATES.items()
    )
    assert compiled(name, text, "clang", "--target=powerpc64le-linux-gnu").count("stwcx.") == len(UPDATES)


def test_an_update_is_a_fence_to_the_compiler_on_32_bit_x86(tmp_path, compiled):
    (tmp_path / "atomic").write_text("namespace std { template <typename T> struct atomic { T value; }; }")
    (tmp_path / "cstddef").touch()  # Debian has no 32-bit library unless asked
    traits = "template <bool> struct enable_if; template <typename, typename> struct is_convertible;"
    (tmp_path / "type_traits").write_text(f"namespace std {{ {traits} }}")
    text = """#include <rmc++.h>
rmc::atomic<int> count; int mine, theirs;
int f() { PEDGE(a, b); L(a, mine = 1); count.fetch_add(1); return L(b, theirs); }
"""
    assert re.search(r"atomicrmw .* seq_cst", compiled("a.cpp", text, "clang", "-m32", "-isystem.", "-emit-llvm"))


LOCK = """#include <rmc.h>
static long data; rmc_int locked;
#define APART __attribute__((noinline)) static
APART void lock(void) { XEDGE(a, post); while (L(a, rmc_exchange(&locked, 1))) {} }
APART void unlock(void) { VEDGE(pre, b); L(b, rmc_store(&locked, 0)); }
APART void push(void) { rmc_push_here(); }
long reads(void) { long before = data; lock(); return before + data; }
void releases(long u, long v) { data = u; unlock(); data = v; }
void pushes(long u, long v) { data = u; push(); data = v; }
"""


@pytest.mark.parametrize(
    ("compiler", "load", "store"),
    [
        (["aarch64-linux-gnu-gcc"], r"ldr\tx\d+, \[x", r"str\tx\d+, \[x"),
        (["clang", "--target=aarch64-linux-gnu"], r"ldr\t.*:data", r"str\t.*:data"),
        (["clang", "--target=powerpc64le-linux-gnu"], r"ld .*data@", r"std .*data@"),
    ],
    ids=["gcc", "clang-armv8", "clang-power"],
)
@pytest.mark.parametrize("lowered", [True, False], ids=["lowered", "fallback"])
def test_a_static_variable_does_not_cross_a_call_that_orders_it(compiler, load, store, lowered, compiled):
    code = compiled("a.c", LOCK, *compiler, lowered=lowered)
    assert not re.search(r"\t(blr|br)\t|bctr", code)
    for name, access in (("reads", load), ("releases", store), ("pushes", store)):
        before, after = code.split(f"\n{name}:")[1].split(".cfi_endproc")[0].split("\tbl")[:2]
        assert re.search(access, before), name
        assert re.search(access, after), name


UNUSED_HALVES = """#include <%s>
static rmc_int stored, loaded; static int plain_stored, plain_loaded, own_stored, own_loaded; int early, late;
#define CHAIN(name, store, load) int name(void) { \\
    VEDGE(w, a); PEDGE(a, b); XEDGE(b, r); L(w, early = 1); L(a, store); L(b, load); return L(r, late); }
CHAIN(ours, rmc_store(&stored, 1), rmc_load(&loaded))
CHAIN(plain, plain_stored = 1, plain_loaded)
CHAIN(builtin, __atomic_store_n(&own_stored, 1, 5), __atomic_load_n(&own_loaded, 5))
"""


@pytest.mark.parametrize(("name", "header"), [("a.c", "rmc.h"), ("a.cpp", "rmc++.h")])
def test_a_push_outlasts_variables_that_nothing_else_uses(name, header, compiled):
    text = compiled(name, UNUSED_HALVES % header, "clang", "--target=aarch64-linux-gnu")
    assert re.findall(r"stlr|ldar|dmb\sish$", text, re.MULTILINE) == ["stlr", "ldar", "stlr", "ldar", "dmb\tish"]


EXCHANGES = """#include <rmc.h>
int lock, data;
static inline int swap(void) { return __atomic_exchange_n(&lock, 1, __ATOMIC_ACQUIRE); }
int f(void) { XEDGE(a, b); %s; return L(b, data); }
"""


@pytest.mark.parametrize("compiler", [["powerpc64le-linux-gnu-gcc"], ["clang", "--target=powerpc64le-linux-gnu"]])
@pytest.mark.parametrize(
    "source", ["L(a, __atomic_exchange_n(&lock, 1, __ATOMIC_ACQUIRE))", "while (L(a, swap())) continue"]
)
def test_one_lwsync_follows_an_acquiring_exchange_on_power(compiler, source, compiled):
    after = compiled("a.c", EXCHANGES % source, *compiler).split("stwcx.")[-1]
    assert re.findall(r"\b(lwsync|lw[za])\s", after) in (["lwsync", "lwz"], ["lwsync", "lwa"])
