import pytest

from rmc_lsp.explorer.machine.reading.mangling import demangle

NAMES = {
    "_ZN4ring4pushEi": "ring::push",
    "_ZTTNSt3__119basic_ostringstreamIcEE": "std::basic_ostringstream",
    "_ZGVZ3getvE6table2": "table2's guard",
    "_ZGVZ3getvE1v_0": "v's guard",
    "_ZGVN6HolderIiE6memberE": "member's guard",
}


@pytest.mark.parametrize("symbol", NAMES)
def test_a_symbol_is_named_as_in_the_source(symbol):
    assert demangle(symbol) == NAMES[symbol]
