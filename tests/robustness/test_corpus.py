"""A tagged function is appended to copies of installed headers. Run with `-s` to see the counts.

RMC_CORPUS_SIZE sets how many headers of each language are taken.
"""

import hashlib
import os
import re
from collections import Counter
from pathlib import Path

import pytest

from rmc_lsp.analysis.analyser import Analyser
from rmc_lsp.analysis.options import Options
from rmc_lsp.workspace.files import Snapshot
from tests.support.tools import require

SIZE = int(os.environ.get("RMC_CORPUS_SIZE", "250"))
INSTALLED = Path("/usr/include")
PROBE = b"""

#include <rmc.h>
int probe_data;
rmc_int probe_flag;
void probe_function(int probe_value) {
    VEDGE(probe_fill, probe_announce);
    L(probe_fill, probe_data = probe_value);
    L(probe_announce, rmc_store(&probe_flag, 1));
}
"""


def headers(language):
    if language == "c++":
        found = [path for path in (INSTALLED / "c++").rglob("*") if path.is_file()]
    else:
        found = [path for pattern in ("*.h", "linux/*.h", "*/sys/*.h") for path in INSTALLED.glob(pattern)]
    return sorted(found, key=lambda path: hashlib.sha256(bytes(path)).digest())[:SIZE]


def outcome(header, copy):
    data = header.read_bytes() + PROBE
    copy.write_bytes(data)
    last = data.count(b"\n")
    result = Analyser(Snapshot(), Options(("power",))).analyse(str(copy))
    assert not [each for each in result.diagnostics if re.search("internal|please report", each.code + each.message)]
    plans = [
        (each.function.name, [(choice.mechanism.kind, choice.span.line) for choice in each.choices])
        for each in result.functions
    ]
    if plans:
        assert plans == [("probe_function", [("lwsync", last - 1)])], header
        return "planned"
    errors = [each for each in result.diagnostics if each.code == "not-analysed" or "file is left out" in each.message]
    assert errors, f"{header}: the function is missing, and nothing says why"
    print(f"{header}:{errors[-1].span.line}: {errors[-1].message}")
    return "explained"


@pytest.mark.parametrize(("language", "name"), [("c", "copy.c"), ("c++", "copy.cpp")])
def test_outside_code_does_not_hide_a_function(language, name, tmp_path):
    require("g++")  # which brings the headers
    counts = Counter(outcome(header, tmp_path / name) for header in headers(language))
    print(f"{language}: {counts.total()} headers, {counts['planned']} planned, {counts['explained']} explained")
    assert counts.total() >= 100
    assert counts["planned"] >= 0.9 * counts.total()
