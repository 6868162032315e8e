"""The checker's rules for updates, pushes and added dependencies are herd7's."""

import csv
import re
from pathlib import Path

import pytest

from tests.assembly.sequences import is_ordered

MODELS = {"armv8": "aarch64.cat", "riscv": "riscv.cat", "armv7": "arm.cat", "power": "ppc.cat"}
NEEDS_AN_EXTENSION = r"lw\.aq|sw\.rl"
# herd7 finds these ordered. No plan may rely on them, so the checker does not.
UNCREDITED = [
    r"^x \w+ ; (ctrl|fence\.rw\.w) ; \S* ?cas$|^v \w+ ; none ; (casl|lr/sc\.rl cas)$",  # tried only with a success
    r"(swp|ldadd)al|\.aq\.rl",  # an update that is a fence by itself
    r"; amoswap\S* ; (xor addr|ctrl|none) ;|^v amoswap\.aq",  # not so with lr/sc
]


def verdicts(target):
    """For each sequence and kind of edge: whether it orders every shape that was tried, whatever a try finds."""
    with (Path(__file__).parent / "../../fixtures/orderings.tsv").open() as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["model"] == MODELS[target]]
    found = {}
    for row in rows:
        if " ; " in row["mechanism"] and not re.search(NEEDS_AN_EXTENSION, row["mechanism"]):
            key = re.sub(r" (ok|fail|stale)\b", "", row["mechanism"]), row["shape"][0]
            found[key] = found.get(key, True) and row["verdict"] == "orders"
    return found


@pytest.mark.parametrize("target", MODELS)
def test_nothing_that_herd_allows_is_taken_for_ordered(target):
    allowed = [key for key, orders in verdicts(target).items() if not orders]
    assert allowed
    assert [key for key in allowed if is_ordered(target, *key)] == []


@pytest.mark.parametrize("target", MODELS)
def test_what_herd_orders_is_credited(target):
    ordered = [key for key, orders in verdicts(target).items() if orders]
    credited = [
        (sequence, kind) for sequence, kind in ordered if not re.search("|".join(UNCREDITED), f"{kind} {sequence}")
    ]
    assert credited
    assert [key for key in credited if not is_ordered(target, *key)] == []


@pytest.mark.parametrize(
    ("target", "sequence"),
    [
        ("armv8", "ldr ; ctrl ; swpa"),
        ("armv8", "ldr ; none ; ldaxr/stlxr"),
        ("armv8", "ldr ; none ; casl retry after dmb.ishld"),
        ("riscv", "lw ; fence.rw.w ; lr.aq/sc"),
    ],
)
def test_the_write_is_not_enough_if_the_program_acquires_through_the_read(target, sequence):
    assert is_ordered(target, sequence, "x")
    assert not is_ordered(target, sequence, "x", acquires=True)
