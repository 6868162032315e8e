"""The checker fails once a barrier or a protection is taken out of the machine code or the lowered source."""

import re

import pytest

from tests.assembly.checker.effects import NotUnderstoodError
from tests.assembly.checker.flow import Flow
from tests.assembly.checker.verdict import check, check_function
from tests.assembly.toolchains import OUTSIDE, WITH_LSE, Toolchain

WEAK_TARGETS = ("armv7", "armv8", "power", "riscv")
WEAKER = {
    r"^(dmb .*|(hw|lw|i)?sync|fence.*|mfence)$": "nop",
    r"^lock (or.*\(%rsp\))$": r"\1",
    r"\.(aq|rl) ": " ",
    r"^ldar": "ldr",
    r"^stlr": "str",
    r"^dmb ish$": "dmb ishst",
    r"^(hw)?sync$": "lwsync",
    r"^fence$": "fence rw,w",
}
BRANCH = r"(?:cbn?z|b\.?(?:eq|ne)).*\b(\w+) <"


def survivors(image, function, replacements):
    """How many single edits were tried in a function, and those that the checker let pass."""
    lines = {node.line for node in Flow(image, function.name, OUTSIDE).nodes}
    edits = [
        (line, re.sub(pattern, text, line.text))
        for line in lines
        for pattern, text in replacements.items()
        if re.search(pattern, line.text) and line.function == function.name
    ]
    passed = [
        f"{line} -> {text}"
        for line, text in edits
        if not list(check_function(Flow(image.edited({line.address: text}), function.name, OUTSIDE), function))
    ]
    return len(edits), passed


@pytest.mark.parametrize("target", ["x86", *WEAK_TARGETS])
def test_each_barrier_is_missed(built, declared, target):
    image = built(Toolchain(target, "clang"), "-O2")
    functions = [function for function in declared if function.file in ("barriers.c", "dependencies.c", "idioms.c")]
    results = [survivors(image, function, WEAKER) for function in functions]
    assert [edit for _, passed in results for edit in passed] == []
    assert sum(tried for tried, _ in results) >= (3 if target == "x86" else 25)


@pytest.mark.parametrize("target", WEAK_TARGETS)
@pytest.mark.parametrize("level", ["-O0", "-O2"])
def test_a_control_dependency_needs_a_branch_on_the_value(built, declared, target, level):
    [function] = [function for function in declared if function.name == "guarded_store"]
    image = built(Toolchain(target, "gcc"), level)
    lines = [node.line for node in Flow(image, function.name).nodes]
    elsewhere = {"armv7": "cbz r7,", "armv8": "cbz x19,", "power": "beq cr2,", "riscv": "beqz s1,"}[target]
    branches = [(line, re.match(BRANCH, line.text)) for line in lines]
    mutant = image.edited({line.address: f"{elsewhere} {branch[1]}" for line, branch in branches if branch})
    assert [fault.edge for fault in check(mutant, [function])] == ["XEDGE(test, set)"]


def faults_without(pattern, toolchain, lowered, declared, folder):
    """The functions that fail once the lowered text of all.c has lost these statements."""
    text, count = re.subn(pattern, ";", lowered(toolchain)[0].read_text())
    assert count
    (folder / "mutant.i").write_text(text)
    image = toolchain.build([folder / "mutant.i"], folder, "-O2")
    functions = [each for each in declared if each.file.endswith(".c") and each.file != "restricted.c"]
    return {fault.function for fault in check(image, functions, OUTSIDE)}


@pytest.mark.parametrize("target", WEAK_TARGETS)
@pytest.mark.parametrize("family", ["gcc", "clang"])
def test_dependencies_vanish_unless_values_are_hidden(lowered, declared, tmp_path, target, family):
    hiding = r'__asm__\("" : "\+r"[^;]*;'
    failed = faults_without(hiding, Toolchain(target, family), lowered, declared, tmp_path)
    assert failed >= {"known_range", "stores_above"}


@pytest.mark.parametrize("target", WEAK_TARGETS)
def test_branches_vanish_unless_arms_are_kept_apart(lowered, declared, tmp_path, target):
    arms = r'__asm__ __volatile__\("" : : "i"[^;]*;'
    assert "store_after_the_join" in faults_without(arms, Toolchain(target, "gcc"), lowered, declared, tmp_path)


def test_an_exchange_becomes_a_store_unless_its_result_is_kept(lowered, declared, tmp_path):
    keeping = r'__asm__ __volatile__\("" : : "r"\([^;"]*;'
    with pytest.raises(NotUnderstoodError, match="cannot find the update tagged a"):
        faults_without(keeping, Toolchain("armv8", "clang"), lowered, declared, tmp_path)


@pytest.mark.parametrize("name", ["discarded_update", "discarded_updates"])
def test_an_update_into_the_zero_register_is_unordered(built, declared, name):
    [function] = [each for each in declared if (each.file, each.name) == ("lookalikes.c", name)]
    assert survivors(built(WITH_LSE[0], "-O2"), function, {r"^(ldadda? \w+), \w+": r"\1, wzr"}) == (1, [])
