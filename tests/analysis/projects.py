"""Small projects to edit. Each `«a¦b¦c»` is a place with several versions, of which the first is the original."""

import re

_PLACE = re.compile("«(.*?)»", re.DOTALL)
# Whatever else a body holds, these may stand at its start.
_ANY = r"""«¦
¦ /* é😀 */ ¦

    int spare = 1;¦ ¦ // rmc: fence-free
¦ XEDGE(no, such);¦ ;¦ 1 +;¦ (¦ } void cut(void) {¦ /* ¦ {¦ _Pragma("pack(1)")¦ (void)__COUNTER__;¦
#undef SLOT
#define SLOT 0
»"""

_SHARED = {
    "rmc.toml": '«¦[[rule]]\nfunctions = ["reader"]\nfence-free = true\n¦time-limit = 5\n»',
    "compile_flags.txt": "«-DWIDTH=1¦-DWIDTH=0»\n",
}

C = {
    **_SHARED,
    "main.c": """\
#include <rmc.h>
#include "node.h"
«¦\n\n¦#define data other\n»
int data, other, table[8]; rmc_int flag;
static void helper(void);
int reader(int n) {@
    XEDGE(look, use);
    int i = L(look, rmc_load(&flag));
    return L(use, table[«pick(i)¦i¦i - i¦SLOT»]);
}
int untagged(int n) {@ «return n;¦VEDGE(a, b); L(a, data = n); L(b, other = n); return 0;» } void writer(void) {@
    «VEDGE¦PEDGE¦XEDGE¦VEDGE_HERE»(fill, «tell¦tel»);
    L(fill, data = «1¦__LINE__¦__COUNTER__»);«¦\r\n¦ \\\n»
    L(tell, rmc_store(&flag, SLOT));
}
«¦// rmc: fence-free»
int looping(struct node *n) {@
    XEDGE(get, put);
    L(put, data = 2);
    helper();
    return L(get, rmc_load(&n->key));
}
static void helper(void) {@ «other++;¦looping(0);¦unknown();» }
static inline int here(void) { return «0¦__LINE__¦1»; }
void numbered(void) { VEDGE(a, b); L(a, data = __LINE__); L(b, other = __COUNTER__); }
void indirectly(void) { VEDGE(a, b); L(a, data = here()); L(b, other = «1¦__LINE__»); }
enum { LAST = «1¦__LINE__» };
#define TWICE(body) void first(void) body void second(void) body
TWICE({ VEDGE(a, b); L(a, data = «3¦4¦\n3»); L(b, other = LAST); })
#ifdef __aarch64__
void only_there(void) {@ XEDGE(a, b); L(b, other = L(a, data)); }
#endif
struct late { char c; «int¦volatile long» v; } late;
int bystander(int n) {@ return n + «1¦LAST¦SLOT»; }
void last(void) { VEDGE(a, b); L(a, data = WIDTH); L(b, late.v = SLOT); }
""",
    "node.h": """\
#pragma once
#define SLOT «1¦2»
struct node { «rmc_int¦_Rmc(long)» key; struct node *next; };
static inline int pick(int i) {@ return «i¦0¦i & 7»; }
static inline void in_header(struct node *n) {@
    VEDGE(a, b); L(a, n->next = 0); «¦if (n->next) » L(b, rmc_store(&n->key, 1));
}
""",
}

CPLUSPLUS = {
    **_SHARED,
    "main.cpp": """\
#include <rmc++.h>
#include "box.h"
«¦\n\n¦int pick(long) { return 0; }\n»
int data, other, table[8]; rmc::atomic<long> flag;
void helper() {@ «other++;¦throw 1;¦unknown();» }
constexpr int size() { return «1¦0¦__LINE__»; }
constexpr int SIZE = size();
int reader(int n) {@
    XEDGE(look, use);
    long i = L(look, flag.load());
    return L(use, table[«pick(i)¦i¦box<long>{i}.get()¦SLOT»]);
}
int boxed() { XEDGE(a, b); long i = L(a, flag.load()); return L(b, table[box<long>{i}.get() * SIZE]); }
struct channel {
    int slot = L(outside, «0¦1»);
    int untagged() {@ «return 1;¦VEDGE(a, b); L(a, data = 1); L(b, other = 1); return 0;» } void writer() {@
        «VEDGE¦PEDGE¦XEDGE¦VEDGE_HERE»(fill, «tell¦tel¦post»);
        L(fill, data = «1¦__LINE__¦__COUNTER__»);«¦\r\n¦ \\\n»
        helper();
        L(tell, flag = SLOT);
    }
};
struct built {
    built() : first(L(a, data)) {@ XEDGE(a, b); L(b, other = 1); }
    built(int) { VEDGE(pre, b); L(b, other = 1); }
    void between() {@ }
    int first, second = data;
};
«¦// rmc: fence-free»
void with_lambda() {@
    auto later = [] { VEDGE(a, b); L(a, data = «1¦\n2»); L(b, flag = 1); };
    «¦struct local { ~local() noexcept(false) {} }; VEDGE(pre, post);»
}
int bystander(int n) {@ return n + «1¦SIZE¦SLOT»; }
void c5() { «¦throw 1;» } void c4() { c5(); } void c3() { c4(); } void c2() { c3(); } void c1() { c2(); }
void shallow() { VEDGE(a, post); L(a, data = 1); «c3();¦» }
void deep(auto value) { VEDGE(a, post); L(a, data = 1); c1(); auto copy = value; }
void numbered() { VEDGE(a, b); L(a, data = __LINE__); L(b, other = WIDTH); }
""",
    "box.h": """\
#pragma once
#define SLOT «1¦2»
inline int pick(int i) {@ return «i¦0¦i & 7»; }
template <typename T> struct box {
    T held;
    T get() const {@ return «held¦0»; }
    void put(T value) {@ VEDGE(pre, b); «¦if (value) » L(b, held = value); }
};
«¦template <> struct box<long> { long held; long get() const { return 3; } };»
""",
}


class Project:
    def __init__(self, templates, folder):
        self._pieces = {str(folder / name): _PLACE.split(text.replace("@", _ANY)) for name, text in templates.items()}
        self.main = next(path for path in self._pieces if "main." in path)
        self.chosen = {}

    def versions(self):
        """Each (place, version) but the originals."""
        return [
            ((path, index), version)
            for path, pieces in self._pieces.items()
            for index in range(1, len(pieces), 2)
            for version in pieces[index].split("¦")[1:]
        ]

    def particular_versions(self):
        """Without those that any body may have."""
        return [each for each in self.versions() if self._pieces[each[0][0]][each[0][1]] != _ANY[1:-1]]

    def texts(self):
        return {
            path: "".join(self.chosen.get((path, i), p.split("¦")[0]) if i % 2 else p for i, p in enumerate(pieces))
            for path, pieces in self._pieces.items()
        }
