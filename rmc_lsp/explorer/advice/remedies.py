"""The edges, orders and fences that might be added to a program."""

from collections.abc import Container, Iterable, Iterator
from itertools import product

from rmc_lsp.explorer.execution import Execution
from rmc_lsp.explorer.model.positions import Variant
from rmc_lsp.explorer.model.sites import Change, Site, site_of
from rmc_lsp.explorer.program import Program, Rule
from rmc_lsp.ir.function import POST, PRE, EdgeKind
from rmc_lsp.ir.orders import MemoryOrder, Operation, Stated, as_load

Remedy = Rule | Change
_ORDERS = [order for order in MemoryOrder if order not in ("consume", "unknown")]  # weakest first
_BESIDE_UPDATES = (("before", "release"), *(("after", order) for order in ("acquire", "release", "acq_rel", "seq_cst")))
_FENCES = {
    Operation.LOAD: (("after", "acquire"), ("before", "acquire"), ("before", "seq_cst")),
    Operation.STORE: (("before", "release"), ("after", "release"), ("after", "seq_cst")),
    Operation.RMW: _BESIDE_UPDATES,
    Operation.CAS: _BESIDE_UPDATES,
}


def with_remedies(variant: Variant, remedies: Iterable[Remedy]) -> Variant:
    rules, changes = list(variant.rules), dict(variant.changes)
    for remedy in remedies:
        if isinstance(remedy, Rule):
            rules.append(remedy)
        else:
            key = remedy.site, remedy.side
            changes[key] = remedy.stated.joined(changes.get(key, remedy.stated))
    return Variant(rules, changes)


def choices_for(site: Site) -> Iterator[Stated]:
    """Weakest first. A compare-exchange never has more order when it fails, which older standards forbid."""
    operation = site.stated.operation
    has_second_order = operation is Operation.CAS and len(site.arguments) > 1
    for order in filter(operation.takes, _ORDERS):
        most = as_load(order) if operation is Operation.CAS else MemoryOrder.RELAXED
        failures = (each for each in _ORDERS if Operation.LOAD.takes(each) and most.joined(each) is most)
        yield from (Stated(operation, order, each) for each in (failures if has_second_order else [most]))


def sites_in(failure: Execution) -> list[Site]:
    return sorted({site for steps in failure.steps.values() for step in steps if (site := site_of(step))})


def stronger_orders(failure: Execution, fixed: Container[Site]) -> Iterator[Change]:
    for site in sites_in(failure):
        stronger = (each for each in choices_for(site) if each.covers(site.stated) and each != site.stated)
        yield from (Change(site, each) for each in stronger if site.is_adjustable and site not in fixed)


def fences(failure: Execution, program: Program) -> Iterator[Change]:
    """Not beside an access that may be RMC's, which edges should order."""
    for site in sites_in(failure):
        for side, order in _FENCES.get(site.stated.operation, ()):
            if site.is_adjustable or not program.tagged_functions:
                yield Change(site, Stated(Operation.FENCE, MemoryOrder(order)), side)


def edges(failure: Execution, program: Program) -> Iterator[Rule]:
    """Weakest first."""
    declared = {rule[:4] for rule in program.rules if not rule.scoped}
    met = {action[:2] for steps in failure.steps.values() for step in steps for action in step.actions}
    for kind, function in product(EdgeKind, program.tagged_functions):
        used = [tag for tag in function.tags if any((symbol, tag) in met for symbol in function.symbols)]
        for ends in product(dict.fromkeys((*used, PRE)), dict.fromkeys((*used, POST))):
            if ends != (PRE, POST) and (function.symbols, kind, *ends) not in declared:
                yield Rule(function.symbols, kind, *ends)
