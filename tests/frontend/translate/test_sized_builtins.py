"""A builtin with a size in its name orders what the one without does."""

import pytest

from tests.frontend.reading import accesses, depends, function
from tests.support.snippets import paid

OBJECTS = "unsigned char u1; unsigned short u2; unsigned u4; unsigned long long u8; int s4; void *any;"


def summary(call):
    return [(each.kind, each.order, each.combine, each.handle) for each in accesses(function(f"{call};", OBJECTS))]


@pytest.mark.parametrize("size", [1, 2, 4, 8])
@pytest.mark.parametrize(
    ("name", "suffix", "arguments"),
    [
        ("__sync_fetch_and_add", "", ", 1"),
        ("__sync_nand_and_fetch", "", ", 1"),
        ("__sync_bool_compare_and_swap", "", ", 0, 1"),
        ("__sync_val_compare_and_swap", "", ", 0, 1"),
        ("__sync_lock_test_and_set", "", ", 1"),
        ("__sync_lock_release", "", ""),
        ("__atomic_load", "_n", ", 2"),
        ("__atomic_store", "_n", ", 1, 3"),
        ("__atomic_exchange", "_n", ", 1, 4"),
        ("__atomic_compare_exchange", "_n", ", any, 1, 0, 5, 5"),
        ("__atomic_fetch_or", "", ", 1, 0"),
        ("__atomic_sub_fetch", "", ", 1, 3"),
    ],
)
def test_it_is_the_same_access(name, suffix, arguments, size):
    assert summary(f"{name}_{size}(&u{size}{arguments})") == summary(f"{name}{suffix}(&u{size}{arguments})")


@pytest.mark.parametrize(("pointer", "expected"), [("&u4", True), ("&s4", False), ("&u8", False)])
def test_its_value_carries_a_dependency_only_if_the_object_has_its_type(pointer, expected):
    assert depends(function(f"i = table[__atomic_load_4({pointer}, 0)];", OBJECTS)) is expected


@pytest.mark.parametrize("pointer", ["&plain", "(void *)&plain", "(unsigned *)&plain"])
def test_it_orders_whatever_the_object_is(pointer):
    assert paid(f"VEDGE(a, b); WRITE(a, x); L(b, __sync_fetch_and_add_4({pointer}, 1));", "armv8") == {}
    spin = f"XEDGE(a, b); while (L(a, __sync_lock_test_and_set_4({pointer}, 1))) {{}} return READ(b, x);"
    assert paid(spin, "armv8") == {}
