"""What the launcher's tests compile, and how they look at the result."""

import subprocess

from tests.support.command import PUBLISH, ROOT
from tests.support.tools import require

OUR_HEADERS = f"-I{ROOT}/rmc_lsp/include"
MAIN = "int main(void) { publish(1); return payload - 1; }\n"
PROGRAM = PUBLISH + MAIN
NO_RELEASE = '[target.armv8]\nforbid = ["release"]\n'
DEAR_RELEASE = "[target.armv8]\ncosts = { release = 9000 }\n"
NODE = "#include <rmc.h>\nstruct node { int value; };\nextern _Rmc(struct node *) head;\n"
READER = """\
// rmc: fence-free
int first(void) {
    XEDGE_HERE(a, b);
    struct node *n = L(a, rmc_load(&head));
    return L(b, n->value);
}
"""


def call(*words, status=0, **keywords):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, timeout=300, **keywords)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout


def barriers(path):
    """Those in an object for armv8. The fallback has both `dmb ish` and `stlr`."""
    listing = call(require("aarch64-linux-gnu-objdump"), "-d", path).replace("\t", " ")
    return {name for name in ("stlr", "ldar", "dmb ish", "dmb ishst", "dmb ishld") if _has(listing, name)}


def _has(listing, instruction):
    return f" {instruction} " in listing or f" {instruction}\n" in listing
