"""Plans a few lines of C, for tests that are about the plan."""

from collections import defaultdict

from rmc_lsp.frontend.preprocess.output import Flags
from rmc_lsp.frontend.preprocess.preprocessor import preprocess
from rmc_lsp.frontend.reader import read_unit
from rmc_lsp.planner.plan import Request
from rmc_lsp.planner.planner import plan
from rmc_lsp.report.diagnostics import function_diagnostics
from rmc_lsp.report.results import FunctionResult
from rmc_lsp.targets import TARGETS
from tests.support.memory_files import MemoryFiles

PRELUDE = """
#include <rmc.h>
#include <stdatomic.h>
#include <stdint.h>
struct item { int key, value; _Rmc(struct item *) next; };
_Rmc(struct item *) first;
struct item spare, *saved;
rmc_int x, y, z;
atomic_int counter;
int table[64], plain, other;
extern int more(void);
extern void keep(void *);
#define READ(tag, place) L(tag, rmc_load(&place))
#define WRITE(tag, place) L(tag, rmc_store(&place, 1))
"""


def function_of(body, declarations=""):
    """The body's first line is line 1."""
    files = MemoryFiles({"/prelude.h": PRELUDE + declarations, "/test.c": f"int f(int c, int d) {{ {body} }}\n"})
    unit = read_unit(preprocess("/test.c", Flags(forced_includes=("/prelude.h",)), files, {}, set()), "c")
    assert not unit.diagnostics
    (function,) = unit.functions
    return function


def result_of(body, target, declarations="", **options):
    function = function_of(body, declarations)
    request = Request(TARGETS[target] if isinstance(target, str) else target, **options)
    result = FunctionResult(function, request, plan(function, request))
    assert not result.plan.refused
    return result


def used(body, target, **options):
    """Each kind of mechanism in the plan, with its summed weight."""
    weights = defaultdict(float)
    for choice in result_of(body, target, **options).choices:
        weights[choice.mechanism.kind] += choice.weight
    return {kind: round(weight, 3) for kind, weight in weights.items()}


def paid(body, target, **options):
    return {kind: weight for kind, weight in used(body, target, **options).items() if kind not in ("ctrl", "data")}


def fenced(body, target, **options):
    """What is paid when no address dependency may be added, which shows what the code's own ones give."""
    return paid(body, target, forbidden=frozenset(["added addr"]), **options)


def diagnostics_of(body, target="armv8", **options):
    return function_diagnostics([result_of(body, target, **options)])
