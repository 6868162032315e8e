"""Puts each option that takes a separate value before a `-D` that guards an edge.

`python -m tests.launcher.option_sweep` tries every one that the compilers' help lists, and prints the counts.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from contextlib import chdir
from pathlib import Path

from tests.support.command import write
from tests.support.toolchains import FAMILIES, driver

SOURCE = """\
#include <rmc.h>
int data;
rmc_int flag;
void send(int v) {
#ifdef ORDERED
    VEDGE(w, f);
#endif
    L(w, data = v);
    L(f, rmc_store(&flag, 1));
}
"""
PLAIN = "int data, flag;\n#ifdef ORDERED\nvoid send(int v) { data = v; __atomic_store_n(&flag, 1, 3); }\n#endif\n"
# A folder, a word, a number, what looks like a source, and what look like options that rmc-cc acts on.
VALUES = (".", "c", "1", "other.c", "-c", "-o", "-E")
FITTING = {"-A": ["a=b"], "--assert": ["a=b"], "-meabi": ["gnu"], "-mthread-model": ["posix"], "-Xclang": ["-w"]}
FITTING |= {"-mllvm": ["-enable-misched"], "-Xpreprocessor": ["-w"], "-Xassembler": ["--noexecstack"]}
_LISTED = re.compile(r"(?m)^ +(-[^\s<=]+(?:=<[^>]*>)?)((?: <[^>]*>)+)")


def listed_options(compiler):
    """Each with the number of its values. gcc's help also has a class for those that it shows with none."""
    questions = [["--help-hidden"]] if "clang" in compiler[0] else [["--help", "-v"], ["--help=separate"]]
    texts = [subprocess.run([*compiler, *each], capture_output=True, text=True).stdout for each in questions]
    own = texts[0].partition("\nUsage: ")[0] if len(texts) > 1 else texts[0]  # the assembler's and linker's follow
    found = dict.fromkeys(re.findall(r"(?m)^  (-[^\s<\[]+)", "".join(texts[1:])), 1)
    for option, values in _LISTED.findall("\n".join([own, *texts[1:]])):
        found[re.sub("<.*>", "aarch64", option)] = values.count("<")
    return found


def verdict(compiler, words):
    """What became of the barrier, when the words come between the compiler and the `-D`."""
    alone = _build(compiler, words, PLAIN)
    if alone is None:
        return "the compiler alone fails"
    built = _build([sys.executable, "-m", "rmc_lsp.launcher", *compiler], words, SOURCE)
    if built is None:
        return "refused"
    if "stlr" in built:
        return "fallback" if "dmb" in built else "ordered"
    return "MISSED" if "stlr" in alone or "\tstr\t" in built else "neither makes code"


def _build(compiler, words, text):
    """Always in the same folder, so that most plans come from the cache."""
    folder = Path("sweep")
    shutil.rmtree(folder, ignore_errors=True)
    write(folder, {"a.c": text, "other.c": ""})
    command = [*compiler, *words, "-DORDERED", "-O1", "-S", "a.c", "-o", "a.s"]
    done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=120)
    made = folder / "a.s"
    return None if done.returncode else made.read_text(errors="replace") if made.is_file() else ""


def sweep(family):
    compiler = driver("armv8", family)
    options, counts = listed_options(compiler), Counter()
    for option, count in options.items():
        for value in (*VALUES, *FITTING.get(option, ())):
            counts[found := verdict(compiler, [option, *[value] * count])] += 1
            if found in ("refused", "fallback", "MISSED"):
                print(family, found, option, value, flush=True)
    print(f"{family}: {len(options)} options, {counts.total()} commands: {dict(counts)}", flush=True)
    return counts["refused"] + counts["fallback"] + counts["MISSED"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as workplace, chdir(workplace):
        os.environ["RMC_CC_CACHE"] = os.path.abspath("cache")
        sys.exit(sum(map(sweep, sys.argv[1:] or FAMILIES)) > 0)
