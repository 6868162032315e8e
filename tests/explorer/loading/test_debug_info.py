"""Names and places, as the user would give them."""

import re

import pytest

from rmc_lsp.explorer.loading.compiled import Meaning
from rmc_lsp.explorer.loading.compiler import compile_program

TEXT = """#include <array>
#include <atomic>
#include <cassert>
#include <rmc++.h>
struct Empty {};
struct Base { unsigned id; };
struct Pair { short low, high; };
struct Ring : Empty, Base {
    int grid[2][3];
    union { char bytes[4]; float real; };
    std::atomic<Pair> pair;
    rmc::atomic<bool> flag;
    std::array<std::atomic<Ring *>, 2> links;
    unsigned alone : 3;
    template <typename T> void push(T) { [] {}(); }
};
struct Message { int size; long items[]; };
Ring ring;
std::atomic<Message *> message;
int main() {
    ring.push(1);
    /* é */ assert(ring.id == // why (
        ')');
}
"""


@pytest.fixture(scope="module")
def unit():
    return compile_program("/unsaved/ring.cpp", buffers={"/unsaved/ring.cpp": TEXT}).units[0]


def node_of(unit, pattern):
    return int(re.search(rf"^{pattern}.*!dbg !(\d+)", unit.text, re.MULTILINE)[1])


@pytest.mark.parametrize(
    ("offset", "size", "path", "meaning"),
    [
        (0, 4, ".id", Meaning.UNSIGNED),
        (20, 4, ".grid[1][1]", Meaning.SIGNED),
        (16, 0, ".grid[1]", Meaning.OTHER),
        (28, 4, ".real", Meaning.FLOAT),
        (29, 1, ".bytes[1]", Meaning.SIGNED),
        (32, 4, ".pair", Meaning.OTHER),
        (34, 2, ".pair.high", Meaning.SIGNED),
        (36, 1, ".flag", Meaning.BOOLEAN),
        (48, 8, ".links[1]", Meaning.POINTER),
        (56, 1, ".alone", Meaning.UNSIGNED),
        (0, 0, "", Meaning.OTHER),
        (64, 4, "[1].id", Meaning.UNSIGNED),
    ],
)
def test_bytes_are_named_by_their_members(unit, offset, size, path, meaning):
    assert unit.debug.part(node_of(unit, "@ring "), offset, size) == (path, meaning)


def test_a_pointee_may_end_in_an_open_array(unit):
    assert unit.debug.part(node_of(unit, "@message "), 24, 8, pointee=True) == (".items[2]", Meaning.SIGNED)


def test_functions_have_their_authors_names(unit):
    assert unit.debug.name(node_of(unit, "define .*@_ZN4Ring4push")) == "Ring::push"
    assert unit.debug.name(node_of(unit, "define .*@_ZZN4Ring4push")) == "lambda on line 15"
    assert unit.debug.name(node_of(unit, "@ring ")) == "ring"


def test_the_driver_is_the_librarys(unit):
    assert unit.debug.is_library(node_of(unit, "define .*@rmc__main"))
    assert not unit.debug.is_library(node_of(unit, "define .*@main"))


def test_a_call_is_quoted_from_its_column_in_characters(unit):
    span = unit.debug.span(node_of(unit, " +call void @__assert_fail"))
    assert span[:3] == ("/unsaved/ring.cpp", 22, 13)
    assert unit.debug.source(span) == "assert(ring.id == ')')"


def test_a_line_directive_names_a_file_beside_the_program():
    unit = compile_program("/unsaved/a.c", buffers={"/unsaved/a.c": '#line 7 "a.y"\nint main(void) {}'}).units[0]
    span = unit.debug.span(node_of(unit, "define .*@main"))
    assert (span.file, span.line) == ("/unsaved/a.y", 7)
