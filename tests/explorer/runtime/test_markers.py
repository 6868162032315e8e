"""RMC's forms keep their meaning on the way to the machine."""

import pytest

from tests.explorer.programs import command

HEAD = """#include <assert.h>
#include <rmc.h>
rmc_int data, flag;
int yes = 1;
"""
READER = "void reader(void) { XEDGE(a, b); if (L(a, rmc_load(&flag))) assert(L(b, rmc_load(&data))); }\n"
FILL, RAISE = "rmc_store(&data, 1)", "L(raise, rmc_store(&flag, 1))"


@pytest.fixture(params=["c", "cpp"])
def explore(request, tmp_path):
    def run(text, *threads):
        path = tmp_path / f"program.{request.param}"
        path.write_text(HEAD + text)
        done = command(path, *(f"--thread={name}" for name in threads))
        assert done.status in (0, 1), done.out + done.err
        return done.status

    return run


@pytest.mark.parametrize(
    ("body", "is_ordered"),
    [
        (f"L(fill, {FILL});", True),
        (f"L(fill, 0); {FILL};", False),
        (f"LS(fill, int one = ({FILL}, 1)); assert(one);", True),
        (f"if (yes) LS(fill, {FILL}); else assert(0);", True),
        (f"if (!yes) again: LS(fill, assert(0)); else {FILL};", False),
        (f"for (int i = 0; i < 1; i++) LS(fill, {{ assert(i == 0); {FILL}; }})", True),
        (f"goto in; LS(fill, assert(0); in: {FILL});", True),
        (f"LS(fill, goto out); out: {FILL};", False),
        (f"switch (yes) {{ LS(fill, case 1: {FILL}; break); }}", True),
        (f"if (!yes) L(fill, __builtin_abort()); {FILL};", False),
        (f"{FILL}; LPRE(fill);", True),
        (f"{FILL}; rmc_push_here(); L(fill, 0);", True),
        (f"LGIVE(fill, ({FILL}, 1));", False),
        (f"LTAKE(fill, ({FILL}, 1));", False),
    ],
)
def test_an_action_covers_just_its_text(explore, body, is_ordered):
    writer = f"void writer(void) {{ VEDGE(fill, raise); {body} {RAISE}; }}\n"
    assert explore(writer + READER, "writer", "reader") == (0 if is_ordered else 1)


@pytest.mark.parametrize(("passed", "status"), [("at", 0), ("&data", 1)])
def test_a_dependency_continues_from_a_give_to_a_take(explore, passed, status):
    text = f"""_Rmc(rmc_int *) slot;
    void writer(void) {{ VEDGE(a, b); L(a, {FILL}); L(b, rmc_store(&slot, &data)); }}
    rmc_int *fetch(void) {{ XEDGE_HERE(a, b); rmc_int *at = L(a, rmc_load(&slot)); return LGIVE(b, at); }}
    void reader(void) {{
        XEDGE_HERE(a, b);
        rmc_int *at = fetch();
        if (!at) return;
        rmc_int *taken = LTAKE(a, {passed});
        assert(L(b, rmc_load(taken)));
    }}"""
    assert explore(text, "writer", "reader") == status


def test_operands_keep_their_values(explore):
    text = """struct wide { long a, b, c; } wide = {1, 2, 3};
    struct { unsigned low : 3; } bits = {5};
    long numbers[4];
    _Rmc(long *) cursor;
    int main(void) {
        assert(L(t, wide).c == 3 && LGIVE(t, wide).b == 2 && L(t, bits.low) == 5 && LTAKE(t, 1.5) == 1.5);
        assert(L(t, L(u, numbers)) == numbers && LGIVE(t, (char)-1) == -1);
        rmc_init(&cursor, numbers);
        assert(rmc_fetch_add(&cursor, 3) == numbers && rmc_fetch_sub_sc(&cursor, 1) == numbers + 3);
        long *expected = 0;
        assert(!rmc_compare_exchange(&cursor, &expected, numbers) && expected == numbers + 2);
        assert(rmc_exchange(&data, -1) == 0 && rmc_fetch_xor(&data, 1) == -1 && rmc_load_sc(&data) == -2);
        for (L(t, yes = 0); L(t, yes < 2); L(t, yes++)) {}
        assert(({ L(t, yes); }) == 2);
    }"""
    assert explore(text) == 0


def test_an_object_is_copied_only_if_its_value_is_used(tmp_path):
    (tmp_path / "copies.cpp").write_text(
        """#include <cassert>
        #include <memory>
        #include <rmc++.h>
        int copies;
        struct Counted {
            Counted() {}
            Counted(const Counted &) { copies++; }
            Counted(Counted &&) {}
            Counted &operator=(const Counted &) { return *this; }
        } one, other;
        int main() {
            L(t, one = other);
            if (!copies) L(t, L(u, one = other));
            Counted moved = L(t, std::move(one));
            assert(copies == 0);
            Counted copied = L(t, one);
            assert(copies == 1);
            auto owner = L(t, std::make_unique<int>(4));
            assert(*LGIVE(t, std::move(owner)) == 4);
            rmc::atomic<int> number(3);
            assert(L(t, number) == 3);
            rmc::push_here();
        }"""
    )
    done = command(tmp_path / "copies.cpp")
    assert done.status == 0, done.out + done.err


def test_a_disabled_push_edge_is_an_error(tmp_path):
    (tmp_path / "push.c").write_text("#include <rmc.h>\nint main(void) { PEDGE(a, b); L(a, 0); L(b, 0); }")
    done = command(tmp_path / "push.c", "-DRMC_DISABLE_PEDGE")
    assert done.status == 2
    assert "RMC_DISABLE_PEDGE" in done.out + done.err
