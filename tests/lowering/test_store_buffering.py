"""A push edge, on the real processor."""

import os

import pytest

from benchmarks.store_buffering import observe
from tests.support.toolchains import NATIVE


@pytest.mark.parametrize("toolchain", NATIVE, ids=str)
def test_both_loads_never_give_zero(toolchain, tmp_path):
    for runs in (2, 10, 40):  # on a busy machine the threads may seldom run at the same time
        tallies = observe(toolchain.lowering_command(), tmp_path, runs=runs)
        assert tallies["pushed"]["both zero"] == 0
        if tallies["unordered"]["both zero"]:
            return
    give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
    give_up("nothing was reordered even without the edge, so this shows nothing; it needs two cores")
