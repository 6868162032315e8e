"""Where a hint goes, how short it stays, and what an editor gets that takes no refresh."""

import re

import pytest

from rmc_lsp.report.hints import WIDEST
from tests.server.client import END, EVERYWHERE, LWSYNC
from tests.server.workers.test_slow_solves import HARD
from tests.support.command import PUBLISH, ROOT

HEAD = """\
#include <rmc.h>
rmc_int x, y;
int p, q;
#define BOTH L(a, rmc_store(&x, 1)); L(b, rmc_store(&y, 1));
static inline void helper(void) { rmc_store(&y, 2); }
void f(int n) {
"""


def as_shown(client, uri, text):
    """The lines that have hints, with the hints in them."""
    lines, hints = text.splitlines(), client.hints(uri)
    for line, column, label in reversed(hints):
        lines[line] = lines[line][:column] + (label if label == "▸" else f"  «{label}»") + lines[line][column:]
    return [lines[line] for line in dict.fromkeys(line for line, _, _ in hints)]


@pytest.mark.parametrize(
    ("target", "body"),
    [
        ("power", "VEDGE(a, b);\nL(a, p = 1);\n  L(b, q = 1); // b  «↑ before: lwsync (power)»"),
        ("power", "VEDGE(a, b);\nL(a, p = 1); ▸L(b, q = 1);  «▸ lwsync (power)»"),
        ("power", "VEDGE(a, b);\n▸BOTH  «▸ lwsync (power)»"),
        ("power", "VEDGE(a, b);\nL(a, p = 1);\nLS(b,  «↑ before: lwsync (power)»\nhelper());"),
        ("power", "VEDGE(a, post);\nif (n) L(a, p = 1) // a  «↓ after: lwsync (power)»\n;"),
        (
            "power",
            "VEDGE(a, b);\nif (n) while (L(a, p = --n)) {}  «↓ on leaving the loop: lwsync (power)»\nL(b, q = 1);",
        ),
        ("power", f"VEDGE(a, b);\nL(a, p = 1);\nL(b, q = 1); // {'long ' * 15}line  «↑ lwsync»"),
        ("armv8", "VEDGE(a, b);\nL(a, p = 1);\nL(b,\n▸rmc_store(&y, 1));  «▸ stlr (armv8)»"),
        ("armv8", "XEDGE(a, post);\nwhile (n) n = L(a, ▸rmc_exchange(&x, 1));  «▸ acquire RMW (armv8)»"),
    ],
    ids=["before", "inside", "in a macro", "before a call", "after", "one way out", "long", "an access", "an exchange"],
)
def test_a_hint_says_when_it_acts(shared, uri, target, body):
    shared.configure({"targets": [target]})
    shared.open(uri, text := HEAD + re.sub("▸|  «.*»", "", body) + "\n}\n")
    assert as_shown(shared, uri, text) == [line for line in body.splitlines() if "«" in line]


CROWDED = HEAD + "XEDGE(a, post); VEDGE(pre, b); while (L(a, rmc_exchange(&x, 1)) == 1) continue; L(b, q = 1); }\n"


@pytest.mark.parametrize("name", ["ring.hpp", "qspinlock.hpp", "seqlock.hpp", "crowded.c"])
def test_five_targets_stay_short_and_none_is_lost(shared, name):
    path = ROOT / "fixtures" / "library" / "rmc" / name
    text, uri = path.read_text() if path.exists() else CROWDED, path.as_uri()
    shared.configure({"barriersAsDiagnostics": True})
    shared.open(uri, text)
    hints, words = shared.hints(uri), {}
    for line, column, label in hints:
        if label != "▸":
            assert (column, line in words) == (len(text.splitlines()[line]), False)
            words[line] = label
    assert max(map(len, words.values())) <= WIDEST
    tooltips = {each["position"]["line"]: each["tooltip"] for each in shared.ask("inlayHint", uri, range=EVERYWHERE)}
    barriers = [each for each in shared.diagnostics(uri) if each["code"] == "barrier"]
    assert {each["range"]["start"]["line"] for each in barriers} == set(words)
    for barrier in barriers:
        line = barrier["range"]["start"]["line"]
        for names, targets in re.findall(r"(?:^|: | · )([^:·()]+) \((.*?)\)", barrier["message"]):
            for target in targets.split(", "):
                assert names in words[line] or target in words[line]
                assert re.search(f"^{target}: .*{re.escape(names.split(' + ')[0])}", tooltips[line], re.MULTILINE)


def test_a_bare_instruction_is_on_every_target_that_has_it(shared, uri):
    shared.configure({"targets": ["armv7", "armv8", "power", "riscv"]})
    shared.open(uri, PUBLISH)
    assert "dmb ishst (armv7) · lwsync · " in shared.hints(uri)[-1][2]  # ARMv8 has `dmb ishst`, and uses `stlr`
    shared.save(uri, PUBLISH.replace("VEDGE", "PEDGE"))
    assert shared.hints(uri) == [(7, END, "↑ dmb ish · sync · fence rw,rw")]


def test_the_end_of_a_line_explains_all_of_it_and_a_mark_its_own_place(shared, uri):
    shared.configure({"targets": ["armv8", "power"]})
    shared.open(uri, PUBLISH)
    shared.hints(uri)
    for column, named in ((END, {"stlr", "lwsync"}), (END - 1, {"stlr", "lwsync"}), (16, {"stlr"})):
        table = re.findall(r"^\|.*`(stlr|lwsync)`", shared.hover(uri, 7, column)["contents"]["value"], re.MULTILINE)
        assert set(table) == named
    assert shared.hover(uri, 7, END - 2) is None


def test_a_client_with_no_refresh_gets_the_plan_of_its_newest_text(client, uri):
    def labels(request):
        return [hint["label"] for hint in client.finish(request)]

    def ask():
        return client.begin("textDocument/inlayHint", textDocument={"uri": uri}, range=EVERYWHERE)

    client.initialize({"targets": ["power"]}, workspace={"inlayHint": {}})
    client.open(uri, PUBLISH)
    assert labels(ask()) == [LWSYNC[2]]
    client.change(uri, PUBLISH.replace("VEDGE", "PEDGE"))
    assert labels(ask()) == ["↑ before: sync (power)"]

    # An editor shows an answer that typing has overtaken, so that one must be right too.
    client.change(uri, HARD)
    overtaken = ask()
    client.change(uri, PUBLISH)
    latest = ask()
    assert labels(overtaken) == labels(latest) == [LWSYNC[2]]
