"""`showAtomics`: hints, a lens and a hover for C11's orders."""

from tests.cli.test_atomics import FLAG


def test_the_setting_turns_hints_lenses_and_hovers_on_and_off(shared, uri):
    shared.configure({"targets": ["armv8", "power"]})
    shared.open(uri, FLAG)
    assert shared.hints(uri) == shared.lenses(uri) == []
    shared.configure({"targets": ["armv8", "power"], "showAtomics": True})
    assert shared.hints(uri) == [(4, 4, "▸"), (4, 59, "▸ stlr (armv8) · lwsync (power)")]
    assert shared.lenses(uri) == [(3, "Atomics: armv8 1 stlr · power 1 lwsync")]
    assert "`VEDGE(pre, this)`" in shared.at("hover", uri, 4, 40)["contents"]["value"]
    shared.save(uri, FLAG.replace("release", "relaxed"))
    assert shared.hints(uri) == []
    assert shared.lenses(uri) == [(3, "Atomics: armv8, power no fence")]
    assert "orders nothing else" in shared.at("hover", uri, 4, 40)["contents"]["value"]
    shared.configure({})
    assert shared.hints(uri) == shared.lenses(uri) == []
    assert shared.at("hover", uri, 4, 40) is None
