"""A fence lands where its site says, however the statement there is spelt."""

import re

import pytest

from tests.lowering.building import compile_with
from tests.support.toolchains import Toolchain


@pytest.fixture
def code_of(tmp_path):
    def compiled(body):
        source, output = tmp_path / "a.c", tmp_path / "a.s"
        source.write_text(f"#include <rmc.h>\nint data, flag;\nvoid *f(int c) {{ {body} }}\n")
        built = compile_with(Toolchain("riscv", "gcc"), source, "-std=c2x", "-O2", "-S", "-o", output, lowered=True)
        assert built.returncode == 0, built.stderr
        return output.read_text()

    return compiled


def test_a_returned_read_of_a_fixed_address_comes_before_its_fence(code_of):
    assert "\tld\t" in code_of("VEDGE(a, post); LS(a, return *(void **)0x1000);").split("\tfence")[0]


def test_a_body_behind_a_label_with_an_attribute_stays_conditional(code_of):
    code = code_of("VEDGE(a, b); L(a, data = 1); if (c) [[maybe_unused]] here: L(b, flag = 1); return 0;")
    skipped = re.search(r"\tbeq\t.*,(\S+)\n((?s:.*))\n\1:", code)[2]
    assert "\tsw\t" in skipped.split("\tfence")[1]
