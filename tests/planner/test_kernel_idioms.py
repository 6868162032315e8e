"""The macros of kernels and of libraries that we cannot see, planned from end to end."""

import pytest

from tests.support.snippets import fenced, used

KERNEL = r"""
#define CASES(type) unsigned type: (unsigned type)0, signed type: (signed type)0
#define UNQUALIFIED(v) \
    typeof(_Generic((v), char: (char)0, CASES(char), CASES(short), CASES(int), CASES(long), CASES(long long), \
                    default: (v)))
#define BUILD_ASSERT(holds) \
    do { __attribute__((noreturn)) void failed(void) __attribute__((error("no"))); if (!(holds)) failed(); } while (0)
#define READ_ONCE(v) ({ BUILD_ASSERT(sizeof(v) <= 8); *(const volatile UNQUALIFIED(v) *)&(v); })
#define container_of(p, type, member) ({ \
    void *raw = (p); \
    _Static_assert(__builtin_types_compatible_p(typeof(*(p)), typeof(((type *)0)->member)), ""); \
    (type *)(raw - __builtin_offsetof(type, member)); })
int *link;
"""


@pytest.mark.parametrize("type", ["int", "unsigned char", "unsigned long", "long long", "size_t", "enum { ONE }"])
def test_read_once_is_one_read(type):
    body = "XEDGE_HERE(a, b); int i = L(a, READ_ONCE(shared)); return L(b, READ_ONCE(table[i]));"
    assert used(body, "armv7", declarations=f"{KERNEL}{type} shared;") == {"data": 1}


def test_a_selection_that_changes_the_type_stays_unknown():
    body = "XEDGE(a, b); L(a, *(typeof(_Generic(0L, long: spare, default: 0L)) *)saved); READ(b, y);"
    assert fenced(body, "armv8") == {"dmb ld": 1}


def test_container_of_takes_a_tagged_pointer():
    body = "XEDGE_HERE(a, b); struct item *p = container_of(L(a, link), struct item, value); return L(b, p->key);"
    assert used(body, "armv7", declarations=KERNEL) == {"data": 1}


@pytest.mark.parametrize(
    ("target", "body", "expected"),
    [
        ("armv7", "XEDGE_HERE(a, b); c = L(a, plain + (__sync_synchronize(), 0)); READ(b, y);", {"dmb": 1}),
        ("armv7", "XEDGE_HERE(a, b); READ(a, x); c = L(b, (__sync_synchronize(), 0) + plain);", {"dmb": 1}),
        ("armv7", "XEDGE_HERE(a, b); READ(a, x); c += (__sync_synchronize(), 0); READ(b, y);", {}),
        ("x86", "PEDGE_HERE(a, b); L(a, (plain = 1) + rmc_fetch_add(&x, 1)); READ(b, y);", {"mfence": 1}),
    ],
)
def test_a_fence_in_one_operand_does_not_order_another(target, body, expected):
    assert fenced(body, target) == expected


@pytest.mark.parametrize(
    ("header", "call", "expected"),
    [
        ("unistd.h", "SWAP(p, q)", {"dmb": 1}),
        ("unistd.h", "write(1, p, 4)", {}),
        ("toolbox.h", "swap(p, q)", {"dmb": 1}),
        ("toolbox.h", "memcpy(q, p, 4)", {}),
        ("toolbox.h", "keep(p)", {}),
    ],
)
def test_what_may_be_a_macro_may_assign_to_its_arguments(header, call, expected):
    body = f"XEDGE_HERE(a, b); struct item *q = saved, *p = READ(a, first); {call}; return L(b, p->key);"
    assert fenced(body, "armv7", declarations=f"#include <{header}>\n") == expected


def test_what_may_be_a_macro_may_drop_its_arguments():
    assert fenced("XEDGE_HERE(a, b); READ(a, x); IF_SMP(__sync_synchronize()); READ(b, y);", "armv7") == {"dmb": 1}


@pytest.mark.parametrize(
    "fill",
    [
        "L(a, c = 1); WAIT_ON(c);",
        "struct { int key, link; } w; L(a, w.key = 1); ENQUEUE(w.link);",
        "LS(a, uuid_t id = {1}); keep(id);",
    ],
)
def test_a_local_may_be_shared_without_an_ampersand(fill):
    assert fenced(f"VEDGE_HERE(a, b); {fill} WRITE(b, y);", "power") == {"lwsync": 1}


def test_a_computed_goto_can_skip_a_fence():
    body = "XEDGE_HERE(a, b); READ(a, x); goto *(c ? &&one : &&two); one: __sync_synchronize(); two: READ(b, y);"
    assert "dmb" in fenced(body, "armv7")
    assert fenced(body.replace("&&two", "&&one"), "armv7") == {}
