"""Code that a parser alone misreads, as C and as C++.

A comment `// <- TARGET: KIND` marks each line that must get a mechanism. On POWER and each target named, no other may.
"""

HEADERS = {
    "shared.h": """\
#pragma once
#include <rmc.h>
typedef struct Node { int key; _Rmc(struct Node *) next; } Node;
extern _Rmc(Node *) top;
extern rmc_int north, south;
extern int payload;
void keep(Node *);
""",
    "loops/each.h": """\
#include "../shared.h"
#define JOIN_(a, b) a##b
#define JOIN(a, b) JOIN_(a, b)
#define EACH_(item, head, hop, use) \\
    XEDGE_HERE(hop, hop);           \\
    XEDGE_HERE(hop, use);           \\
    for (item = L(hop, rmc_load(head)); item; item = L(hop, rmc_load(&item->next)))
#define EACH(item, head, use) EACH_(item, head, JOIN(hop_, __COUNTER__), use)
#define AFTER_EACH_SIGNAL(use) \\
    XEDGE(use##_wait, use);    \\
    for (int turn = 0; L(use##_wait, rmc_load(&north)), turn < 8; turn++)
#define ANNOUNCE(tag, flag) do { VEDGE(tag, tag##_done); L(tag##_done, rmc_store(flag, 1)); } while (0)
""",
}
CASES = {
    "tag nested in a block": """
void f(int early, int late) {
    VEDGE_HERE(first, inner);
    PEDGE_HERE(outer, last);
    L(first, payload = 1);
    LS(outer, {
        if (early)
            L(inner, rmc_store(&north, 1)); // <- power: lwsync
    });
    if (late)
        L(last, rmc_load(&south)); // <- power: sync
}""",
    "declaration with no initialiser": """
void f(void) {
    VEDGE(t, attach);
    LS(t, Node me);
    LS(t, me.key = 1);
    L(attach, rmc_store(&top, &me)); // <- power: lwsync
}""",
    "compare-exchange loop left by goto": """
int f(Node *fresh) {
    PEDGE(attach, check);
    Node *old = rmc_load(&top);
    for (;;) {
        if (L(attach, rmc_compare_exchange_weak(&top, &old, fresh)))
            goto attached;
        if (!old)
            return -1;
    }
attached:
    return L(check, rmc_load(&north)); // <- power: sync
}""",
    "compare-exchange loop made of goto": """
void f(Node *fresh) {
    VEDGE(link, attach);
    Node *old = rmc_load(&top);
again:
    L(link, rmc_store(&fresh->next, old));
    if (!L(attach, rmc_compare_exchange_weak(&top, &old, fresh))) // <- power: lwsync
        goto again;
}""",
    "atomic pointer type": """
#include <stdatomic.h>
struct list { _Atomic(Node *) head; _Atomic(struct Node *) tails[2]; };
int f(struct list *list, _Atomic(Node *) *unused) {
    XEDGE_HERE(look, use);
    Node *node = L(look, atomic_load_explicit(&list->head, memory_order_relaxed));
    return L(use, node->key); // <- power: data
}""",
    "attribute macros before a function": """
#define EXPORT __attribute__((visibility("default")))
#define SECTION(name) __attribute__((section(#name)))
#define NOTHING
EXPORT SECTION(.text.hot) NOTHING
int RMC_NODUPLICATE f(int value __attribute__((unused))) {
    VEDGE(fill, announce);
    L(fill, payload = 1);
    L(announce, rmc_store(&north, 1)); // <- power: lwsync
    return 0;
}""",
    "else under ifdef": """
void f(int fast) {
    VEDGE(fill, announce);
    L(fill, payload = 1);
    if (fast)
        keep(0);
#ifdef __powerpc64__
    else
#endif
        L(announce, rmc_store(&north, 1)); // <- power: lwsync
}""",
    "empty define with a trailing space": """
void f(void) {
#define EMPTY\x20
    VEDGE(fill, announce);
    L(fill, payload = 1);
    L(announce, rmc_store(&north, 1)); // <- power: lwsync
}""",
    "pasted tags": """
#include "loops/each.h"
#define STEP 2
void f(void) {
    VEDGE(step_1, JOIN(step_, STEP));
    L(JOIN(step_, 1), payload = 1);
    L(step_2, rmc_store(&north, 1)); // <- power: lwsync
}""",
    "loop macro from another header": """
#include "loops/each.h"
int f(int key) {
    Node *node;
    EACH(node, &top, use) // <- power: data
        if (L(use, node->key) == key) // <- power: data
            return 1;
    return 0;
}""",
    "barrier inside a macro from another header": """
#include "loops/each.h"
void f(void) {
    L(fill, payload = 1);
    ANNOUNCE(fill, &north); // <- armv8: release // <- power: lwsync
}""",
    "acquire inside a loop macro": """
#include "loops/each.h"
void f(void) {
    AFTER_EACH_SIGNAL(use) // <- armv8: acquire // <- power: added ctrl // <- power: isync
        L(use, keep(0));
}""",
    "a graph for each target": """
int f(void) {
#if defined(__aarch64__) && __has_include("loops/each.h") && !__has_include("absent.h")
    PEDGE(claim, check);
#else
    VEDGE(claim, done);
#endif
    L(claim, rmc_store(&north, 1)); // <- armv8: release
    int seen = L(check, rmc_load(&south)); // <- armv8: acquire
    L(done, rmc_store(&north, 0)); // <- power: lwsync
    return seen;
}""",
    "computed include and lock-free macros": """
#define HEADER(name) <name.h>
#include HEADER(stdatomic)
void f(void) {
#if ATOMIC_POINTER_LOCK_FREE == 2
    VEDGE(fill, announce);
#endif
    L(fill, payload = 1);
    L(announce, rmc_store(&north, 1)); // <- power: lwsync
}""",
}
ONLY_C = {"atomic pointer type"}
FILES = {
    f"{name}{suffix}": '#include "shared.h"' + text
    for name, text in CASES.items()
    for suffix in ((".c",) if name in ONLY_C else (".c", ".cpp"))
}
