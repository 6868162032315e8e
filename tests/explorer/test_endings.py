"""Failures that hide where a scope, a spin or the process ends."""

import json

import pytest

HEADERS = "#include <assert.h>\n#include <pthread.h>\n#include <rmc.h>\n#include <stdlib.h>\npthread_t t; rmc_int go;\n"
READER = "void *f(void *p) { return (void *)(long)*(int *)p; }\n"
WAITER = "void *f(void *p) { while (!rmc_load(&go)) {} return p; }\n"
FORGETTING = """// rmc: explore send receive release
rmc_int data, flag;
void send(void) { VEDGE(a, b); L(a, rmc_store(&data, 1)); L(b, rmc_store(&flag, 1)); }
void release(void) { rmc_store(&go, 1); }
void receive(void) {
    int seen = L(a, rmc_load(&flag));
    while (!L(wait, rmc_load(&go))) { %s(a, b); }
    assert(L(b, rmc_load(&data)) >= seen);
}
"""
PROGRAMS = {
    "an inner variable of main": (
        READER + "int main(void) { { int id = 1; pthread_create(&t, 0, f, &id); } pthread_join(t, 0); }",
        "use-after-free",
    ),
    "an outer variable of main": (READER + "int main(void) { int id = 1; pthread_create(&t, 0, f, &id); }", "pass"),
    "an exit handler beside a thread": (
        "void *f(void *p) { return p; } void end(void) { assert(0); }\n"
        "int main(void) { atexit(end); pthread_create(&t, 0, f, 0); }",
        "assertion",
    ),
    "an exit handler after pthread_exit": (
        "void end(void) { assert(0); } int main(void) { atexit(end); pthread_exit(0); }",
        "inconclusive",
    ),
    "a waiter that is left": (WAITER + "int main(void) { pthread_create(&t, 0, f, 0); }", "hang"),
    "a waiter that is detached": (
        WAITER + "int main(void) { pthread_create(&t, 0, f, 0); pthread_detach(t); }",
        "pass",
    ),
    "an exit before the check": (
        "// rmc: explore f --after check\nvoid f(void) { exit(0); } void check(void) { assert(0); }",
        "inconclusive",
    ),
    "a spin that passes a scoped edge": (FORGETTING % "XEDGE_HERE", "assertion"),
    "a spin that passes another edge": (FORGETTING % "XEDGE", "pass"),
    "a volatile that is wider than a word": (
        "// rmc: explore f f\nvolatile __int128 wide; void f(void) { wide = -1; }",
        "data-race",
    ),
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_the_verdict_is_what_a_real_run_can_show(explore, name):
    text, expected = PROGRAMS[name]
    report = json.loads(explore(HEADERS + text, "--format=json").out)
    assert (report["failure"] or {"kind": report["verdict"]})["kind"] == expected


def test_a_weak_exchange_before_the_first_thread_is_reported_as_a_bound(explore):
    body = "int old = 0; assert(rmc_compare_exchange_weak(&go, &old, 1)); pthread_create(&t, 0, f, &old);"
    assert "--spurious" in explore(f"{HEADERS}{READER}int main(void) {{ {body} }}").out


def test_a_heap_block_goes_by_its_type(explore):
    text = "struct node { int value; };\nint main(void) { struct node *n = malloc(4); free(n); return n->value; }"
    assert "`node#1` is used after it was freed" in explore(HEADERS + text).out
