"""`--suggest`: what to add to a program that fails."""

from rmc_lsp.explorer.advice import remedies
from rmc_lsp.explorer.advice.cheapest import Explore, Price, cheapest_repair
from rmc_lsp.explorer.execution import Execution
from rmc_lsp.explorer.limits import Limits
from rmc_lsp.explorer.model.positions import Variant
from rmc_lsp.explorer.model.sites import tied
from rmc_lsp.explorer.program import Program
from rmc_lsp.explorer.search.search import Verdict


def suggest(program: Program, failure: Execution, explore: Explore, price: Price, limits: Limits) -> Variant:
    """Only what is new, which is nothing if no edge, order or fence helps."""
    met = set(remedies.sites_in(failure))

    def noting_sites(variant: Variant) -> Verdict:
        met.update((verdict := explore(variant)).sites)
        return verdict

    def candidates(each: Execution) -> list[remedies.Remedy]:
        orders = remedies.stronger_orders(each, tied(met))
        return [*remedies.edges(each, program), *orders, *remedies.fences(each, program)]

    while True:  # a repair can lead to code that shows one of its own sites to be tied
        chosen = cheapest_repair(Variant(program.rules), failure, candidates, noting_sites, price, limits)
        added = remedies.with_remedies(Variant(()), chosen or ())
        if tied(met).isdisjoint(site for site, side in added.changes if not side):
            return added
