"""What `--atomics` shows for each operation and order is what clang 22 emits."""

import re
import subprocess
from collections import Counter
from itertools import product

import pytest

from tests.support.command import report
from tests.support.toolchains import MACHINES, driver

ORDERS = ["relaxed", "consume", "acquire", "release", "acq_rel", "seq_cst"]
LOADS, STORES = ["relaxed", "consume", "acquire", "seq_cst"], ["relaxed", "release", "seq_cst"]
CALLS = {
    "atomic_load_explicit(p, {})": product(LOADS),
    "atomic_store_explicit(p, v, {})": product(STORES),
    "atomic_thread_fence({})": product(ORDERS),
    **{f"v = atomic_{name}_explicit(p, v, {{}})": product(ORDERS) for name in ("exchange", "fetch_add", "fetch_or")},
    **{
        f"v = atomic_compare_exchange_{name}_explicit(p, &v, 1, {{}}, {{}})": product(ORDERS, LOADS)
        for name in ("weak", "strong")
    },
}
BODIES = [call.format(*(f"memory_order_{each}" for each in orders)) for call in CALLS for orders in CALLS[call]]
BODIES += ["v = *p", "*p = v", "v = (*p)++", "v = atomic_load(p)", "atomic_store(p, v)", "__sync_synchronize()"]
BODIES += ["v = __sync_fetch_and_add((int *)p, v)", "__sync_lock_release((int *)p)"]
BODIES = [f"v = {body}" if body.startswith("atomic_load") else body for body in BODIES]
FENCE = re.compile(r"dmb \w+|(?:lw|i)?sync|fence \w+,\w+|fence\.tso|ldar|stlr|lock or")


def emitted(assembly, body):
    """In the product's names. x86 locks every RMW, whatever its order."""
    text = re.sub(r"lock\s+orl\s+\$0.*\(%rsp\)", "lock or", assembly)
    text = re.sub(r"[ \t]+", " ", re.sub(r"(#|//|@).*", "", text)).replace(", ", ",")
    found = Counter(match[0] for line in text.splitlines() if (match := FENCE.match(line.strip())))
    found["added branch"] = found["isync"] if re.search(r"bne-? .*\n\s*isync", text) else 0
    found["xchg"] = "xchg" in text and not body.startswith("v =")
    acquires, releases = re.search(r"ldaxr|\.aq", text), re.search(r"stlxr|\.(aq)?rl", text)
    if acquires or releases:
        order = "acq_rel" if acquires and releases else "acquire" if acquires else "release"
        found[f"{order} {'CAS' if 'compare' in body else 'RMW'}"] = 1
    return +found


@pytest.mark.parametrize("target", MACHINES)
def test_the_instructions_shown_are_those_of_clang_22(target, tmp_path):
    functions = (f"int f{n}(atomic_int *p, int v) {{ {body}; return v; }}\n" for n, body in enumerate(BODIES))
    (source := tmp_path / "all.c").write_text("#include <stdatomic.h>\n" + "".join(functions))
    inline = ["-mno-outline-atomics"] * (target == "armv8")
    command = [*driver(target, "clang-22"), *inline, "-O2", "-S", "-o-", source]
    assembly = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    compiled = dict(re.findall(r"^(f\d+):(.*?)^\.Lfunc_end", assembly, re.DOTALL | re.MULTILINE))
    shown = {each["name"]: each["existing"] for each in report("--atomics", f"--target={target}", source)["functions"]}
    assert len(shown) == len(BODIES) - 1  # a relaxed fence is nothing
    for n, body in enumerate(BODIES):
        ours = Counter(each["name"] for each in shown.get(f"f{n}", []))
        ours = Counter({name: 1 if name.startswith("acq_rel") else count for name, count in ours.items()})
        theirs = emitted(compiled[f"f{n}"], body)
        if "compare" in body and theirs - ours and not body.endswith("relaxed)"):
            [(copy, count)] = (theirs - ours).items()  # success and failure each have a copy of the last fence
            assert (count, ours[copy] > 0) == (1, True), body
            theirs[copy] -= 1
        assert ours == theirs, body
