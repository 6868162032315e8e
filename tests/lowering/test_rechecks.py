"""`recheck` and `added addr` keep a program's meaning among threads, and the programs that test them do hold them."""

import pytest

from rmc_lsp.analysis.analyser import Analyser
from rmc_lsp.analysis.options import Options
from rmc_lsp.workspace.files import Snapshot
from rmc_lsp.workspace.flags import Flag
from tests.lowering.building import HERE, output_of
from tests.support.toolchains import NEWER, TOOLCHAINS

# A function's first word says what its plan must hold, and on which targets.
PROMISES = {
    "rechecked": ("recheck", {"armv8", "riscv"}),
    "offset": ("added addr", {"armv7", "armv8", "power", "riscv"}),
}
RECHECKING = [toolchain for toolchain in TOOLCHAINS + NEWER if toolchain.target in PROMISES["rechecked"][1]]


@pytest.mark.parametrize("toolchain", RECHECKING, ids=str)
def test_no_update_is_lost_or_misreported_under_contention(toolchain, tmp_path):
    lines = output_of(toolchain, HERE / "contention.c", tmp_path, "-O2", "-pthread", lowered=True)
    assert lines == ["0 wrong", "16000 16000 16000 16000"]


@pytest.mark.parametrize("name", ["meaning.c", "meaning.cpp", "contention.c"])
def test_the_programs_hold_what_their_names_say(name):
    analysed = Analyser(Snapshot(), Options(flags=(Flag("-I", str(HERE), "the test"),))).analyse(str(HERE / name))
    seen, lacking = set(), []
    for result in analysed.functions:
        kind, targets = PROMISES.get(result.function.name.partition("_")[0], ("", ()))
        if (target := result.request.target.name) in targets:
            seen.add((kind, target))
            lacking += [(result.function.name, target)] * all(each.mechanism.kind != kind for each in result.choices)
    assert not lacking
    assert seen == {(kind, target) for kind, targets in PROMISES.values() for target in targets}
