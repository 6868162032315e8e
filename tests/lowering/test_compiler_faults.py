"""Orders that a compiler is known to lose."""

import subprocess
import sys

import pytest

from tests.tools import require

SWAP = "a.compare_exchange_weak(e, 1, std::memory_order_release, std::memory_order_relaxed)"
PROGRAM = f"""#include <rmc++.h>
long d; std::atomic<long> a;
inline bool swap(long e) {{ return {SWAP}; }}
bool f(long e) {{ VEDGE(w, p); L(w, d = 1); return L(p, %s); }}
"""


@pytest.mark.parametrize("swap", [SWAP, "swap(e)"], ids=["in place", "in a callee"])
def test_a_releasing_compare_exchange_is_fenced_on_riscv(swap, tmp_path, monkeypatch):
    monkeypatch.setenv("RMC_CC_CACHE", "off")
    (tmp_path / "a.cpp").write_text(PROGRAM % swap)
    command = [sys.executable, "-m", "rmc_lsp.launcher", require("riscv64-linux-gnu-g++"), "-O2", "-S", "-o-", "a.cpp"]
    assembly = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120, check=True).stdout
    before, after = assembly.split("lr.d")
    assert "fence" in before or "sc.d.rl" in after
